"""A summary in words and figures, the same for the report and the window. All of it is plain text."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from subscalp.analysis import rhythms
from subscalp.analysis.rates import Interval
from subscalp.analysis.rhythms import NotTested
from subscalp.analysis.summary import COMPARISON_DAYS, PeriodComparison, Summary
from subscalp.core.event import SEIZURE_TYPES, Verdict
from subscalp.core.intervals import DAY_S, HOUR_S, total_s
from subscalp.core.wording import counted, duration_text
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text

LONG_SEIZURE_S = 300.0
MINUTE_PATTERN = "%d %b %Y %H:%M"
SECOND_PATTERN = "%a %d %b %Y %H:%M:%S"

Row = tuple[str, ...]


@dataclass(frozen=True)
class Tile:
    value: str
    label: str
    detail: str


def tiles(summary: Summary) -> list[Tile]:
    """The four figures that a reader looks for first."""
    count, unsure = len(summary.seizures), len(summary.judged(Verdict.UNSURE))
    candidates = sum(event.is_seizure for event in summary.events)
    judged = candidates - len(summary.judged(Verdict.UNREVIEWED))
    unknown = summary.is_unexamined or (candidates and not judged)
    state = "so far: provisional" if summary.is_provisional else f"and {unsure:,} unsure" if unsure else ""
    period_s = summary.stop_s - summary.start_s
    daily_s = DAY_S * summary.recorded_s / period_s if period_s >= DAY_S else 0
    wear = f"{short_duration(daily_s)} a day" if daily_s >= 60 else ""
    rate, basis = number(summary.per_recorded_day), f"from {duration_text(summary.recorded_s)} of EEG"
    if unknown or summary.recorded_s < HOUR_S:
        rate, basis = "–", "" if unknown else "too little EEG for a rate"
    elif summary.recorded_s >= 7 * DAY_S:
        basis = f"{number(30 * (summary.per_recorded_day or 0))} in 30 recorded days"
    return [
        Tile("–", "Accepted seizures", "none reviewed yet")
        if unknown
        else Tile(f"{count:,}", "Accepted seizure" + "s" * (count != 1), state),
        Tile(rate, "Per recorded day", basis),
        Tile(short_duration(summary.recorded_s), "EEG recorded", wear),
        Tile(_analysed_share(summary), "Analysed", f"{judged:,} of {candidates:,} reviewed"),
    ]


def cautions(summary: Summary) -> list[str]:
    """What a reader must know before relying on the count."""
    found = []
    if summary.study.simulated:
        found.append("This study is simulated. It is no patient's EEG.")
    if summary.is_unexamined:
        found.append(
            "This EEG has not been analysed or reviewed. Nothing here says that it is free of seizures."
        )
    elif not summary.analysed_s:
        found.append(
            "No detector has analysed this EEG. Only seizures that were marked or imported are counted."
        )
    elif summary.not_analysed_s:
        found.append(
            f"Not analysed: {duration_text(summary.not_analysed_s)} of EEG. Seizures there may be missing."
        )
    if waiting := len(summary.judged(Verdict.UNREVIEWED)):
        found.append(f"Not reviewed: {counted(waiting, 'possible seizure')}. The count may be too low.")
    if unsure := len(summary.judged(Verdict.UNSURE)):
        found.append(f"Unsure, and not counted: {counted(unsure, 'event')}.")
    if overlaps := int(summary.overlaps.sum()):
        found.append(
            f"Overlapping an earlier one: {counted(overlaps, 'accepted seizure')}. "
            "One seizure may have been counted twice."
        )
    if outside := sum(event.is_seizure and event.verdict != Verdict.REJECTED for event in summary.outside):
        found.append(
            "Outside the recording, and not counted: "
            f"{counted(outside, 'seizure')} marked where there is no EEG."
        )
    if summary.usable_s < 0.9 * summary.recorded_s:
        lost = share(summary.recorded_s - summary.usable_s, summary.recorded_s)
        found.append(f"Flat or saturated: {lost} of the recording. No seizure could be seen there.")
    if summary.recorded_s < DAY_S and summary.seizures:
        found.append(
            "Less than a day was recorded, so the rate per day is not this patient's seizure frequency."
        )
    return found


def coverage_rows(summary: Summary) -> list[Row]:
    period_s, recorded_s = summary.stop_s - summary.start_s, summary.recorded_s

    def row(name: str, seconds: float, whole_s: float) -> Row:
        return name, duration_text(seconds) if seconds else "none", share(seconds, whole_s)

    unusable = "Of that, flat or saturated"
    return [
        ("Period", duration_text(period_s), ""),
        row("Not recorded", round(period_s - recorded_s, 3), period_s),
        row("Recorded (wear time)", recorded_s, period_s),
        row("Of that, analysed", recorded_s - summary.not_analysed_s, recorded_s),
        (unusable, "not checked", "")
        if summary.unusable is None
        else row(unusable, total_s(summary.unusable), recorded_s),
    ]


def verdict_rows(summary: Summary) -> list[Row]:
    names = {
        Verdict.ACCEPTED: "Accepted as seizures",
        Verdict.REJECTED: "Rejected",
        Verdict.UNSURE: "Unsure",
        Verdict.UNREVIEWED: "Not reviewed",
    }
    counts = {name: len(summary.judged(verdict)) for verdict, name in names.items()}
    total = sum(counts.values())
    rows = [(name, f"{count:,}", share(count, total)) for name, count in counts.items()]
    return [("Detected, marked or imported", f"{total:,}", ""), *rows]


def type_rows(summary: Summary) -> list[Row]:
    counts = Counter(seizure.kind for seizure in summary.seizures)
    return [
        (type_text(kind), f"{count:,}", share(count, counts.total())) for kind, count in counts.most_common()
    ]


def type_text(kind: str) -> str:
    return "Unclassified" if kind == "sz" else SEIZURE_TYPES.get(kind, kind)


def count_text(summary: Summary) -> str:
    seizures, recorded = summary.seizures, duration_text(summary.recorded_s)
    if not seizures:
        if summary.is_unexamined or summary.is_provisional or not summary.analysed_s:
            return (
                f"No seizure has been accepted so far in {recorded} of EEG. "
                "That does not show that there was none."
            )
        return (
            f"No seizure was confirmed in {recorded} of EEG. "
            "A detector can miss seizures, as can the electrodes."
        )
    text = f"{counted(len(seizures), 'accepted seizure')} in {recorded} of EEG"
    text += ", which is arithmetically " if summary.recorded_s < HOUR_S else ": "
    text += f"{number(summary.per_recorded_day)} per recorded day"
    if number(summary.per_usable_day) != number(summary.per_recorded_day):
        text += f", {number(summary.per_usable_day)} per usable day"
    latest = "The latest" if seizures[1:] else "It"
    return f"{text}. {latest} began {moment(summary.study, seizures[-1].onset_s)}."


def durations_text(summary: Summary) -> str:
    durations_s, points = summary.durations_s, len(summary.seizures) - len(summary.durations_s)
    parts = []
    if len(durations_s) == 1:
        parts.append(f"{duration_text(durations_s[0])}.")
    elif len(durations_s):
        shortest, median, longest = map(duration_text, np.percentile(durations_s, [0, 50, 100]).tolist())
        parts.append(f"Median {median}, from {shortest} to {longest}.")
    if long := int((durations_s >= LONG_SEIZURE_S).sum()):
        parts.append(f"{counted(long, 'seizure')} lasted 5 minutes or more.")
    if points:
        parts.append(f"Unknown for {counted(points, 'seizure')} marked as a point.")
    return " ".join(parts)


def circadian_text(summary: Summary) -> str:
    test = summary.circadian
    if isinstance(test, NotTested):
        return f"Circadian locking was not tested. {test.reason}"
    if not test.significant:
        return _qualified(
            summary, f"No circadian locking was shown ({_p(test.p)}). A weak rhythm is not ruled out."
        )
    return _qualified(
        summary,
        f"Seizures are locked to the time of day ({_p(test.p)}), and most likely around "
        f"{round(test.peak_hour) % 24:02}:00. The locking is {test.locking:.2f} on a scale from 0 to 1.",
    )


def cycles_text(summary: Summary) -> str:
    test = summary.cycles
    if isinstance(test, NotTested):
        return f"Multi-day cycles were not tested. {test.reason}"
    sought = f"between {test.periods_days[0]:.0f} and {test.periods_days[-1]:.0f} days"
    if not test.significant:
        return _qualified(
            summary, f"No cycle was shown {sought} ({_p(test.p)}). A weak one is not ruled out."
        )
    length = f"{test.period_days:.{int(test.period_days < 10)}f}"
    return _qualified(
        summary, f"Seizures follow a cycle of about {length} days ({_p(test.p)}; sought {sought})."
    )


def clusters_text(summary: Summary) -> str:
    test = summary.clusters
    if isinstance(test, NotTested):
        return f"Clustering was not tested. {test.reason}"
    if not test.significant:
        return _qualified(
            summary, f"Seizures came close together no more often than chance explains ({_p(test.p)})."
        )
    text = f"Seizures came close together more often than chance explains ({_p(test.p)}). "
    rule = f"{rhythms.CLUSTER_SIZE} or more, each within {rhythms.CLUSTER_GAP_S / HOUR_S:g} h of the last"
    if not test.clusters:
        return _qualified(summary, f"{text}There was no cluster of {rule}.")
    held = sum(cluster.seizures for cluster in test.clusters)
    return _qualified(
        summary, f"{text}{held:,} seizures fell in {counted(len(test.clusters), 'cluster')} ({rule})."
    )


def comparison_text(comparison: PeriodComparison) -> str:
    before, after = comparison.before, comparison.after
    text = (
        f"{number(before.per_usable_day)} seizures per usable day before, "
        f"{number(after.per_usable_day)} after"
    )
    if comparison.ratio is not None:
        text += f" ({comparison.ratio - 1:+.0%})".replace("-", "−")
    low, high = comparison.clustered_interval
    if comparison.is_provisional:
        return (
            f"{text}. No conclusion is drawn, because the two periods "
            "are not both fully analysed and reviewed."
        )
    if not comparison.is_long_enough:
        return (
            f"{text}. No conclusion is drawn from less than {COMPARISON_DAYS} days of usable EEG in a period."
        )
    if not (before.seizures or after.seizures):
        return "Neither period has an accepted seizure."
    ratio = f"rate ratio {_interval((low, high))} with 95% confidence, allowing for good and bad spells"
    if low <= 1 <= high:
        return f"{text}. Chance could explain the difference ({ratio})."
    return f"{text}. The {'fall' if high < 1 else 'rise'} is more than chance explains ({ratio})."


def comparison_rows(comparison: PeriodComparison) -> list[Row]:
    """A name, then its value before and after."""

    def column(period: Summary) -> Row:
        undecided = len(period.judged(Verdict.UNSURE)), len(period.judged(Verdict.UNREVIEWED))
        return (
            time_text(period.study, period.start_s, MINUTE_PATTERN),
            time_text(period.study, period.stop_s, MINUTE_PATTERN),
            duration_text(period.usable_s),
            _analysed_share(period),
            "{:,} and {:,}".format(*undecided),
            f"{len(period.seizures):,}",
            number(period.per_usable_day),
            duration_text(float(np.median(period.durations_s))) if len(period.durations_s) else "–",
        )

    names: Row = ("From", "To", "Usable EEG", "Analysed", "Unsure and not reviewed", "Accepted seizures")
    names += ("Per usable day", "Median duration")
    return list(zip(names, column(comparison.before), column(comparison.after), strict=True))


def ratio_rows(comparison: PeriodComparison) -> list[Row]:
    rows: list[Row] = [
        ("Rate ratio, after over before", number(comparison.ratio)),
        ("Exact 95% interval, if seizures are independent", _interval(comparison.exact_interval)),
    ]
    if comparison.is_long_enough:
        rows.append(
            ("95% interval, allowing for good and bad spells", _interval(comparison.clustered_interval))
        )
    return rows


def moment(study: Study, time_s: float) -> str:
    """To follow a verb: "on Sun 26 Oct 2025 at 02:30"."""
    text = time_text(study, time_s, "%a %d %b %Y at %H:%M")
    return f"on {text}" if study.start else f"{text} from the start"


def number(value: float | None) -> str:
    """Two decimals under 10, but never a rate that is not zero as 0.00."""
    if value is None:
        return "–"
    if math.isinf(value):
        return "∞"
    if 0 < value < 0.1:
        return f"{value:.{1 - math.floor(math.log10(value))}f}"
    return f"{value:,.{0 if value >= 100 or not value else 1 if value >= 10 else 2}f}"


def share(part: float, whole: float) -> str:
    """Only none is 0%, and only all is 100%."""
    if not whole:
        return ""
    percent = round(100 * part / whole, 6)
    return "<1%" if 0 < percent < 1 else ">99%" if 99 < percent < 100 else f"{percent:.0f}%"


def short_duration(seconds: float) -> str:
    if seconds >= HOUR_S:
        return f"{seconds / HOUR_S:,.{int(seconds < 99 * HOUR_S)}f} h"
    return f"{seconds / 60:.0f} min" if seconds >= 100 else f"{seconds:.0f} s"


def _analysed_share(summary: Summary) -> str:
    return share(summary.recorded_s - summary.not_analysed_s, summary.recorded_s)


def _qualified(summary: Summary, text: str) -> str:
    return f"{text} Provisional until all is analysed and reviewed." if summary.is_provisional else text


def _p(p: float) -> str:
    return "p ≤ 0.001" if p <= 0.001 else f"p = {p:.{3 if p < 0.06 else 2}f}"


def _interval(interval: Interval) -> str:
    return " to ".join(map(number, interval))
