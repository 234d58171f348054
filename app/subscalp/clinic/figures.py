"""What the worklist says of one patient. It all comes from the one count, by the one rule for periods."""

from dataclasses import dataclass, replace
from typing import Any

from subscalp.analysis.count import count_seizures
from subscalp.analysis.rates_over_time import Step, figures_by
from subscalp.analysis.red_flags import red_flags
from subscalp.core.event import PROLONGED_S, Verdict
from subscalp.core.intervals import DAY_S, total_s
from subscalp.learning.second_look.waiting import looks_waiting
from subscalp.report.periods import PeriodKind, choose_period, contents_text, unreported
from subscalp.report.signing.signed_changes import changed_since_signing
from subscalp.report.signing.signed_reports import signed_reports
from subscalp.review.review import Review
from subscalp.scanning.rewritten_files import rewritten_files, unverifiable_files

WEEK_S = 7 * DAY_S
TREND_STEPS = 12
FAILURE_NOTE = "clinic.failure"
"""The key under which a review keeps why its last unattended analysis failed."""


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Plain JSON values, as the index keeps them. Times are ISO 8601."""

    simulated: bool
    latest_eeg: str | None
    """On the patient's clock."""
    unanalysed_s: float
    """At hand."""
    archived_s: float
    unreviewed: int
    """In the whole study, as an episode may wait in a period that is signed."""
    prolonged_waiting: int
    reports_waiting: int
    """Button presses and diary entries. One in a file counts once that has been analysed or opened."""
    looks_waiting: int | None
    """In the second look. None where it has not been worked out since the review last changed."""
    last_reviewer: str
    wear_share: float | None
    """Of the period that a report would cover today. None if that is under a day."""
    # These are since the last signed report or, with none, of the whole study.
    recorded_s: float
    seizures: int
    unsure: int
    prolonged: int
    tonic_clonic: int
    tonic_clonic_from_sleep: int
    clusters: int
    unusable_s: float
    """0 unless it could change the count."""
    lost_channels_s: dict[str, float]
    """For how long each had no usable EEG, though another had, where that could change the count."""
    longest_gap_s: float
    count_is_known: bool
    provisional: bool
    trend_step: str
    """A week or, in a study that is too short for that, a day."""
    trend: list[int | None]
    """Seizures in each, up to the latest EEG. 0 only for EEG that is all analysed and reviewed, else None."""
    trend_complete: list[bool]
    """Whether that step's count is final, and at least half of it has EEG."""
    last_report: str | None
    signed_by: str | None
    changed_since_signing: bool | None
    unreported: str
    """What lies before or between the signed reports, in words. Empty if no EEG does."""
    unreported_seizures: int
    unreported_prolonged: int
    files_left_out: int
    """Those that may hold EEG which the study lacks."""
    files_rewritten: int
    """Since they were analysed."""
    warnings: list[str]
    """The review's."""
    analysis_failure: str
    is_blinded: bool = False

    @property
    def waiting(self) -> int:
        return self.unreviewed + self.reports_waiting + (self.looks_waiting or 0)

    def blinded(self) -> "Figures":
        """With nothing from which a blind reviewer could tell the others' verdicts."""
        counts = (
            *("unreviewed", "prolonged_waiting", "reports_waiting", "looks_waiting"),
            *("seizures", "unsure", "prolonged"),
            *("tonic_clonic", "tonic_clonic_from_sleep", "clusters"),
            *("unreported_seizures", "unreported_prolonged"),
        )
        hidden: dict[str, Any] = dict.fromkeys(counts, 0)
        hidden |= {"trend": [], "trend_complete": [], "warnings": [], "unreported": ""}
        return replace(self, **hidden, count_is_known=False, changed_since_signing=None, is_blinded=True)

    @property
    def needs_analysis(self) -> bool:
        return bool(self.unanalysed_s or self.files_rewritten)


def figures_of(review: Review) -> Figures:
    study, whole = review.study, count_seizures(review)
    period = choose_period(review)
    reported = whole.between(period.start_s, period.stop_s)
    reported_s = reported.stop_s - reported.start_s
    new = whole.between(study.duration_s, None) if period.kind is PeriodKind.LAST_REPORT else reported
    step, step_s = (Step.WEEK, WEEK_S) if study.duration_s > (TREND_STEPS - 1) * DAY_S else (Step.DAY, DAY_S)
    steps = figures_by(step, whole.between(whole.stop_s - (TREND_STEPS + 1) * step_s, None))[-TREND_STEPS:]
    last_report = next(reversed(signed_reports(review)), None)
    rewritten = [file for file in rewritten_files(review) if study.has_file(file.key)]
    earlier = unreported(review, whole)
    latest = study.clock(study.duration_s)
    flags, lost_s = red_flags(new), {name: total_s(spans) for name, spans in new.lost_channels.items()}
    return Figures(
        simulated=study.simulated,
        latest_eeg=latest.isoformat("T", "seconds") if latest else None,
        unanalysed_s=round(review.results.left_to_analyse_s(rewritten), 3),
        archived_s=round(whole.archived_s, 3),
        unreviewed=whole.waiting,
        prolonged_waiting=sum(event.duration_s >= PROLONGED_S for event in whole.judged(Verdict.UNREVIEWED)),
        reports_waiting=whole.diary.waiting,
        looks_waiting=looks_waiting(review),
        last_reviewer=review.last_reviewer(),
        wear_share=reported.usable_s / reported_s if reported_s >= DAY_S else None,
        recorded_s=round(new.recorded_s, 3),
        seizures=len(new.seizures),
        unsure=len(new.judged(Verdict.UNSURE)),
        prolonged=len(flags.prolonged),
        tonic_clonic=len(flags.tonic_clonic),
        tonic_clonic_from_sleep=len(flags.from_sleep),
        clusters=len(flags.clusters),
        unusable_s=round(new.unusable_s, 3) if new.matters(new.unusable_s) else 0.0,
        lost_channels_s={name: round(s, 3) for name, s in lost_s.items() if new.matters(s)},
        longest_gap_s=max((gap.duration_s for gap in study.gaps if gap.end_s > new.start_s), default=0.0),
        count_is_known=not new.is_count_unknown,
        provisional=bool(new.recorded_s) and new.is_provisional,
        trend_step=step.value,
        trend=[each.seizures or (0 if each.has_no_seizure else None) for each in steps],
        trend_complete=[
            not (each.undecided or each.not_analysed_s) and 2 * each.usable_s >= step_s for each in steps
        ],
        last_report=last_report.at.isoformat() if last_report else None,
        signed_by=last_report.signer if last_report else None,
        changed_since_signing=changed_since_signing(review),
        unreported=contents_text(*earlier) if earlier else "",
        unreported_seizures=sum(len(part.seizures) for part in earlier),
        unreported_prolonged=sum(len(part.prolonged) for part in earlier),
        files_left_out=len(study.undecided),
        files_rewritten=len(rewritten) + len(unverifiable_files(review)),
        warnings=review.warnings,
        analysis_failure=review.state.recall(FAILURE_NOTE, "") if whole.not_analysed_s else "",
    )
