"""The findings on sleep, in words and as figures for scripts."""

from collections import Counter
from statistics import median, median_low

from subscalp.analysis.nights import Night, nights_of
from subscalp.analysis.summary import Summary
from subscalp.core.event import ArisesFrom
from subscalp.core.wording import counted, duration_text
from subscalp.lists.export_columns import Value, clock_text
from subscalp.recordings.time_text import time_text


def estimated_states(summary: Summary) -> Counter[ArisesFrom]:
    """Of the accepted seizures that no reviewer has marked."""
    return Counter(summary.sleep.state_before(each) for each in summary.seizures if not each.arises_from)


def arising_text(summary: Summary) -> str:
    """Empty if no seizure is marked or estimated as from sleep or from wake."""
    estimated = estimated_states(summary)
    unknown = estimated.pop(ArisesFrom.UNMARKED, 0)
    states = summary.arising_from + estimated
    if unknown == len(summary.seizures):
        return ""
    text = f"{states[ArisesFrom.SLEEP]:,} from sleep, {states[ArisesFrom.WAKE]:,} from wake"
    if estimated.total() == len(summary.seizures) - unknown:
        text += " (estimated from the EEG)"
    elif estimated:
        text += f" ({estimated.total():,} estimated from the EEG)"
    return f"{text}, {unknown:,} {'unknown' if estimated else 'not marked'}." if unknown else f"{text}."


def nights_text(summary: Summary) -> str:
    """Empty if no night was found."""
    nights = nights_of(summary)
    whole = [night for night in nights if night.is_whole]
    in_part = f"{counted(len(nights) - len(whole), 'night')} recorded only in part"
    if not whole:
        return f"Its length is not estimated: {in_part}." if nights else ""
    lengths_s = [night.asleep_s for night in whole]
    text = f"Estimated at {_minutes(median(lengths_s))}"
    if whole[1:]:
        extremes = f"{_minutes(min(lengths_s))} to {_minutes(max(lengths_s))}"
        text += f" a night (median of {len(whole):,} nights; {extremes})"
    else:
        text += " in 1 night"
    text += f", with {counted(median_low(night.wakings for night in whole), 'waking')}."
    return f"{text} Left out: {in_part}." if len(whole) < len(nights) else text


def night_text(summary: Summary, night: Night) -> str:
    onset, end = (time_text(summary.study, time_s, "%H:%M") for time_s in (night.onset_s, night.end_s))
    text = f"{_minutes(night.asleep_s)} asleep from {onset} to {end}, {counted(night.wakings, 'waking')}"
    text += "" if night.is_whole else ", recorded only in part"
    return f"Night of {summary.calendar.day_text(night.day)}: {text}"


def night_records(summary: Summary) -> list[dict[str, Value | bool]]:
    return [
        {
            "date": date.isoformat() if (date := summary.calendar.date(night.day)) else None,
            "start": clock_text(night.onset_s, summary.study),
            "end": clock_text(night.end_s, summary.study),
            "onset_s": round(night.onset_s, 3),
            "duration_s": round(night.end_s - night.onset_s, 3),
            "asleep_s": round(night.asleep_s, 3),
            "awake_s": round(night.awake_s, 3),
            "wakings": night.wakings,
            "whole": night.is_whole,
        }
        for night in nights_of(summary)
    ]


def _minutes(duration_s: float) -> str:
    return duration_text(60 * round(duration_s / 60))
