"""Dates and times of day as people and spreadsheets spell them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

from subscalp.lists.parsed_list import Question, Undated, quoted

# How each month's name begins in English, German, French, Spanish, Italian, Dutch and Scandinavian.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|maa|mrt|mae", "apr|avr|abr", "may|mai|mag|mei|maj", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|dic|des",
)  # fmt: skip
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ZONES_H = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}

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
    rf"(?: ?(?P<zone>{'|'.join(_ZONES_H)})\b)?(?: ?(?P<sign>[+-])(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?(?![\d-]))?"
)

STAMP = re.compile(rf"(?<!\d)(?P<date>{_DATE})(?:t|,? {{1,3}}(?:at |- )?|_){_CLOCK}{_ZONE}", re.IGNORECASE)
_DATE_ALONE = re.compile(f"(?P<date>{_DATE})", re.IGNORECASE)
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|son|die|mit|don|fre|sam)[a-z]*\.?,? +", re.IGNORECASE)
_COMPACT = re.compile(r"^(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)(?!\d)")


def folded(text: str) -> str:
    """In lower case and without accents."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return text.casefold()


def _tidy(text: str) -> str:
    return _COMPACT.sub(r"\1 \2:\3:\4", _WEEKDAY.sub("", text[:80]))


def is_stamp(text: str) -> bool:
    """Whether the text is a date with a time of day."""
    return bool(STAMP.fullmatch(_tidy(text)))


def undated(text: str, after_date: bool = False) -> Undated | None:
    """`12:30` is half past twelve, or twelve and a half minutes in. `12.30` is a number, but for a date."""
    match = _CLOCK_ALONE.fullmatch(text)
    if not match or (match["mark"] == "." and not match["s"] and not after_date):
        return None
    return _undated(match)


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


def _readings(text: str) -> dict[str, date]:
    """The date that the text is in each order of day, month and year that makes it one."""
    numbers = re.findall(r"\d+", text)
    if words := re.findall(r"[^\W\d_]+", text):
        month = next((n for n, names in enumerate(_MONTHS, 1) if re.match(names, _month_word(words))), 0)
        day, year = (numbers[-1], numbers[0]) if len(numbers[0]) == 4 else (numbers[0], numbers[-1])
        fields = dict.fromkeys(_ORDERS, (year, str(month), day))
    elif len(numbers) == 1:
        fields = dict.fromkeys(_ORDERS, (text[:4], text[4:6], text[6:]))
    elif len(numbers[0]) == 4:
        fields = dict.fromkeys(_ORDERS, (numbers[0], numbers[1], numbers[2]))
    else:
        a, b, c = numbers
        fields = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    readings = {}
    for order, (y, m, d) in fields.items():
        # Two-digit years turn where EDF's do.
        full_year = int(y) if len(y) != 2 else int(y) + (1900 if int(y) >= 85 else 2000)
        if 1800 <= full_year <= 2400:
            with suppress(ValueError):
                readings[order] = date(full_year, int(m), int(d))
    return readings


def _month_word(words: list[str]) -> str:
    """The longest: the others are such as the "th" and "of" in "20th of May"."""
    return folded(max(words, key=len))


def _date_in(text: str) -> str | None:
    match = STAMP.fullmatch(text := _tidy(text)) or _DATE_ALONE.fullmatch(text)
    return match["date"] if match else None


class Dates:
    """Reads one file's dates in one order of day and month: the only one that fits, or the user's."""

    def __init__(self, cells: Iterable[str] = (), order: str | None = None) -> None:
        spellings = dict.fromkeys(filter(None, map(_date_in, cells)))
        self._known = {text: _readings(text) for text in spellings}
        self._order = order or self._settle()

    def _settle(self) -> str:
        valid = {text: readings for text, readings in self._known.items() if readings}
        orders = [order for order in _ORDERS if all(order in readings for readings in valid.values())]
        # A two-digit year comes first only between hyphens.
        if orders[1:] and not any(re.fullmatch(r"\d\d-\d\d-\d\d", text) for text in valid):
            orders = [order for order in orders if order != "ymd"]
        for text, readings in valid.items():
            if len({readings[order] for order in orders}) > 1:
                spelt = {order: f"{readings[order].day} {readings[order]:%B %Y}" for order in orders}
                raise Question(
                    f"The date {quoted(text)} may be {' or '.join(spelt.values())}.",
                    "date_order",
                    {order: f"{spelt[order]} ({_ORDERS[order]})" for order in orders},
                )
        # With none that fits every row, the row that breaks the commonest order is refused by name.
        return orders[0] if orders else max(_ORDERS, key=lambda o: sum(o in each for each in valid.values()))

    def day(self, text: str) -> datetime:
        """Midnight at the start of the date."""
        spelling = _date_in(text)
        readings = (self._known.get(spelling) or _readings(spelling)) if spelling else {}
        if self._order not in readings:
            hint = f" with the {_ORDERS[self._order]} (--date-order)" if readings else ""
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
            hours = _ZONES_H[folded(match["zone"])]
            return moment.replace(tzinfo=timezone(timedelta(hours=hours)) if hours else UTC)
        return moment
