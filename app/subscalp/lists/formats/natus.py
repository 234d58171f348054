"""Natus NeuroWorks' exported notes, whose times count days from the recording's: `d2 10:01:00`."""

import re
from dataclasses import replace
from datetime import timedelta

from subscalp.core.time_spelling import is_stamp
from subscalp.lists.questions import Unreadable, reading_at
from subscalp.lists.tables.sheet import Sheet
from subscalp.lists.tables.values import Dates

_DAY_AND_TIME = re.compile(r"d(\d{1,3}) +(\d\d?:\d\d.*)", re.IGNORECASE)
_CREATION = re.compile(r"creation date:?", re.IGNORECASE)
_TITLE_ROWS = 60


def with_dates(sheet: Sheet, date_order: str | None) -> Sheet:
    """With a date in place of each day's number. Day 1 is the calendar day of `Creation Date`."""
    head = sheet.rows[:_TITLE_ROWS]
    if not any(_DAY_AND_TIME.fullmatch(cell) for row in head for cell in row):
        return sheet
    stated = (cell for row in head if _CREATION.search(" ".join(row)) for cell in (*row, " ".join(row)))
    created = next(filter(is_stamp, (_CREATION.sub("", cell).strip() for cell in stated)), None)
    if created is None:
        raise Unreadable("its times count days, as in d1, but it has no Creation Date to count from.")
    with reading_at("the Creation Date"):
        first_day = Dates([created], date_order).day(created)

    def dated(cell: str) -> str:
        found = _DAY_AND_TIME.fullmatch(cell)
        return f"{first_day + timedelta(days=int(found[1]) - 1):%Y-%m-%d} {found[2]}" if found else cell

    return replace(sheet, rows=[[dated(cell) for cell in row] for row in sheet.rows])
