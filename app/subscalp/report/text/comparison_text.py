"""The comparison of two periods in words and figures, the same for the report, the window and the command."""

from collections.abc import Iterator

import numpy as np

from subscalp.analysis.comparison import LikeForLike, Obstacle, PeriodComparison
from subscalp.analysis.statistics.rates import Interval
from subscalp.analysis.summary import Summary
from subscalp.core.event import Verdict
from subscalp.core.intervals import HOUR_S
from subscalp.core.wording import counted, duration_text
from subscalp.recordings.time_text import time_text
from subscalp.report.text.summary_text import MINUTE_PATTERN, Row, analysed_share, number
from subscalp.review.coverage import Searcher
from subscalp.treatments.treatment import TreatmentKind

_MAX_CHANGES = 4


def comparison_text(comparison: PeriodComparison) -> str:
    if comparison.obstacle is Obstacle.NO_SEIZURE:
        sentences = ["Neither period has an accepted seizure."]
    else:
        like = comparison.like_for_like
        basis = _basis_text(like) if like and comparison.interval else ""
        sentences = [_rates_text(comparison), basis, _conclusion_text(comparison)]
    return " ".join(filter(None, [*sentences, *_on_other_changes(comparison)]))


def comparison_rows(comparison: PeriodComparison) -> list[Row]:
    """A name, then its value before and after."""

    def column(period: Summary) -> Row:
        unsure, unreviewed = len(period.judged(Verdict.UNSURE)), len(period.judged(Verdict.UNREVIEWED))
        return (
            time_text(period.study, period.start_s, MINUTE_PATTERN),
            time_text(period.study, period.stop_s, MINUTE_PATTERN),
            duration_text(period.usable_s),
            analysed_share(period),
            f"{unsure:,} and {unreviewed:,}",
            f"{len(period.seizures):,}",
            number(period.per_usable_day if comparison.has_rates else None),
            duration_text(float(np.median(period.durations_s))) if len(period.durations_s) else "–",
        )

    names: Row = ("From", "To", "Usable EEG", "Analysed", "Unsure and not reviewed", "Accepted seizures")
    names += ("Per usable day", "Median duration")
    rows: list[Row] = list(zip(names, column(comparison.before), column(comparison.after), strict=True))
    if any(doses := [_rescue_doses(comparison.before), _rescue_doses(comparison.after)]):
        rows.append(("Rescue doses", *(f"{count:,}" for count in doses)))
    if (like := comparison.like_for_like) and comparison.interval:
        rows.append(("Like with like: EEG", *map(duration_text, like.seconds)))
        rows.append(("Like with like: seizures", *(f"{count:,}" for count in like.seizures)))
    return rows


def ratio_rows(comparison: PeriodComparison) -> list[Row]:
    rows: list[Row] = [("Rate ratio, after over before", number(comparison.ratio))]
    if comparison.has_rates:
        rows.append(("Exact 95% interval, if seizures are independent", _interval(comparison.exact_interval)))
    if comparison.interval:
        rows.append(("95% interval, like with like, allowing for spells", _interval(comparison.interval)))
    return rows


def _rates_text(comparison: PeriodComparison) -> str:
    """Counts and hours instead, where either period has no rate."""
    before, after = comparison.before, comparison.after
    if comparison.has_rates:
        change = ""
        if comparison.ratio is not None and not (before.is_unfinished or after.is_unfinished):
            change = f" ({comparison.ratio - 1:+z.0%})".replace("-", "−")
        return (
            f"{number(before.per_usable_day)} seizures per usable day before, "
            f"{number(after.per_usable_day)} after{change}."
        )
    text = (
        f"{counted(len(before.seizures), 'accepted seizure')} in {duration_text(before.usable_s)} of usable "
        f"EEG before{_state(before)}, {len(after.seizures):,} in {duration_text(after.usable_s)} after"
        f"{_state(after)}"
    )
    too_short = before.is_too_short_for_a_rate or after.is_too_short_for_a_rate
    return f"{text}: too little EEG to compare rates." if too_short else f"{text}."


def _state(period: Summary) -> str:
    """So that a count of EEG that nobody has been through is not read as a finding."""
    if period.is_count_unknown:
        return " (not reviewed)"
    return (
        f" ({analysed_share(period)} analysed)" if period.detector_has_run and period.not_analysed_s else ""
    )


def _on_other_changes(comparison: PeriodComparison) -> Iterator[str]:
    if comparison.since:
        yield f"The period before begins at the previous change ({comparison.since.dated_text})."
    if comparison.until:
        yield f"The period after ends at the next change ({comparison.until.dated_text})."
    if others := comparison.other_changes:
        named = [change.dated_text for change in others[:_MAX_CHANGES]]
        if more := len(others) - len(named):
            named.append(f"and {more:,} more")
        yield f"A difference may also be due to other changes in this time ({'; '.join(named)})."


def _rescue_doses(period: Summary) -> int:
    if period.study.start is None:
        return 0
    starts = (each.start for each in period.treatments if each.kind is TreatmentKind.RESCUE)
    # One with no time of day is at midnight, which may be before the first EEG of its day.
    first_s = period.start_s or -HOUR_S * float(period.calendar.hours[0]) - 1
    return sum(first_s <= period.study.seconds(start) < period.stop_s for start in starts)


def _basis_text(like: LikeForLike) -> str:
    """Nothing where all seizures and about all EEG could be compared."""
    pairs = zip(like.periods, like.seizures, like.seconds, strict=True)
    if all(
        count == len(period.seizures) and seconds >= 0.95 * period.usable_s
        for period, count, seconds in pairs
    ):
        return ""
    (before, after), (before_s, after_s) = like.seizures, like.seconds
    # A list's file may be named after the patient.
    titles = ("an imported list" if each.searcher is Searcher.LIST else each.title for each in like.searches)
    sources = " or ".join(dict.fromkeys(titles))
    return (
        f"Like with like, there were {before:,} in {duration_text(before_s)} before and {after:,} in "
        f"{duration_text(after_s)} after: those from {sources}, in the "
        f"{counted(int(like.hours.sum()), 'hour')} of the day that both periods cover."
    )


def _conclusion_text(comparison: PeriodComparison) -> str:
    if comparison.obstacle or comparison.interval is None:
        return f"No conclusion is drawn, because {comparison.obstacle}."
    ratio = (
        f"rate ratio {_interval(comparison.interval)} with 95% confidence, allowing for good and bad spells"
    )
    if comparison.conclusion is None:
        return f"Chance could explain the difference ({ratio})."
    return f"The {comparison.conclusion} is more than chance explains ({ratio})."


def _interval(interval: Interval) -> str:
    return " to ".join(map(number, interval))
