"""A summary in words and figures, the same for the report and the window. All of it is plain text."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from subscalp.analysis.days import seizure_free_days
from subscalp.analysis.statistics.rhythms import NotTested
from subscalp.analysis.summary import Summary
from subscalp.core.event import SEIZURE_TYPES, Verdict
from subscalp.core.intervals import DAY_S, HOUR_S
from subscalp.core.wording import counted, duration_text, percent_text
from subscalp.recordings.time_text import when_text
from subscalp.report.text.sleep_text import arising_text, nights_text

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
    unknown = summary.is_count_unknown
    state = "so far: provisional" if summary.is_provisional else f"and {unsure:,} unsure" if unsure else ""
    period_s = summary.stop_s - summary.start_s
    # Days off the body would lower the rate, and pass for wear time.
    is_diluted = bool(summary.unusable_s) and summary.matters(summary.unusable_s)
    which, eeg_s = ("usable", summary.usable_s) if is_diluted else ("recorded", summary.recorded_s)
    per_day = summary.per_usable_day if is_diluted else summary.per_recorded_day
    daily_s = DAY_S * eeg_s / period_s if period_s >= DAY_S else 0
    wear = f"{short_duration(daily_s)} a day" if daily_s >= 60 else ""
    rate, basis = number(per_day), f"from {duration_text(eeg_s)} of EEG"
    if per_day is None:
        rate, basis = "–", "" if unknown else "too little EEG for a rate"
    elif eeg_s >= 7 * DAY_S:
        basis = f"{number(30 * per_day)} in 30 {which} days"
    seizures = Tile(f"{count:,}", "Accepted seizure" if count == 1 else "Accepted seizures", state)
    if unknown:
        nothing_to_see = summary.unanalysable_s and not summary.usable_s
        seizures = Tile("–", "Accepted seizures", "not analysable" if nothing_to_see else "none reviewed yet")
    return [
        seizures,
        Tile(rate, f"Per {which} day", basis),
        Tile(short_duration(eeg_s), "Usable EEG" if is_diluted else "EEG recorded", wear),
        Tile(analysed_share(summary), "Analysed", f"{judged:,} of {candidates:,} reviewed"),
    ]


def coverage_rows(summary: Summary) -> list[Row]:
    period_s, recorded_s = summary.stop_s - summary.start_s, summary.recorded_s

    def row(name: str, seconds: float, whole_s: float) -> Row:
        return name, duration_text(seconds) if seconds else "none", percent_text(seconds, whole_s)

    rows = [
        ("Period", duration_text(period_s), ""),
        row("Not recorded", round(period_s - recorded_s, 3), period_s),
        row("Recorded", recorded_s, period_s),
        row("Of that, analysed", _analysed_s(summary), recorded_s),
    ]
    if waiting_s := round(recorded_s - _analysed_s(summary) - summary.unusable_s, 3):
        rows.append(row("Of that, not analysed", waiting_s, recorded_s))
    if summary.unchecked_s and not summary.unusable_s:
        return [*rows, ("Of that, not usable", "not checked", "")]
    return [*rows, row("Of that, not usable", summary.unusable_s, recorded_s)]


def verdict_rows(summary: Summary) -> list[Row]:
    names = {
        Verdict.ACCEPTED: "Accepted as seizures",
        Verdict.REJECTED: "Rejected",
        Verdict.UNSURE: "Unsure",
        Verdict.UNREVIEWED: "Not reviewed",
    }
    counts = {name: len(summary.judged(verdict)) for verdict, name in names.items()}
    total = sum(counts.values())
    rows = [(name, f"{count:,}", percent_text(count, total)) for name, count in counts.items()]
    return [("Detected, marked or imported", f"{total:,}", ""), *rows]


def type_rows(summary: Summary) -> list[Row]:
    counts = Counter(seizure.kind for seizure in summary.seizures)
    return [
        (type_text(kind), f"{count:,}", percent_text(count, counts.total()))
        for kind, count in counts.most_common()
    ]


def type_text(kind: str) -> str:
    return "Unclassified" if kind == "sz" else SEIZURE_TYPES.get(kind, kind)


def count_rows(summary: Summary) -> list[tuple[str, str]]:
    """The findings on the count, each after its name."""
    rows = [("Seizures", count_text(summary)), ("Duration", durations_text(summary))]
    rows += [("Sleep or wake", arising_text(summary)), ("Sleep", nights_text(summary))]
    rows.append(("Seizure-free days", seizure_free_text(summary)))
    return [(name, text) for name, text in rows if text]


def rhythm_rows(summary: Summary) -> list[tuple[str, str]]:
    """The findings on rhythms, each after its name."""
    if not summary.seizures:
        return []
    return [
        ("Time of day", circadian_text(summary)),
        ("Cycles", cycles_text(summary)),
        ("Clusters", clusters_text(summary)),
    ]


def no_red_flag_text(summary: Summary) -> str:
    """For a period with seizures and no red flag. One with no type may still have been tonic-clonic."""
    untyped = sum(seizure.kind == "sz" for seizure in summary.seizures)
    text = "No seizure is known to be tonic-clonic, prolonged or in a cluster."
    return f"{text} No type was given for {untyped:,} of {len(summary.seizures):,}." if untyped else text


def count_text(summary: Summary) -> str:
    seizures, recorded = summary.seizures, duration_text(summary.recorded_s)
    if not seizures:
        if summary.is_provisional or not summary.analysed_s:
            return (
                f"No seizure has been accepted so far in {recorded} of EEG. "
                "That does not show that there was none."
            )
        searched = (
            f"{duration_text(summary.analysed_s)} of analysable"
            if summary.unanalysable_s
            else f"{recorded} of"
        )
        return (
            f"No seizure was confirmed in {searched} EEG. "
            "A detector can miss seizures, as can the electrodes."
        )
    text = f"{counted(len(seizures), 'accepted seizure')} in {recorded} of EEG"
    if summary.per_recorded_day is not None:
        text += f": {number(summary.per_recorded_day)} per recorded day"
    if number(summary.per_usable_day) != number(summary.per_recorded_day):
        text += f", {number(summary.per_usable_day)} per usable day"
    latest = "The latest" if seizures[1:] else "It"
    return f"{text}. {latest} began {when_text(summary.study, seizures[-1].onset_s)}."


def seizure_free_text(summary: Summary) -> str:
    """Empty where no day is known to be free of seizures or to have one, and for less than a day of EEG."""
    days, calendar = seizure_free_days(summary), summary.calendar
    if not days.free and (not days.with_seizure or summary.is_too_short_for_a_rate):
        return ""
    text = f"{days.free:,} of {counted(calendar.days, 'day')} had no seizure"
    text += f"; {days.with_seizure:,} had one or more" if days.with_seizure else ""
    causes = [f"{n:,} " * (n < days.unknown) + state for state, n in days.unknown_by_cause.items()]
    text += f"; {days.unknown:,} could not be judged ({', '.join(causes)})." if causes else "."
    if run := days.longest_run:
        dates = " to ".join(dict.fromkeys(calendar.day_text(day, "%d %b %Y") for day in (run[0], run[-1])))
        eeg = duration_text(days.longest_run_eeg_s)
        text += f" Longest run: {counted(len(run), 'day')}, {dates} ({eeg} of EEG)."
    return text


def durations_text(summary: Summary) -> str:
    durations_s, points = summary.durations_s, len(summary.seizures) - len(summary.durations_s)
    parts = []
    if len(durations_s) == 1:
        parts.append(f"{duration_text(durations_s[0])}.")
    elif len(durations_s):
        shortest, median, longest = map(duration_text, np.percentile(durations_s, [0, 50, 100]).tolist())
        parts.append(
            f"{median} each." if shortest == longest else f"Median {median}, from {shortest} to {longest}."
        )
    if unchecked := sum(bool(each.duration_s) and not each.edges_checked for each in summary.seizures):
        which = "" if unchecked == len(durations_s) else f" for {unchecked:,} of them"
        parts.append(f"No reviewer has checked onset and end{which}.")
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
    test = summary.clustering
    if isinstance(test, NotTested):
        return f"Clustering was not tested. {test.reason}"
    often = "more often" if test.significant else "no more often"
    return _qualified(summary, f"Seizures came close together {often} than chance explains ({_p(test.p)}).")


def number(value: float | None) -> str:
    """Two decimals under 10, but never a rate that is not zero as 0.00."""
    if value is None:
        return "–"
    if math.isinf(value):
        return "∞"
    if 0 < value < 0.1:
        return f"{value:.{1 - math.floor(math.log10(value))}f}"
    return f"{value:,.{0 if value >= 100 or not value else 1 if value >= 10 else 2}f}"


def short_duration(seconds: float) -> str:
    if seconds >= HOUR_S:
        return f"{seconds / HOUR_S:,.{int(seconds < 99 * HOUR_S)}f} h"
    return f"{seconds / 60:.0f} min" if seconds >= 100 else f"{seconds:.0f} s"


def analysed_share(summary: Summary) -> str:
    return percent_text(_analysed_s(summary), summary.recorded_s)


def _analysed_s(summary: Summary) -> float:
    """With the slivers that a detector's steps leave over."""
    return summary.recorded_s - summary.not_analysed_s - summary.unanalysable_s if summary.analysed_s else 0.0


def _qualified(summary: Summary, text: str) -> str:
    return f"{text} Provisional until all is analysed and reviewed." if summary.is_provisional else text


def _p(p: float) -> str:
    return "p ≤ 0.001" if p <= 0.001 else f"p = {p:.{3 if p < 0.06 else 2}f}"
