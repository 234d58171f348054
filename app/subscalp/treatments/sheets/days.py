"""The starts and stops in a medication sheet, which may be days, moments, or only months or years."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, datetime

from subscalp.core.date_spelling import ORDERS, date_readings
from subscalp.lists.parsed_list import Question, quoted
from subscalp.lists.parsing.dates import SERIAL_DAY, Dates, from_serial, is_stamp, time_of_day, with_minutes
from subscalp.recordings.study import Study

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ROUGH = [
    re.compile(pattern)
    for pattern in (
        _YEAR,
        rf"{_YEAR}[-/](?P<month>\d\d?)",
        rf"(?P<month>\d\d?|[^\W\d_]{{3,10}})[-/. ]+{_YEAR}",
    )
]


class SheetDays:
    """Raises `Question` where the order of day and month is not plain from the sheet."""

    def __init__(self, cells: Sequence[str], order: str | None, study: Study) -> None:
        self._study = study
        self._dates = Dates(cells, order)
        for cell in () if order else cells:
            if not _reads(self._dates, cell) and any(_reads(Dates(order=o), cell) for o in ("dmy", "mdy")):
                raise Question(
                    f"The dates are not all written in one order: {quoted(cell)} differs from others.",
                    "date_order",
                    {each: ORDERS[each].capitalize() for each in ("dmy", "mdy")},
                )

    def start(self, text: str, time_text: str = "") -> datetime:
        if rough := rough_days(text):
            return datetime.combine(rough[0], datetime.min.time())
        moment = self._moment(text)
        if time_text:
            moment = datetime.combine(moment, datetime.min.time()) + time_of_day(time_text)
        return moment.replace(microsecond=0)

    def stop(self, text: str) -> date:
        return rough[1] if (rough := rough_days(text)) else self._moment(text).date()

    def _moment(self, text: str) -> datetime:
        if SERIAL_DAY.fullmatch(text):
            return from_serial(text)
        text = with_minutes(text).strip()
        moment = self._dates.stamp(text) if is_stamp(text) else self._dates.day(text)
        study = self._study
        # Midnight with a zone is how programs write a plain date, and must not become the day before.
        if moment.tzinfo and moment.time() != datetime.min.time() and study.start and study.start.tzinfo:
            moment = study.clock(study.seconds(moment)) or moment
        return moment.replace(tzinfo=None)


def rough_days(text: str) -> tuple[date, date] | None:
    """The first and last day of "2019", "March 2021" or "03/2021"."""
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _ROUGH)), None)
    if match is None:
        return None
    year, month = int(match["year"]), match.groupdict().get("month")
    if month is None:
        return date(year, 1, 1), date(year, 12, 31)
    first = date_readings(f"1 {month} {year}").get("dmy")
    return (first, first.replace(day=monthrange(year, first.month)[1])) if first else None


def _reads(dates: Dates, text: str) -> bool:
    try:
        dates.day(text)
    except ValueError:
        return False
    return True
