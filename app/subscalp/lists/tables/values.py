"""The numbers and dates in one table. What a cell leaves open, the others settle, or the user does."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta, timezone

from subscalp.core.date_spelling import ORDERS, date_readings
from subscalp.core.number_spelling import decimal_mark_of, may_be_thousands, number_in
from subscalp.core.text import folded
from subscalp.core.time_spelling import date_in, read_day, read_moment, zone_named
from subscalp.core.wording import quoted
from subscalp.lists.file_import import FileImport
from subscalp.lists.questions import Question, Unreadable
from subscalp.lists.vocabulary import vocabulary_file

UNITS_S = {
    word.strip(): float(seconds)
    for seconds, words in vocabulary_file("cells")["units"].items()
    for word in words.split(",")
}
DOSE_UNIT = re.compile(r"(?<![a-z])(mg|mcg|[µμu]g|g|ml|ma)(?![a-z])( ?/ ?[a-z]+)*", re.IGNORECASE)
SERIAL_DAY = re.compile(r"[345]\d{4}([.,]\d+)?")
"""Days since 1899, which a spreadsheet shows for a date once the cell has lost its format."""
UNIX = timezone(timedelta(), "Unix time")

_AMOUNT = re.compile(r"([\d.,]+) ?([a-z]+)\.? ?")
_MAX_SECONDS = 30 * 365 * 86400
_LAST_UNIX_S = 4e9


class Numerals:
    def __init__(
        self, cells: Iterable[str] = (), decimal: str | None = None, semicolons: bool = False
    ) -> None:
        marks = set(map(decimal_mark_of, cells)) - {""}
        self._mark = {"point": ".", "comma": ","}.get(decimal or "", min(marks) if len(marks) == 1 else "")
        # Semicolons are how spreadsheets separate cells where a point groups thousands.
        self._point_is_decimal = not semicolons and not marks

    def number(self, text: str) -> float:
        if may_be_thousands(text) and not self._mark and not ("." in text and self._point_is_decimal):
            raise Question(
                f"{quoted(text)} may be a fraction or a number in the thousands.",
                "decimal",
                {"comma": "A comma marks decimals", "point": "A point marks decimals"},
            )
        if (value := number_in(text, self._mark)) is None:
            raise ValueError(f"{quoted(text)} is neither seconds nor a time")
        return value

    def seconds(self, text: str, unit_s: float = 1) -> float:
        """From `90`, `90 s` or `1 min 30 s`."""
        plain = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", folded(text[:100]))
        amounts = _AMOUNT.findall(plain)
        if amounts and not _AMOUNT.sub("", plain) and all(unit in UNITS_S for _, unit in amounts):
            return plausible(sum(self.number(amount) * UNITS_S[unit] for amount, unit in amounts))
        return plausible(self.number(text) * unit_s)


def plausible(seconds: float) -> float:
    if not abs(seconds) < _MAX_SECONDS:
        raise ValueError(f"{seconds:g} seconds is longer than any study")
    return seconds


def from_serial(text: str) -> datetime:
    return datetime(1899, 12, 30) + timedelta(seconds=round(float(text.replace(",", ".")) * 86400, 3))


def from_unix(text: str, unit_s: float | None = None) -> datetime | None:
    """A number that no study is as long as. With no unit, its size shows one from seconds to nanoseconds."""
    value = number_in(text) or 0.0
    sizes_s = (value * unit for unit in ([unit_s] if unit_s else (1, 1e-3, 1e-6, 1e-9)))
    seconds = next((each for each in sizes_s if _MAX_SECONDS <= each < _LAST_UNIX_S), None)
    if seconds and re.fullmatch(r"\d[.,]\d{1,5}e\+\d\d", text, re.IGNORECASE):
        raise ValueError(f"{quoted(text)} is a Unix time that a spreadsheet has rounded to hours")
    return None if seconds is None else datetime.fromtimestamp(seconds, UNIX)


def in_zone(moment: datetime, job: FileImport) -> datetime:
    """As local time, where the recordings state no zone. Only Unix time insists on one."""
    name = job.options.zone
    if name and not zone_named(name):
        raise Unreadable(f"the zone {quoted(name)} is not known. Give one such as UTC+1 or Europe/Berlin.")
    if name and moment.tzinfo:
        moment = moment.astimezone(zone_named(name))
    elif moment.tzinfo is UNIX:
        zones = [f"UTC{hours:+}" for hours in (1, 2, 0, *range(-1, -12, -1), *range(3, 15))]
        cause = "The times are Unix times, and the recordings do not state the patient's time zone."
        raise Question(cause, "zone", {zone: zone for zone in zones})
    elif zone := moment.tzname():
        job.warn(f"The study states no time zone (--zone), so times in {zone} were taken as local times.")
    return moment.replace(tzinfo=None)


class Dates:
    """In one order of day and month: the user's, the only one that fits, or that of a heading's format."""

    def __init__(self, cells: Iterable[str], order: str | None = None, stated_format: str = "") -> None:
        self._order = order or _order_of(cells, stated_format)

    def day(self, text: str) -> datetime:
        """Midnight at the start of the date that the text is, or begins with."""
        if SERIAL_DAY.fullmatch(text):
            return from_serial(text[:5])
        return datetime.combine(read_day(text, self._order), time())

    def moment(self, text: str) -> datetime:
        """Aware if the text gives a zone, or is a Unix time."""
        if SERIAL_DAY.fullmatch(text):
            return from_serial(text)
        return from_unix(text) or read_moment(text, self._order)


def _order_of(cells: Iterable[str], stated_format: str) -> str:
    spellings = dict.fromkeys(filter(None, map(date_in, cells)))
    valid = {text: readings for text in spellings if (readings := date_readings(text))}
    # A two-digit year comes first only between hyphens.
    may_lead = any(re.fullmatch(r"\d\d-\d\d-\d\d", text) for text in valid)
    orders = [order for order in ORDERS if all(order in readings for readings in valid.values())]
    orders = [order for order in orders if order != "ymd" or may_lead] or orders
    if not orders:
        misfits = (next(text for text in valid if order not in valid[text]) for order in ("mdy", "dmy"))
        cause = f"The dates {' and '.join(map(quoted, misfits))} are not written in one order."
        raise Question(cause, "date_order", {order: ORDERS[order].capitalize() for order in ("dmy", "mdy")})
    stated = "".join(dict.fromkeys(re.findall("[dmy]", stated_format.replace("t", "d").replace("j", "y"))))
    orders = [stated] if stated in orders else orders
    for text, readings in valid.items():
        if len({readings[order] for order in orders}) > 1:
            spelt = {order: f"{readings[order].day} {readings[order]:%B %Y}" for order in orders}
            raise Question(
                f"The date {quoted(text)} may be {' or '.join(spelt.values())}.",
                "date_order",
                {order: f"{spelt[order]} ({ORDERS[order]})" for order in orders},
            )
    return orders[0]
