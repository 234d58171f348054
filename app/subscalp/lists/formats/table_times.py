"""The times in a table's cells: seconds, samples, times of day and dates, in any unit or zone."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo

from subscalp.core.intervals import DAY_S
from subscalp.core.number_spelling import is_number, number_in
from subscalp.core.time_spelling import STAMP, clock_reading, is_date, is_stamp, zone_named
from subscalp.core.wording import quoted
from subscalp.lists.import_options import SAMPLES, UNITS, ImportOptions
from subscalp.lists.parsed_list import Elapsed, StatedRecording, Time, Undated
from subscalp.lists.questions import Question
from subscalp.lists.tables.headings import parse_heading, zone_in
from subscalp.lists.tables.table import Table
from subscalp.lists.tables.values import SERIAL_DAY, UNITS_S, UNIX, Dates, Numerals, from_serial, from_unix
from subscalp.lists.time_references import time_of_day_s

Record = dict[str, str]
"""A row's cells by their role."""

_SERIAL_MOMENT = re.compile(r"[345]\d{4}[.,]\d{5,}")
_NUMBER_ROLES = ("start", "end", "duration", "onset", "onset_in_file", "recording_duration", "confidence")
_TITLE_FIELD = r"^[#\s]*(?:{})\s*[:=\t][\s:=]*([^\t\n]+)"
_ORIGIN = re.compile(
    _TITLE_FIELD.format(r"orig_time|recording[ _]start(?:[ _]time)?|start of (?:the )?recording"), re.I | re.M
)
_ZONE = re.compile(_TITLE_FIELD.format(r"time ?zone|zeitzone"), re.I | re.M)
_SIGVIEWER = {"position", "duration", "channel", "type"}


