"""Durations, counts and event types as text, the same in the window, the commands and the report."""

import locale
import re

from subscalp.core.event import ARTEFACT, BUTTON, DIARY, MARKER, SEIZURE_TYPES

NOTICE = "Subscalp is a research and review aid. It is not a certified medical device."
ARCHIVED = "Archived: no EEG at hand"
OTHER_KINDS = {MARKER: "Marker", BUTTON: "Button press", DIARY: "Diary entry", ARTEFACT: "Artefact"}


def keep_dates_english() -> None:
    """Call this after starting Qt, which gives `strftime` the computer's language."""
    locale.setlocale(locale.LC_TIME, "C")


def kind_text(kind: str) -> str:
    return "Seizure" if kind == "sz" else SEIZURE_TYPES.get(kind) or OTHER_KINDS.get(kind, kind)


def elapsed_text(t_s: float) -> str:
    minutes, seconds = divmod(int(abs(t_s)), 60)
    return f"{'−' if t_s < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def duration_text(duration_s: float) -> str:
    if duration_s < 10:
        return f"{round(duration_s, 1):g} s"
    seconds = round(duration_s)
    if seconds < 120:
        return f"{seconds} s"
    if seconds < 3600:
        return f"{seconds // 60} min {seconds % 60} s".removesuffix(" 0 s")
    minutes = round(duration_s / 60)
    if minutes < 48 * 60:
        return f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min")
    hours = round(duration_s / 3600)
    return f"{hours // 24} d {hours % 24} h".removesuffix(" 0 h")


def no_baseline_text(eeg_s: float) -> str:
    return (
        f"There was no baseline for {duration_text(eeg_s)} of EEG: too little was recorded to "
        "learn what is usual for this patient, so detection is less reliable there."
    )


def probability_text(probability: float | None) -> str:
    """A probability is never certain, so it rounds neither to 0% nor to 100%."""
    if probability is None:
        return ""
    return ">99%" if probability > 0.994 else "<1%" if probability < 0.006 else f"{probability:.0%}"


def percent_text(part: float, whole: float) -> str:
    """As a percentage. Only none is 0%, and only all is 100%."""
    if not whole:
        return ""
    percent = round(100 * part / whole, 6)
    return "<1%" if 0 < percent < 1 else ">99%" if 99 < percent < 100 else f"{percent:.0f}%"


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key for sorting names so that `run-2` comes before `run-10`."""
    return [
        (int(digits or -1), letters) for digits, letters in re.findall(r"([0-9]+)|([^0-9]+)", name.casefold())
    ]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(text: str) -> str:
    return f'"{text[:60]}…"' if text[60:] else f'"{text}"'
