"""A study's times as text, on the patient's clock."""

from datetime import datetime

from subscalp.core.wording import elapsed_text
from subscalp.recordings.study import Study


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
    return f"{text} {offset_text(study.clock(t_s))}".rstrip() if _which_pass(study, t_s) else text


def when_text(study: Study, t_s: float) -> str:
    """To follow a verb: "on Sun 26 Oct 2025 at 02:30"."""
    text = time_text(study, t_s, "%a %d %b %Y at %H:%M")
    return f"on {text}" if study.start else f"{text} from the start"


def brief_text(study: Study, t_s: float, *, seconds: bool = True) -> str:
    """For a narrow column. In the hour that autumn's clocks repeat, "1st" or "2nd" replaces the seconds."""
    which = _which_pass(study, t_s)
    text = time_text(study, t_s, "%d %b %H:%M:%S" if seconds and not which else "%d %b %H:%M")
    return f"{text} {which}".rstrip()


def _which_pass(study: Study, t_s: float) -> str:
    """Either "1st" or "2nd" if the clock shows this time twice, else nothing."""
    text = time_text(study, t_s)
    if time_text(study, t_s + 3600) == text:
        return "1st"
    return "2nd" if time_text(study, t_s - 3600) == text else ""
