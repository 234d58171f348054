"""What has changed within a signed period: the report's EEG and episodes against those of today.

The two states are compared, not the steps between them, so a change that was taken back is none.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from subscalp.core.event import BUTTON, DIARY, Event, Verdict
from subscalp.core.intervals import Spans, as_spans, difference, intersection, merged, total_s
from subscalp.core.span_index import SpanIndex
from subscalp.core.wording import counted, duration_text, kind_text
from subscalp.lists.export_columns import is_outside
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text
from subscalp.report.signing.signed_reports import (
    EpisodeFacts,
    SignedEeg,
    SignedReport,
    facts_of,
    is_reported,
    standing_reports,
    was_ever_signed,
)
from subscalp.review.episodes.evidence import Extent, extent_of
from subscalp.review.episodes.grouping import POINTER_S
from subscalp.review.review import Review

_SAME_TIME_S = 0.005
# Plain EDF rounds its start to the second, so a new neighbour can move a file by as much.
_ROUNDING_S = 1.01
# Reports of earlier releases gave a one-key mark this duration. It has none now, though nobody changed it.
_RELEASED_CLICK_S = 10.0
_VERDICTS = {Verdict.UNREVIEWED.value: "not reviewed"}


@dataclass(frozen=True)
class Change:
    """One difference, in words."""

    onset_s: float
    what: str
    as_signed: str
    now: str


def changed_since_signing(review: Review) -> bool | None:
    """Whether any signed report needs amending. None if none was ever signed."""
    return bool(changed_reports(review)) if was_ever_signed(review) else None


def changed_reports(
    review: Review, events: Sequence[Event] | None = None
) -> dict[SignedReport, list[Change]]:
    """Each report that needs amending, earliest period first. `events` are the study's, if at hand."""
    reports = standing_reports(review)
    if not reports:
        return {}
    study = review.study
    events = review.consensus() if events is None else events
    today = SpanIndex(
        facts_of(event, is_outside(event, study)) for event in events if event.id and is_reported(event)
    )
    found = {
        report: sorted(
            [
                *_eeg_changes(study, report),
                *_clock_changes(study, report),
                *_comparison_changes(review, report, today),
                *_episode_changes(study, report, _still_in_period(review, report), today),
            ],
            key=lambda change: change.onset_s,
        )
        for report in reports
    }
    return {report: changes for report, changes in found.items() if changes}


def _still_in_period(review: Review, report: SignedReport) -> list[EpisodeFacts]:
    """As signed, less any that lay off the EEG and have found theirs in another period: none was counted."""

    def has_left(facts: EpisodeFacts) -> bool:
        now = review.get(facts.id) if facts.is_outside and _family(facts) == "sz" else None
        return now is not None and not report.start_s <= now.onset_s < report.stop_s

    return [facts for facts in report.episodes(review) if not has_left(facts)]


def _eeg_changes(study: Study, report: SignedReport) -> Iterator[Change]:
    recorded = study.recorded
    in_period = intersection(recorded, as_spans([(report.start_s, report.stop_s)]))
    if len(added := _beyond_rounding(difference(in_period, report.recorded))):
        yield Change(added[0, 0], "EEG added", "not recorded", _eeg_text(study, added))
    if len(gone := _beyond_rounding(difference(report.recorded, recorded))):
        yield Change(gone[0, 0], "EEG removed", _eeg_text(study, gone), "not in the study")
    if lost_s := sum(each.duration_s for each in report.eeg if each.onset_s is None):
        yield Change(report.start_s, "EEG removed", f"{duration_text(lost_s)} of EEG", "not in the study")


def _comparison_changes(
    review: Review, report: SignedReport, today: SpanIndex[EpisodeFacts]
) -> Iterator[Change]:
    """A rise or fall on the page no longer holds once the earlier period has another count."""
    for start_s, stop_s, signed in report.compared(review):
        now = sum(
            start_s - 1e-6 <= each.onset_s < stop_s - 1e-6
            for each in today.between(start_s, stop_s)
            if _family(each) == "sz" and each.verdict == Verdict.ACCEPTED and not each.is_outside
        )
        if now != signed:
            yield Change(start_s, "Period compared with", *(counted(n, "seizure") for n in (signed, now)))


def _beyond_rounding(spans: Spans) -> Spans:
    spans = merged(spans, gap_s=1e-6)
    return spans[spans[:, 1] - spans[:, 0] > _ROUNDING_S]


def _eeg_text(study: Study, spans: Spans) -> str:
    return f"{duration_text(total_s(spans))} of EEG, up to {time_text(study, spans[-1, 1], '%d %b %Y %H:%M')}"


def _clock_changes(study: Study, report: SignedReport) -> Iterator[Change]:
    """One for each run of files whose clock times have moved alike."""
    placed = [(each.onset_s, each) for each in report.eeg if each.onset_s is not None]
    for shift_s, group in groupby(placed, lambda pair: _clock_shift_s(study, *pair)):
        if not shift_s:
            continue
        moved = list(group)
        onset_s, eeg = moved[0][0], f"{duration_text(sum(each.duration_s for _, each in moved))} of EEG"
        if math.isinf(shift_s):
            states = [f"{eeg} without a clock time", f"{eeg} with a clock time"]
            yield Change(onset_s, "Start corrected", *(states if shift_s > 0 else states[::-1]))
        else:
            way = "later" if shift_s > 0 else "earlier"
            yield Change(
                onset_s, "Start corrected", eeg, f"all its times are {duration_text(abs(shift_s))} {way}"
            )


