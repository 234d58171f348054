"""Times and events in the words that the whole window uses."""

from datetime import datetime

from subscalp.events.event import ARTEFACT, BUTTON, DIARY, MARKER, SEIZURE_TYPES
from subscalp.recordings.study import Study

NOTICE = "Subscalp is a research and review aid. It is not a certified medical device."
OTHER_KINDS = {MARKER: "Marker", BUTTON: "Button press", DIARY: "Diary entry", ARTEFACT: "Artefact"}


def kind_text(kind: str) -> str:
    return "Seizure" if kind == "sz" else SEIZURE_TYPES.get(kind) or OTHER_KINDS.get(kind, kind)


def time_text(study: Study, t_s: float, pattern: str = "%a %d %b %Y  %H:%M:%S") -> str:
    """The patient's clock time, or the time from the start where the files have no clock."""
    clock = study.clock(t_s)
    return clock.strftime(pattern) if clock else elapsed_text(t_s)


def offset_text(clock: datetime | None) -> str:
    """Such as "UTC+1"; nothing where the offset is unknown."""
    digits = clock.strftime("%z") if clock else ""
    return digits and f"UTC{digits[0]}{int(digits[1:3])}:{digits[3:5]}".removesuffix(":00")


def moment_text(study: Study, t_s: float) -> str:
    """`time_text`, with the offset in the hour that autumn's clocks repeat."""
    text = time_text(study, t_s)
    repeated = any(time_text(study, t_s + hour_s) == text for hour_s in (-3600, 3600))
    return f"{text} {offset_text(study.clock(t_s))}".rstrip() if repeated else text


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


def confidence_text(confidence: float | None) -> str:
    """A calibrated confidence is never certain, so it does not round to 100%."""
    if confidence is None:
        return ""
    return ">99%" if confidence > 0.994 else f"{confidence:.0%}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