class TimeReader:
    """Reads all of one table's times in one way. `warnings` says what was assumed."""

    def __init__(self, table: Table, records: Sequence[Record]) -> None:
        def cells(*roles: str) -> list[str]:
            return [record[role] for record in records for role in roles if role in record]

        self._table, options = table, table.options
        self.warnings: list[str] = []
        is_standard = "recording_duration" in table.roles  # SzCORE's columns hold plain seconds by definition
        self.numerals = Numerals(
            cells(*_NUMBER_ROLES), options.decimal, table.sheet.semicolons and not is_standard
        )
        origin = _ORIGIN.search(table.title)
        self._origin_text = origin[1].strip() if origin and STAMP.search(origin[1]) else ""
        dated = [*cells("start", "end", "date", "end_date", "date_time"), self._origin_text]
        stated_format = parse_heading(table.heading("date") or table.heading("start")).format
        self.dates = Dates([cell for cell in dated if not is_number(cell)], options.date_order, stated_format)
        self._title_zone = zone[1].strip() if (zone := _ZONE.search(table.title)) else ""
        starts = cells("start")
        self._stamped = any(map(is_stamp, starts))
        self._units = self._settle_units(starts, cells("duration"), options)
        has_unit = is_standard or self._units["start"] is not None
        self._is_dated = self._stamped or "date" in parse_heading(table.heading("start")).terms
        self._serials = self._is_dated or (not has_unit and _are_serials(starts, options))
        self._shifts = {role: self._shift(role, cells(role)) for role in ("start", "end", "duration")}
        self._zones = {role: zone_in(table.heading(role)) for role in ("start", "end", "date")}
        # EEGLAB numbers its samples from 1.
        self._first_sample = int("latency" in table.heading("start").lower())
        self.sources: dict[tuple[str, ...], StatedRecording] = {}

    def in_samples(self, role: str, text: str) -> bool:
        return self._units.get(role) == SAMPLES and is_number(text)

    def source(self, cell: Record) -> StatedRecording:
        """The recording that a row's seconds count from."""
        name = "" if "onset_in_file" in cell else cell.get("file", "")
        start_text, length = cell.get("date_time", self._origin_text), cell.get("recording_duration", "")
        key = (name, start_text, length)
        if key not in self.sources:
            self.sources[key] = StatedRecording(
                name=name,
                start=self.dates.moment(start_text) if start_text else None,
                duration_s=self.numerals.seconds(length) if length else None,
                exact=bool(start_text) and "date_time" not in cell,
            )
        return self.sources[key]

    def time(self, role: str, cell: Record, source: StatedRecording) -> Time:
        time = self._as_written(role, cell, source)
        if isinstance(time, Elapsed) or (zone := self._zone(role, cell)) is None:
            return time
        if isinstance(time, datetime):
            time = time.astimezone(zone) if time.tzinfo is UNIX else time
            offset = time.replace(tzinfo=zone).utcoffset() or timedelta()
            return time if time.tzinfo else time.replace(tzinfo=timezone(offset, str(zone)))
        start = self.time("start", cell, source) if role == "end" else None
        if not isinstance(start, datetime) or time.clock_s is None:
            raise ValueError(f"{quoted(cell[role])} is in {zone}, so it needs a date")
        return start + timedelta(seconds=(time.clock_s - time_of_day_s(start.astimezone(zone))) % DAY_S)

    def duration(self, text: str) -> float:
        """In seconds, or in samples where the column counts those."""
        if self.in_samples("duration", text):
            return self.numerals.number(text)
        reading = clock_reading(text := text.removeprefix("0 days "))  # as pandas writes it
        if reading is None or reading.elapsed_s is None:
            return self.numerals.seconds(text, self._unit_s("duration"))
        return reading.elapsed_s * self._shifts["duration"].get(text.count(":"), 1)

    def _shift(self, role: str, cells: list[str]) -> dict[int, float]:
        """By the number of colons, the factor for a length that its heading gives in other units."""
        heading = parse_heading(self._table.heading(role))
        if re.fullmatch(r"h+:mm", heading.format) or (heading.unit_s == 3600 and not heading.format):
            return {1: 60}
        # A spreadsheet takes a typed 1:30 for hours and minutes, and saves it as 01:30:00.
        saved = [cell for cell in cells if cell.count(":") == 2]
        was_misread = all(re.search(r":00(\.0+)?$", cell) for cell in saved)
        has_hours = not all(re.match(r"0+:", cell) for cell in saved)
        return {2: 1 / 60} if heading.format.startswith("m") and was_misread and has_hours else {}

    def _settle_units(
        self, starts: list[str], durations: list[str], options: ImportOptions
    ) -> dict[str, float | str | None]:
        """Each role's unit: seconds per unit, SAMPLES, or None where nothing says."""
        table = self._table
        chosen = SAMPLES if options.unit == SAMPLES else UNITS_S.get(options.unit or "")
        stated: dict[str, float | str | None] = {}
        for role in ("start", "end", "duration"):
            heading = parse_heading(table.heading(role))
            stated[role] = SAMPLES if heading.in_samples else heading.unit_s
        are_numbers = any(map(is_number, starts))
        start = stated["start"] or (chosen or stated["end"] if are_numbers else None)
        are_counts = are_numbers and not any(map(from_unix, starts[:5]))
        if start is None and are_counts and parse_heading(table.heading("start")).unit_is_unclear:
            start = self._unit_by_layout(starts)
        duration = stated["duration"] or chosen
        is_finer_unix = start is None and any(
            from_unix(each) and not from_unix(each, 1) for each in starts[:5]
        )
        is_unclear = is_finer_unix or (not start and parse_heading(table.heading("duration")).unit_is_unclear)
        if duration is None and is_unclear and any(map(is_number, durations)):
            raise Question(f"The column {quoted(table.heading('duration'))} names no unit.", "unit", UNITS)
        if duration is None and are_numbers and start not in (None, 1.0) and any(map(is_number, durations)):
            duration = start if start in (SAMPLES, 0.001, 1e-6) else None
            unit = "the start's unit" if duration else "seconds"
            if start != SAMPLES:
                heading_text = quoted(table.heading("duration"))
                self.warnings.append(
                    f"The column {heading_text} names no unit, and was read in {unit} (--unit)."
                )
        return {"start": start, "end": stated["end"] or start, "duration": duration}

    def _unit_by_layout(self, starts: list[str]) -> str:
        """SigViewer counts samples. So does EEGLAB, unless it was asked for seconds, which have fractions."""
        headings = {heading.lower() for heading in self._table.headings}
        are_whole = all(re.fullmatch(r"\d+([.,][05]0*)?", start) for start in starts)
        if headings >= _SIGVIEWER or ("urevent" in headings and are_whole):
            return SAMPLES
        raise Question(f"The column {quoted(self._table.heading('start'))} names no unit.", "unit", UNITS)

    def _unit_s(self, role: str) -> float:
        unit = self._units.get(role)
        return unit if isinstance(unit, float) else 1.0

    def _zone(self, role: str, cell: Record) -> tzinfo | None:
        if "local" in self._table.heading(role).lower():
            return None
        if zone := self._zones.get(role) or next(filter(None, self._zones.values()), None):
            return zone
        name = cell.get("zone", self._title_zone)
        hours = number_in(name)
        zone = (
            timezone(timedelta(hours=hours)) if hours is not None and abs(hours) <= 14 else zone_named(name)
        )
        if zone is None and name.lower() not in ("", "local", "local time"):
            warning = f"The time zone {quoted(name)} is not known, so its times were taken as local times."
            if warning not in self.warnings:
                self.warnings.append(warning)
        return zone

    def _as_written(self, role: str, cell: Record, source: StatedRecording) -> Time:
        text = cell[role]
        if is_stamp(text):
            return self.dates.moment(text)
        if self.in_samples(role, text):
            return Elapsed(self.numerals.number(text) - self._first_sample, source)
        is_a_day = is_date(text) or (SERIAL_DAY.fullmatch(text) and text.isdecimal() and not self._stamped)
        if is_a_day and role != "onset" and (self._is_dated or not is_number(text)):
            raise ValueError(f"{quoted(text)} has no time of day. Only a diary is kept by day (--diary)")
        if self._serials and role != "onset" and SERIAL_DAY.fullmatch(text):
            return from_serial(text)
        unit = self._units.get(role)
        if moment := from_unix(text, unit if isinstance(unit, float) else None):
            return moment
        dated = "date" in self._table.roles and role != "onset"
        if reading := clock_reading(text, is_clock=dated and unit is None):
            if reading.elapsed_s is not None and parse_heading(self._table.heading(role)).format.startswith(
                "m"
            ):
                return Elapsed(reading.elapsed_s * self._shifts[role].get(text.count(":"), 1), source)
            time = Undated(reading.clock_s, reading.elapsed_s, source)
            return self._on_its_day(time, role, cell) if dated else time
        if self._is_dated and role == "start":
            raise ValueError(
                f"{quoted(text)} is not a date with a time of day, as a start in this column must be"
            )
        if dated and unit is None and is_number(text):
            raise ValueError(
                f"{quoted(text)} stands beside a date but is not a time of day. "
                "If it is in seconds from the recording's start, leave the date out (--column date=)"
            )
        try:
            return Elapsed(self.numerals.seconds(text, self._unit_s(role)), source)
        except ValueError:
            if is_number(text):
                raise
            raise ValueError(f"{quoted(text)} is neither seconds nor a time of day") from None

    def _on_its_day(self, time: Undated, role: str, cell: Record) -> Time:
        if time.clock_s is None:
            raise ValueError(f"{quoted(cell[role])} is not a time of day")
        day = cell.get("end_date" if role == "end" else "date")
        if day is None and role == "end":
            return Undated(time.clock_s)
        if day is None:
            raise ValueError("the date is missing")
        return self.dates.day(day) + timedelta(seconds=time.clock_s)


def _are_serials(starts: list[str], options: ImportOptions) -> bool:
    if not (
        any(map(_SERIAL_MOMENT.fullmatch, starts)) and all(map(SERIAL_DAY.fullmatch, filter(None, starts)))
    ):
        return False
    if options.times is None:
        example = next(filter(None, starts))
        raise Question(
            f"{quoted(example)} may be seconds, or a spreadsheet's number for a date and time.",
            "times",
            {"clock": f"A date and time ({from_serial(example):%d %B %Y, %H:%M})", "elapsed": "Seconds"},
        )
    return options.times == "clock"
