"""The starts and stops in a sheet of medication, which may be days, moments, months, years or lengths."""

import re
from calendar import monthrange
from datetime import date, datetime, time, timedelta

from subscalp.core.date_spelling import date_readings
from subscalp.core.time_spelling import time_of_day
from subscalp.lists.tables.table import Table
from subscalp.lists.tables.values import in_zone
from subscalp.lists.vocabulary import Vocabulary, words_of

_ROUGH = re.compile(r"(?:(\d\d?|[^\W\d_]{3,10})[-/. ]+)?((?:19|20)\d\d)(?:[-/](\d\d?))?")
_LENGTH_UNITS = Vocabulary("treatments", "lengths")


class SheetDays:
    def __init__(self, table: Table) -> None:
        self._job, self._dates = table.job, table.dates("start", "stop")

    def start(self, text: str, time_text: str = "") -> datetime:
        if rough := rough_days(text):
            return datetime.combine(rough[0], time())
        moment = self._local(text)
        if time_text:
            moment = datetime.combine(moment, time()) + time_of_day(time_text)
        return moment.replace(microsecond=0)

    def stop(self, text: str) -> date:
        return rough[1] if (rough := rough_days(text)) else self._local(text).date()

    def _local(self, text: str) -> datetime:
        moment, study = self._dates.moment(text), self._job.study
        # Midnight with a zone is how programs write a plain date, and must not become the day before.
        if moment.tzinfo is None or moment.time() == time():
            return moment.replace(tzinfo=None)
        if study and study.start and study.start.tzinfo:
            return (study.clock(study.seconds(moment)) or moment).replace(tzinfo=None)
        return in_zone(moment, self._job)


def rough_days(text: str) -> tuple[date, date] | None:
    """The first and last day of "2019", "March 2021" or "03/2021"."""
    match = _ROUGH.fullmatch(text)
    if match is None or (match[1] and match[3]):
        return None
    year, month = int(match[2]), match[1] or match[3]
    if month is None:
        return date(year, 1, 1), date(year, 12, 31)
    first = date_readings(f"1 {month} {year}").get("dmy")
    return (first, first.replace(day=monthrange(year, first.month)[1])) if first else None


def course_length(text: str, heading: str = "") -> tuple[int, int] | None:
    """The months and days of "2 weeks", "8d", or 5 under "Duration (days)". A seizure's length has none."""
    if not (found := re.fullmatch(r"([1-9]\d{0,3})[ -]?(\D*|/\d+)", text)):
        return None
    count, unit = int(found[1]), _LENGTH_UNITS.meaning(found[2] or "".join(words_of(heading)[-1:]))
    return {"day": (0, count), "week": (0, 7 * count), "month": (count, 0)}.get(unit or "")


def last_day(first: date, months: int, days: int) -> date:
    year, month = divmod(12 * first.year + first.month - 1 + months, 12)
    last_of_month = monthrange(year, month + 1)[1]
    return date(year, month + 1, 1) + timedelta(min(first.day - 2, last_of_month - 1) + days)
