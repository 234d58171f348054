"""The starts and stops in a sheet of medication, which may be days, moments, or only months or years."""

import re
from calendar import monthrange
from datetime import date, datetime, time

from subscalp.core.date_spelling import date_readings
from subscalp.core.time_spelling import time_of_day
from subscalp.lists.tables.headings import parse_heading
from subscalp.lists.tables.table import Table
from subscalp.lists.tables.values import Dates, in_zone
from subscalp.recordings.study import Study

_ROUGH = re.compile(r"(?:(\d\d?|[^\W\d_]{3,10})[-/. ]+)?((?:19|20)\d\d)(?:[-/](\d\d?))?")


class SheetDays:
    def __init__(self, table: Table, study: Study) -> None:
        self._study, self._zone = study, table.options.zone
        cells = [
            cell
            for role in ("start", "stop")
            for at in table.roles.get(role, ())
            for cell in table.values(at)
        ]
        self._dates = Dates(cells, table.options.date_order, parse_heading(table.heading("start")).format)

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
        moment, study = self._dates.moment(text), self._study
        # Midnight with a zone is how programs write a plain date, and must not become the day before.
        if moment.tzinfo is None or moment.time() == time():
            return moment.replace(tzinfo=None)
        if study.start and study.start.tzinfo:
            return (study.clock(study.seconds(moment)) or moment).replace(tzinfo=None)
        return in_zone(moment, self._zone)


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