def _clock_shift_s(study: Study, onset_s: float, eeg: SignedEeg) -> float:
    """In whole seconds. Infinite where it has gained a clock time, and minus that where it has lost one."""
    if not study.recorded_between(onset_s, onset_s + eeg.duration_s):
        return 0
    before, now = eeg.middle_clock, study.anchor(onset_s + eeg.duration_s / 2).clock
    if before is None or now is None:
        return 0 if before == now else math.inf if now else -math.inf
    # A later file may be the first to state an offset from UTC, which moves no clock.
    then, today = (datetime.fromisoformat(text).replace(tzinfo=None) for text in (before, now))
    shift_s = (today - then).total_seconds()
    return round(shift_s) if abs(shift_s) > _ROUNDING_S else 0


def _episode_changes(
    study: Study, report: SignedReport, signed: Sequence[EpisodeFacts], today: SpanIndex[EpisodeFacts]
) -> Iterator[Change]:
    start_s, stop_s = report.start_s - 1e-6, report.stop_s - 1e-6
    first_s, last_s = extent_of([Extent(start_s, stop_s), *signed])
    near = today.between(first_s - POINTER_S, last_s + POINTER_S)
    for family in ("sz", BUTTON, DIARY):
        before, now = ([each for each in side if _family(each) == family] for side in (signed, near))
        for old, new in _matched(before, now):
            if (old or any(start_s <= each.onset_s < stop_s for each in new)) and (
                what := _change_name(old, new)
            ):
                onset_s = min(each.onset_s for each in (*old, *new))
                texts = (_episodes_text(study, side, onset_s) for side in (old, new))
                yield Change(onset_s, what, *texts)


def _family(facts: EpisodeFacts) -> str:
    return facts.kind if facts.kind in (BUTTON, DIARY) else "sz"


def _matched(
    before: Sequence[EpisodeFacts], now: Sequence[EpisodeFacts]
) -> Iterator[tuple[list[EpisodeFacts], list[EpisodeFacts]]]:
    """Pair the episodes that have the same times, and group the rest by where they lie.

    Ids would not do: a merge, a split or a new run of a detector changes them.
    """
    unpaired, left = SpanIndex(now), []
    for old in before:
        same = [new for new in unpaired.between(old.onset_s - 1, old.end_s + 1) if _same_times(old, new)]
        if same:
            new = max(same, key=lambda each: each.id == old.id)
            unpaired.remove(new)
            yield [old], [new]
        else:
            left.append(old)
    sides = [*((old, 0) for old in left), *((new, 1) for new in unpaired.all)]
    groups: list[tuple[list[EpisodeFacts], list[EpisodeFacts]]] = []
    reach_s = -math.inf
    for facts, side in sorted(sides, key=lambda pair: pair[0].onset_s):
        if facts.onset_s > reach_s + POINTER_S:
            groups.append(([], []))
        groups[-1][side].append(facts)
        reach_s = max(reach_s, facts.end_s)
    yield from groups


def _same_times(old: EpisodeFacts, new: EpisodeFacts) -> bool:
    is_same_click = old.id == new.id and (old.duration_s, new.duration_s) == (_RELEASED_CLICK_S, 0)
    end_moved_s = 0 if is_same_click else abs(old.end_s - new.end_s)
    return max(abs(old.onset_s - new.onset_s), end_moved_s) < _SAME_TIME_S


def _change_name(old: Sequence[EpisodeFacts], new: Sequence[EpisodeFacts]) -> str:
    """The name of the difference. Empty if a reader of the report would not be misled by it."""
    before, now = ([each for each in side if each.verdict != Verdict.REJECTED] for side in (old, new))
    if not before and not now:
        return ""
    # The report said that these were waiting, and how a detector draws them is nobody's decision.
    if before and all(each.is_unjudged_proposal for each in (*before, *new)):
        return ""
    if len(old) == len(new) == 1:
        return ", ".join(_differences(old[0], new[0])).capitalize()
    if not new:
        return "Removed" if any(each.id for each in old) else ""
    if not old:
        return "New"
    judged = [each for each in now if not each.is_unjudged_proposal]
    if before and judged and len(before) != len(judged):
        return "Merged" if len(judged) < len(before) else "Split"
    return "Times" if before and judged else "Verdict"


def _differences(old: EpisodeFacts, new: EpisodeFacts) -> Iterator[str]:
    if (old.verdict, old.diary_verdict) != (new.verdict, new.diary_verdict):
        yield "verdict"
    if not _same_times(old, new):
        yield "times"
    if old.kind != new.kind:
        yield "type"
    if old.arises_from != new.arises_from:
        yield "sleep or wake"
    if old.is_outside != new.is_outside:
        yield "recording"
    if old.is_back != new.is_back:
        yield "back for review" if new.is_back else "reviewed again"


def _episodes_text(study: Study, episodes: Sequence[EpisodeFacts], onset_s: float) -> str:
    """A line for each. An onset is given where it is not that of the change."""
    lines = []
    for facts in episodes:
        is_seizure = _family(facts) == "sz"
        words = [_VERDICTS.get(facts.verdict, facts.verdict)] if is_seizure else []
        if facts.kind != "sz":
            words.append(kind_text(facts.kind).lower())
        if not is_seizure:
            words.append(f"judged: {facts.diary_verdict}" if facts.diary_verdict else "not reviewed")
        if facts.arises_from:
            words.append(f"from {facts.arises_from}")
        if facts.duration_s:
            words.append(duration_text(facts.duration_s))
        if abs(facts.onset_s - onset_s) > _SAME_TIME_S:
            words.append(f"at {time_text(study, facts.onset_s, '%H:%M:%S')}")
        if facts.is_outside:
            words.append("outside the recording")
        if facts.is_back:
            words.append("back for review")
        lines.append(", ".join(words))
    return "\n".join(lines) or "none"
