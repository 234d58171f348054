"""Dates and times of day as people and spreadsheets spell them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone

from subscalp.core.date_spelling import ORDERS, date_readings
from subscalp.core.text import folded
from subscalp.lists.parsed_list import DAY_S, Question, Undated, quoted
from subscalp.lists.parsing.zones import HOURS_BY_NAME, zone_named

_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = (
    r"(?:\d{1,4}(?:[-/]\d{1,2}[-/]|\. ?\d{1,2}\. ?)\d{1,4}\.?"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[- /]?(?:de |of )?{_WORD}[- /,]{{0,2}}(?:de )?\d{{2}}(?:\d\d)?"
    rf"|{_WORD} \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}}"
    rf"|\d{{4}}[- ]{_WORD}[- ]\d{{1,2}}"
    r"|(?:19|20)\d{6})"
)
_CLOCK = (
    r"(?P<h>\d{1,4})(?P<mark>[:.h])(?P<m>\d\d)(?:[:.](?P<s>\d\d))?(?:[.,](?P<fraction>\d{1,9}))?"
    r"(?: ?(?P<half>[ap])\.?m\b\.?| uhr)?"
)
_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(HOURS_BY_NAME)})\b)?"
    r"(?: ?(?P<sign>[+-])(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?(?![\d-]))?"
)

STAMP = re.compile(rf"(?<!\d)(?P<date>{_DATE})(?:t|,? {{1,3}}(?:at |- )?|_){_CLOCK}{_ZONE}", re.IGNORECASE)
_DATE_ALONE = re.compile(f"(?P<date>{_DATE})", re.IGNORECASE)
_DATE_FIRST = re.compile(rf"(?P<date>{_DATE}),? +[^\W\d]", re.IGNORECASE)  # as in "2024-03-05 morning"
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|son|die|mit|don|fre|sam)[a-z]*\.?,? +", re.IGNORECASE)
_COMPACT = re.compile(r"^(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)(?!\d)")
_TIME_FIRST = re.compile(rf"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? +({_DATE})$", re.IGNORECASE)
_HOUR_ALONE = re.compile(r"(?<![\d:./-])(\d\d?) ?(?=[ap]\.?m\b|uhr\b)", re.IGNORECASE)
# Days since 1899, which a spreadsheet shows for a date once the cell has lost its format.
SERIAL_DAY = re.compile(r"[345]\d{4}([.,]\d+)?")
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)


def from_serial(text: str) -> datetime:
    return _EXCEL_DAY_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * DAY_S, 3))


def with_minutes(text: str) -> str:
    """`10am` as `10:00 am`, and `noon` as `12:00`."""
    return _HOUR_ALONE.sub(r"\1:00 ", re.sub(r"(?i)\b(12 )?(noon|midday)\b", "12:00", text))


def _tidy(text: str) -> str:
    text = _TIME_FIRST.sub(r"\2 \1", _WEEKDAY.sub("", text[:80]))
    return _COMPACT.sub(r"\1 \2:\3:\4", text)


def is_date(text: str) -> bool:
    """Whether the text is a date and no more."""
    return bool(_DATE_ALONE.fullmatch(_tidy(text)))


def is_stamp(text: str) -> bool:
    """Whether the text is a date with a time of day."""
    return bool(STAMP.fullmatch(_tidy(text)))


def undated(text: str, after_date: bool = False) -> Undated | None:
    """`12:30` is half past twelve, or twelve and a half minutes in. `12.30` is a number, but for a date."""
    match = _CLOCK_ALONE.fullmatch(text)
    if not match or (match["mark"] == "." and not match["s"] and not after_date):
        return None
    return _undated(match)


def time_of_day(text: str) -> timedelta:
    """From midnight, where the text is known to be a clock time."""
    clock = undated(with_minutes(text).strip(), after_date=True)
    if clock is None or clock.clock_s is None:
        raise ValueError(f"{quoted(text)} is not a time of day")
    return timedelta(seconds=clock.clock_s)


def _undated(match: re.Match[str]) -> Undated:
    hours, minutes, seconds = int(match["h"]), int(match["m"]), int(match["s"] or 0)
    fraction = float(f"0.{match['fraction'] or 0}")
    half = (match["half"] or "").lower()
    if minutes > 59 or seconds > 59 or (half and hours > 12):
        raise ValueError(f"{quoted(match[0])} is not a time")
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    total_s = hours * 3600 + minutes * 60 + seconds + fraction
    if half or match["mark"] == "h":
        return Undated(total_s)
    if match["s"]:
        return Undated(total_s if hours <= 24 else None, total_s)
    return Undated(
        total_s if hours <= 24 and not match["fraction"] else None, hours * 60 + minutes + fraction
    )


def _date_in(text: str) -> str | None:
    text = _tidy(text)
    match = STAMP.fullmatch(text) or _DATE_ALONE.fullmatch(text) or _DATE_FIRST.match(text)
    return match["date"] if match else None


class Dates:
    """Reads one file's dates in one order of day and month: the only one that fits, or the user's."""

    def __init__(self, cells: Iterable[str] = (), order: str | None = None) -> None:
        spellings = dict.fromkeys(filter(None, map(_date_in, cells)))
        self._known = {text: date_readings(text) for text in spellings}
        self._order = order or self._settle()

    def _settle(self) -> str:
        valid = {text: readings for text, readings in self._known.items() if readings}
        orders = [order for order in ORDERS if all(order in readings for readings in valid.values())]
        # A two-digit year comes first only between hyphens.
        if orders[1:] and not any(re.fullmatch(r"\d\d-\d\d-\d\d", text) for text in valid):
            orders = [order for order in orders if order != "ymd"]
        for text, readings in valid.items():
            if len({readings[order] for order in orders}) > 1:
                spelt = {order: f"{readings[order].day} {readings[order]:%B %Y}" for order in orders}
                raise Question(
                    f"The date {quoted(text)} may be {' or '.join(spelt.values())}.",
                    "date_order",
                    {order: f"{spelt[order]} ({ORDERS[order]})" for order in orders},
                )
        # With none that fits every row, the row that breaks the commonest order is refused by name.
        return orders[0] if orders else max(ORDERS, key=lambda o: sum(o in each for each in valid.values()))

    def day(self, text: str) -> datetime:
        """Midnight at the start of the date."""
        spelling = _date_in(text)
        readings = (self._known.get(spelling) or date_readings(spelling)) if spelling else {}
        if self._order not in readings:
            hint = f" with the {ORDERS[self._order]} (--date-order)" if readings else ""
            raise ValueError(f"{quoted(text)} is not a date{hint}")
        return datetime.combine(readings[self._order], datetime.min.time())

    def stamp(self, text: str) -> datetime:
        """Aware if the text gives a zone."""
        match = STAMP.fullmatch(_tidy(text))
        if not match or (clock_s := _undated(match).clock_s) is None:
            raise ValueError(f"{quoted(text)} is not a date with a time of day")
        moment = self.day(text) + timedelta(seconds=clock_s)
        if match["sign"]:
            offset = timedelta(hours=int(match["zh"]), minutes=int(match["zm"] or 0))
            return moment.replace(tzinfo=timezone(-offset if match["sign"] == "-" else offset))
        if match["zone"]:
            return moment.replace(tzinfo=zone_named(folded(match["zone"])))
        return moment
