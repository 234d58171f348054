"""A period's figures. Accepted seizures in recorded EEG are counted; others are reported beside them."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.calendar import Calendar
from subscalp.analysis.diary import DiaryComparison, DiaryFinding, compare_diary
from subscalp.analysis.eeg_time import EegTime
from subscalp.analysis.sleep import SleepEstimate
from subscalp.analysis.statistics import rates, rhythms
from subscalp.core.event import PROLONGED_S, ArisesFrom, DiaryVerdict, Event, Verdict
from subscalp.core.intervals import DAY_S, Spans, intersection, overlapping, spans_of
from subscalp.core.wording import counted
from subscalp.lists.export_columns import is_outside
from subscalp.recordings.study import Study
from subscalp.review.episodes.episode import Episode
from subscalp.review.patient_reports import distinct_reports
from subscalp.review.placement import MissingFile
from subscalp.review.verdicts import Verdicts, combined_verdicts
from subscalp.treatments.treatment import Treatment

# A period's edge that is found again from its anchor may be rounded either way. An event on it must not move.
_EDGE_S = 1e-6

Test = TypeVar("Test")


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary(EegTime):
    """A period of a review. An event belongs to the period in which it begins."""

    events: tuple[Event, ...]
    """Within the recording, in time order, of every kind. A press that only a recording holds has no id."""
    outside: tuple[Event, ...]
    """Where no EEG was recorded."""
    withheld: tuple[Event, ...] = ()
    """Possible seizures that are not proposed only because a threshold was raised."""
    weak: tuple[Event, ...] = ()
    """All candidates under the threshold, if the study has no seizure and none to review."""
    shipped_only: tuple[Event, ...] = ()
    """What the shipped model proposes and the patient's model does not, until the second look judges it."""
    displaced: tuple[Event, ...] = ()
    """Counted, but placed by the clock on other EEG than was reviewed, where no detector finds them."""
    hour_out: tuple[Event, ...] = ()
    """Listed seizures that a change of the clocks may have put an hour from their EEG."""
    missing_files: tuple[MissingFile, ...] = ()
    lacks_other_review: bool = False
    preceding: tuple[Event, ...] = ()
    """The accepted seizures of the day before the period, with which a cluster may begin."""
    episodes: Mapping[str, Episode] = field(default_factory=dict)
    """The whole study's, by id."""
    only_reviewer: str | None = None
    """The one whose verdicts these are, if they are not the majority's."""
    warnings: tuple[str, ...] = ()
    """The review's."""
    treatments: tuple[Treatment, ...] = ()
    """All the patient's, also those before and after the period."""
    sleep: SleepEstimate = field(default_factory=SleepEstimate)

    def between(self, start_s: float | None, stop_s: float | None) -> "Summary":
        """A part of the period. An end that is left open keeps the events beyond it."""
        low, high = -np.inf if start_s is None else start_s, np.inf if stop_s is None else stop_s

        def within(events: Sequence[Event]) -> tuple[Event, ...]:
            return tuple(event for event in events if low <= event.onset_s + _EDGE_S < high)

        first_s = max(low, self.start_s) if self.preceding else low
        return replace(
            self._cut_to(low, high),
            events=within(self.events),
            outside=within(self.outside),
            withheld=within(self.withheld),
            weak=within(self.weak),
            shipped_only=within(self.shipped_only),
            displaced=within(self.displaced),
            hour_out=within(self.hour_out),
            missing_files=tuple(file for file in self.missing_files if file.bears_on(low, high)),
            preceding=tuple(
                seizure
                for seizure in (*self.preceding, *self.clocked_seizures)
                if first_s - DAY_S <= seizure.onset_s + _EDGE_S < first_s
            ),
        )

    def judged(self, verdict: Verdict) -> list[Event]:
        return [event for event in self.events if event.is_seizure and event.verdict == verdict]

    @cached_property
    def seizures(self) -> list[Event]:
        return self.judged(Verdict.ACCEPTED)

    @cached_property
    def clocked_seizures(self) -> list[Event]:
        """Those whose clock time is the real one."""
        return list(compress(self.seizures, ~overlapping(spans_of(self.seizures), self.unclocked)))

    @cached_property
    def onsets_s(self) -> NDArray[np.float64]:
        return np.array([seizure.onset_s for seizure in self.seizures], dtype=float)

    @cached_property
    def durations_s(self) -> NDArray[np.float64]:
        """A seizure marked as a point has an unknown duration, not one of zero."""
        return np.array(
            [seizure.duration_s for seizure in self.seizures if seizure.duration_s > 0], dtype=float
        )

    @property
    def archived_seizures(self) -> list[Event]:
        """They are counted, though their EEG is not at hand."""
        return list(filter(self.study.is_archived, self.seizures))

    @property
    def prolonged(self) -> list[Event]:
        return [seizure for seizure in self.seizures if seizure.duration_s >= PROLONGED_S]

    @cached_property
    def _episodes(self) -> list[Episode]:
        return [self.episodes[e.id] for e in self.events if e.is_seizure and e.id in self.episodes]

    @cached_property
    def rereviews(self) -> list[Episode]:
        """Judged, but with evidence well beyond what was judged."""
        return [episode for episode in self._episodes if episode.needs_rereview]

    @cached_property
    def close_episodes(self) -> list[Episode]:
        """Accepted so soon after another that they may be the same seizure."""
        return [episode for episode in self._episodes if episode.close_to]

    @property
    def waiting(self) -> int:
        """How many episodes have no verdict, or are back for review."""
        return len(self.judged(Verdict.UNREVIEWED)) + len(self.rereviews)

    @cached_property
    def undecided(self) -> list[Event]:
        """What is not counted, but may yet prove to be a seizure."""
        rejected = (episode.event for episode in self.rereviews if episode.event.verdict == Verdict.REJECTED)
        unproposed = *self.withheld, *self.shipped_only
        return [*self.judged(Verdict.UNSURE), *self.judged(Verdict.UNREVIEWED), *rejected, *unproposed]

    @cached_property
    def verdicts(self) -> dict[str, Verdicts]:
        """For each judged episode's id, each reviewer's vote or, if they cast none, their final verdict."""
        given = {
            each.event.id: combined_verdicts(piece.verdicts for piece in each.stored_evidence)
            for each in self._episodes
        }
        return {id_: verdicts for id_, verdicts in given.items() if verdicts}

    @cached_property
    def settled(self) -> list[Event]:
        """The episodes that have a final verdict."""
        return [event for event in self.events if event.is_seizure and event.final]

    @property
    def finals_differ(self) -> list[Episode]:
        return [episode for episode in self._episodes if episode.finals_differ]

    @cached_property
    def arising_from(self) -> Counter[ArisesFrom]:
        return Counter(seizure.arises_from for seizure in self.seizures)

    @cached_property
    def reports(self) -> list[Event]:
        """Button presses and diary entries, with those beyond an end that was left open."""
        return distinct_reports([*self.events, *self.outside])

    @cached_property
    def diary(self) -> DiaryComparison:
        """The period's reports. Their seizures may lie just outside it."""
        events = [episode.event for episode in self.episodes.values()] or self.events
        within = [each for each in self.reports if self.start_s <= each.end_s and each.onset_s <= self.stop_s]
        return compare_diary(self.study, within, events)

    @cached_property
    def uncounted_reports(self) -> int:
        """How many reports were judged a seizure that is not in the count."""
        judged = any(report.diary_verdict == DiaryVerdict.SEIZURE for report in self.reports)
        return self.diary.count(DiaryFinding.UNCOUNTED) if judged else 0

    @property
    def unreviewed_reports(self) -> int:
        """How many reports have EEG that nobody has looked at, and no accepted seizure near them."""
        return self.diary.count(DiaryFinding.NOT_REVIEWED) if self.reports else 0

    @property
    def whose(self) -> str:
        """Whose verdicts are counted, in words. Empty if there are none."""
        if self.only_reviewer:
            return f"{self.only_reviewer} (own verdicts only)"
        names = sorted({name for given in self.verdicts.values() for name in given})
        if self.settled:
            settlers = ", ".join(sorted({event.reviewer for event in self.settled}))
            share = f"{len(self.settled):,} of {counted(len(self.verdicts), 'episode')}"
            rest = "; the rest by majority" if len(self.settled) < len(self.verdicts) else ""
            return f"{', '.join(names)} (final verdicts by {settlers} on {share}{rest})"
        if len(names) < 2:
            return "".join(names)
        shared = any(len(given) > 1 for given in self.verdicts.values())
        how = "the majority's verdicts" if shared else "each event judged by one of them"
        return f"{', '.join(names)} ({how})"

    @property
    def is_unfinished(self) -> bool:
        """Whether a proposal lacks a verdict, a report its seizure, or a detector has seen only a part."""
        lacking = self.judged(Verdict.UNREVIEWED) or self.uncounted_reports
        return bool(lacking or (self.detector_has_run and self.not_analysed_s))

    @property
    def is_provisional(self) -> bool:
        """Whether finishing the analysis and the review could change the count or a duration."""
        misplaced = self.close_episodes or self.displaced or self.hour_out
        open_questions = (
            misplaced or self.rereviews or self.withheld or self.shipped_only or self.unreviewed_reports
        )
        lacking = self.study.undecided or self.missing_files or self.lacks_other_review
        return (
            self.is_unexamined
            or self.is_unfinished
            or self.awaits_detector
            or bool(open_questions or lacking)
        )

    @property
    def is_unexamined(self) -> bool:
        """Whether neither a detector nor a person has said anything: a count of zero would mislead."""
        return not self.analysed_s and not any(
            e.is_seizure and e.verdict != Verdict.UNREVIEWED for e in self.events
        )

    @property
    def is_count_unknown(self) -> bool:
        """Whether it is unexamined, or has possible seizures of which not one has a verdict."""
        verdicts = {event.verdict for event in self.events if event.is_seizure}
        nothing_judged = verdicts <= {Verdict.UNREVIEWED} and bool(verdicts or self.withheld)
        return self.is_unexamined or nothing_judged

    @property
    def per_recorded_day(self) -> float | None:
        """None wherever `per_usable_day` is."""
        return None if self.per_usable_day is None else rates.daily_rate(len(self.seizures), self.recorded_s)

    @property
    def per_usable_day(self) -> float | None:
        """None with too little EEG, or where a rate of zero would only mean that nobody has looked."""
        return None if self.is_count_unknown else rates.daily_rate(len(self.seizures), self.usable_s)

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """Seizures by day and hour."""
        return self.calendar.counts(self.onsets_s)

    @property
    def by_day(self) -> rates.Days:
        return self.counts.sum(axis=1), self.usable_by_hour_s.sum(axis=1)

    @cached_property
    def circadian(self) -> rhythms.Circadian | rhythms.NotTested:
        return self._rhythm(rhythms.circadian)

    @cached_property
    def cycles(self) -> rhythms.Cycles | rhythms.NotTested:
        return self._rhythm(rhythms.cycles)

    @cached_property
    def clustering(self) -> rhythms.Tested | rhythms.NotTested:
        return self._rhythm(rhythms.clustering)

    def _rhythm(self, test: Callable[[Calendar, rhythms.Times, Spans], Test]) -> Test | rhythms.NotTested:
        if self.has_false_clock:
            return rhythms.NotTested(
                "Files share one start time, so their clock times are not the real ones."
            )
        return test(self.calendar, spans_of(self.clocked_seizures)[:, 0], self.clocked)


def summarise(study: Study, events: Sequence[Event], analysed: Spans) -> Summary:
    """The whole study. `analysed` is the time that a seizure detector has been through."""
    recorded = study.recorded
    unclocked = [s for s in study.stretches if study.start and study.anchor(s.onset_s).clock is None]
    placed = [
        (event, is_outside(event, study))
        for event in sorted(events, key=lambda e: (e.onset_s, -e.duration_s))
    ]
    return Summary(
        study=study,
        start_s=0.0,
        stop_s=study.duration_s,
        recorded=recorded,
        analysed=intersection(recorded, analysed),
        unclocked=spans_of(unclocked),
        events=tuple(event for event, outside in placed if not outside),
        outside=tuple(event for event, outside in placed if outside),
    )
