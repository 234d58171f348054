"""Times of day, zones and whole moments as people and programs write them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from subscalp.core.date_spelling import ORDERS, date_readings
from subscalp.core.wording import quoted

# Only abbreviations with one meaning: CST, IST and BST each have several.
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "jst": 9},
    **{"est": -5, "edt": -4, "mdt": -6, "pdt": -7, "aest": 10, "aedt": 11},
}
_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = (
    r"(?:\d{1,4}(?:[-/]\d{1,2}[-/]|\. ?\d{1,2}\. ?)\d{1,4}\.?"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[- /]?(?:de |of )?{_WORD}[- /,]{{0,2}}(?:de )?\d{{2}}(?:\d\d)?"
    rf"|{_WORD} \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}}"
    rf"|\d{{4}}[- ]{_WORD}[- ]\d{{1,2}}"
    r"|(?:19|20)\d{6})"
)
_CLOCK = (
    r"(?P<h>\d{1,4})(?P<mark>[:.h])(?P<m>\d\d|\d(?=(?P=mark)\d))(?:(?P=mark)(?P<s>\d\d?))?"
    r"(?:[.,](?P<fraction>\d{1,9}))?(?: ?(?P<half>[ap])\.?m\b\.?| uhr)?"
)
_ZONE = rf"(?: ?(?P<zone>{'|'.join(_ZONE_HOURS)})\b)?(?: ?(?P<offset>[+-]\d\d?(?::?\d\d)?)(?![\d-]))?"

STAMP = re.compile(rf"(?<!\d)(?P<date>{_DATE})(?:t|,? {{1,3}}(?:at |- )?|[_:]){_CLOCK}{_ZONE}", re.IGNORECASE)
"""A date with a time of day."""

_DATE_ALONE = re.compile(f"(?P<date>{_DATE})", re.IGNORECASE)
_DATE_FIRST = re.compile(rf"(?P<date>{_DATE}),? +[^\W\d]", re.IGNORECASE)  # as in "2024-03-05 morning"
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|son|die|mit|don|fre|sam)[a-z]*\.?,? +", re.IGNORECASE)
_COMPACT = re.compile(r"^(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)(?!\d)")
_TIME_FIRST = re.compile(rf"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? +({_DATE})$", re.IGNORECASE)
_HOUR_ALONE = re.compile(r"(?<![\d:./-])(\d\d?) ?(?=[ap]\.?m\b|uhr\b)", re.IGNORECASE)
_NOON = re.compile(r"\b(12 )?(noon|midday)\b", re.IGNORECASE)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+\-−]) ?([01]?\d)(?::?([0-5]\d))?h?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class ClockReading:
    """A time such as 01:02:03, as a time of day and as time elapsed. None where it cannot be that."""

    clock_s: float | None
    elapsed_s: float | None = None


def clock_reading(text: str, is_clock: bool = False) -> ClockReading | None:
    """`12:30` is half past twelve, or twelve and a half minutes. `12.30` is a number, unless `is_clock`."""
    match = _CLOCK_ALONE.fullmatch(_tidy(text))
    if not match or (match["mark"] == "." and not (match["s"] or match["half"] or is_clock)):
        return None
    return _reading(match)


def time_of_day(text: str) -> timedelta:
    """From midnight, as in `14:05`, `14.05.30` or `2 pm`. Raises ValueError with the cause."""
    reading = clock_reading(text, is_clock=True)
    if reading is None or reading.clock_s is None:
        raise ValueError(f"{quoted(text)} is not a time of day")
    return timedelta(seconds=reading.clock_s)


def read_moment(text: str, order: str | None = None) -> datetime:
    """A date, with or without a time and a zone. Raises ValueError with the cause.

    Without one of `ORDERS`, a date such as 01/02/2024 is refused.
    """
    moment = datetime.combine(read_day(text, order), time())
    if is_date(text):
        return moment
    match = STAMP.fullmatch(_tidy(text))
    if not match or (clock_s := _reading(match).clock_s) is None:
        raise ValueError(f"{quoted(text)} is not a date with a time of day")
    zone = zone_named(match["offset"] or match["zone"] or "")
    if match["offset"] and zone is None:
        raise ValueError(f"{quoted(text)} has an offset from UTC that no zone has")
    return (moment + timedelta(seconds=clock_s)).replace(tzinfo=zone)


def read_day(text: str, order: str | None = None) -> date:
    """The date that the text is, or begins with. Raises ValueError with the cause."""
    readings = date_readings(date_in(text) or "")
    days = {day for each, day in readings.items() if order in (None, each)}
    if len(days) > 1:
        spelt = " or ".join(f"{day.day} {day:%B %Y}" for day in sorted(days))
        raise ValueError(f"{quoted(text)} may be {spelt}")
    if not days:
        hint = f" with the {ORDERS[order]}" if order and readings else ""
        raise ValueError(f"{quoted(text)} is not a date{hint}")
    return days.pop()


def date_in(text: str) -> str | None:
    """The spelling of the date that the text is, or begins with."""
    text = _tidy(text)
    match = STAMP.fullmatch(text) or _DATE_ALONE.fullmatch(text) or _DATE_FIRST.match(text)
    return match["date"] if match else None


def is_date(text: str) -> bool:
    """Whether the text is a date and no more."""
    return bool(_DATE_ALONE.fullmatch(_tidy(text)))


def is_stamp(text: str) -> bool:
    return bool(STAMP.fullmatch(_tidy(text)))


def zone_named(text: str) -> tzinfo | None:
    """From such as `UTC`, `CEST`, `+01:00`, `GMT-5` or `Europe/Berlin`."""
    text = text.strip()
    if (hours := _ZONE_HOURS.get(text.lower())) is not None:
        return timezone(timedelta(hours=hours), text.upper()) if hours else UTC
    if found := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset)
    if re.fullmatch(r"[A-Za-z_]{2,20}(/[A-Za-z_+\d-]{2,30}){1,2}", text):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(text)
    return None


@lru_cache(maxsize=256)
def _tidy(text: str) -> str:
    """Date first, with no weekday, and `10am` as `10:00 am`."""
    text = _HOUR_ALONE.sub(r"\1:00 ", _NOON.sub("12:00", _WEEKDAY.sub("", text[:80].strip())))
    return _COMPACT.sub(r"\1 \2:\3:\4", _TIME_FIRST.sub(r"\2 \1", text))


def _reading(match: re.Match[str]) -> ClockReading:
    hours, minutes, seconds = int(match["h"]), int(match["m"]), int(match["s"] or 0)
    fraction = float(f"0.{match['fraction'] or 0}")
    half = (match["half"] or "").lower()
    if minutes > 59 or seconds > 59 or (half == "a" and hours > 12) or (half and hours > 23):
        raise ValueError(f"{quoted(match[0])} is not a time")
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    total_s = hours * 3600 + minutes * 60 + seconds + fraction
    if half or match["mark"] == "h":
        return ClockReading(total_s)
    if match["s"]:
        return ClockReading(total_s if hours <= 24 else None, total_s)
    is_clock = hours <= 24 and not match["fraction"]
    return ClockReading(total_s if is_clock else None, hours * 60 + minutes + fraction)
