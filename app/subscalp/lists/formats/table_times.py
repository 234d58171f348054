"""The times in a table's cells: seconds, samples, times of day and dates, in any unit or zone."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache

from subscalp.core.intervals import DAY_S
from subscalp.core.number_spelling import is_number, number_in
from subscalp.core.time_spelling import STAMP, ClockReading, clock_reading, is_date, is_stamp, zone_named
from subscalp.core.wording import quoted
from subscalp.lists.import_options import SAMPLES, UNITS
from subscalp.lists.parsed_list import ListImport, ListRow, StatedRecording, Time
from subscalp.lists.questions import Question, Unreadable
from subscalp.lists.tables.headings import parse_heading, zone_in
from subscalp.lists.tables.table import Table
from subscalp.lists.tables.values import SERIAL_DAY, UNITS_S, UNIX, Numerals, from_serial, from_unix
from subscalp.lists.time_references import apart_s, time_of_day_s
from subscalp.lists.vocabulary import UNKNOWN
from subscalp.recordings.electrodes import looks_like_eeg

Record = dict[str, str]
"""A row's cells by their role."""

_ROLES = ("start", "end", "duration")
_SERIAL_MOMENT = re.compile(r"[345]\d{4}[.,]\d{5,}")
_NUMBER_ROLES = (*_ROLES, "onset", "onset_in_file", "recording_duration", "confidence")
_TITLE_FIELD = r"(?im)^[#\s]*(?:{})\s*[:=\t][\s:=]*([^\t\n]+)"
_ORIGIN = _TITLE_FIELD.format(r"orig_time|recording[ _]start(?:[ _]time)?|start of (?:the )?recording")
_ZONE = _TITLE_FIELD.format(r"time ?zone|zeitzone")
_SIGVIEWER = {"position", "duration", "channel", "type"}
_EPOCH = datetime(1970, 1, 1)


class TimeReader:
    """Reads all of one table's times in one way."""

    def __init__(self, job: ListImport, table: Table) -> None:
        self._job, self._table, options = job, table, job.options
        self._starts = table.values(*table.columns("start"))
        is_szcore = "recording_duration" in table.roles  # whose columns hold plain seconds by definition
        numbers = table.values(*table.columns(*_NUMBER_ROLES))
        self._numerals = Numerals(numbers, options.decimal, table.sheet.semicolons and not is_szcore)
        self._origin = next(filter(STAMP.search, re.findall(_ORIGIN, table.title)), "").strip()
        self.dates = table.dates("start", "end", "date", "end_date", "date_time", also=self._origin)
        self._title_zone = next(iter(re.findall(_ZONE, table.title)), "").strip()
        self._zones = {role: zone_in(table.heading(role)) for role in ("start", "end", "date")}
        units = self._settle_units()
        self._in_samples = units["start"] == SAMPLES
        self._units_s = {
            role: 1 / self._rate_hz() if isinstance(unit, str) else unit for role, unit in units.items()
        }
        self._shifts = {role: self._shift(role) for role in _ROLES}
        self._stamped = any(map(is_stamp, self._starts))
        self._is_dated = self._stamped or "date" in table.parsed_heading("start").terms
        self._serials = self._is_dated or (not (is_szcore or units["start"]) and self._are_serials())
        self._source = cache(self._new_source)

    def give_start(self, row: ListRow, cell: Record) -> None:
        name = "" if "onset_in_file" in cell else cell.get("file", "")
        row.source = self._source(name, cell.get("date_time", ""), cell.get("recording_duration", ""))
        row.start, row.skips_gaps = self._time("start", cell), self._in_samples
        if "onset_in_file" in cell and "file" in cell and self._table.is_open("start"):
            # Our own export. The file holds an event to its EEG even where clocks are unset or equal.
            row.in_file = cell["file"], self._numerals.seconds(cell["onset_in_file"])
            row.in_study_s = self._numerals.seconds(cell["onset"]) if "onset" in cell else None

    def give_length(self, row: ListRow, cell: Record) -> None:
        if re.search(r"\d", cell.get("end", "")):
            row.end = self._time("end", cell)
        if re.search(r"\d", text := cell.get("duration", "").removeprefix("0 days ")):  # as pandas writes it
            try:
                row.duration_s = self._length_s("duration", text)
            except ValueError:
                if row.end is None:  # beside an end, a duration such as "1-2 min" is not needed
                    raise

    def _new_source(self, name: str, start: str, length: str) -> StatedRecording:
        source = StatedRecording(
            name=name,
            start=self.dates.moment(start or self._origin) if start or self._origin else None,
            duration_s=self._numerals.seconds(length) if length else None,
            exact=bool(self._origin and not start),
        )
        self._job.sources.append(source)
        return source

    def _time(self, role: str, cell: Record) -> Time:
        time, first_day = self._as_written(role, cell), self._job.study and self._job.study.start
        # MNE and pandas write the times of an undated recording as if it began in 1970.
        if isinstance(time, datetime) and time.year == 1970 and not (first_day and first_day.year <= 1971):
            self._job.warn(
                "Its dates are in 1970, which stands for no date, so they were read as time elapsed."
            )
            return apart_s(time, _EPOCH)
        if isinstance(time, float) or (zone := self._zone(role, cell)) is None:
            return time
        if isinstance(time, datetime):
            time = time.astimezone(zone) if time.tzinfo is UNIX else time
            offset = time.replace(tzinfo=zone).utcoffset() or timedelta()
            return time if time.tzinfo else time.replace(tzinfo=timezone(offset, str(zone)))
        start = self._time("start", cell) if role == "end" else None
        if not isinstance(start, datetime) or time.clock_s is None:
            raise ValueError(f"{quoted(cell[role])} is in {zone}, so it needs a date")
        return start + timedelta(seconds=(time.clock_s - time_of_day_s(start.astimezone(zone))) % DAY_S)

    def _as_written(self, role: str, cell: Record) -> Time:
        text, unit_s, has_dates = cell[role], self._units_s[role], "date" in self._table.roles
        if is_stamp(text):
            return self.dates.moment(text)
        is_a_day = is_date(text) or (SERIAL_DAY.fullmatch(text) and text.isdecimal() and not self._stamped)
        if is_a_day and (self._is_dated or not is_number(text)):
            raise ValueError(f"{quoted(text)} has no time of day. Only a diary is kept by day (--diary)")
        if self._serials and SERIAL_DAY.fullmatch(text):
            return from_serial(text)
        if moment := from_unix(text, unit_s):
            return moment
        reading = clock_reading(text, is_clock=has_dates and unit_s is None)
        if reading and (reading.elapsed_s is None or self._table.parsed_heading(role).format[:1] != "m"):
            return self._on_its_day(reading, role, cell) if has_dates else reading
        if not reading and self._is_dated and role == "start":
            raise ValueError(f"{quoted(text)} is not a date with a time of day, as others in its column are")
        if has_dates and unit_s is None and is_number(text):
            raise ValueError(
                f"{quoted(text)} stands beside a date but is not a time of day. "
                "If it is in seconds from the recording's start, leave the date out (--column date=)"
            )
        counts_from_one = self._in_samples and "latency" in self._table.heading("start").lower()  # EEGLAB's
        return self._length_s(role, text) - counts_from_one * (unit_s or 0)

    def _length_s(self, role: str, text: str) -> float:
        reading, stated_format = clock_reading(text), self._table.parsed_heading(role).format
        if reading and reading.elapsed_s is not None:
            return reading.elapsed_s * self._shifts[role].get(text.count(":"), 1)
        if ":" in stated_format and (number_in(text) or 0) % 1:
            raise ValueError(f"{quoted(text)} is not written as {stated_format}")
        return self._numerals.seconds(text, self._units_s[role] or 1.0)

    def _on_its_day(self, time: ClockReading, role: str, cell: Record) -> Time:
        if time.clock_s is None:
            raise ValueError(f"{quoted(cell[role])} is not a time of day")
        if day := cell.get("end_date" if role == "end" else "date"):
            return self.dates.day(day) + timedelta(seconds=time.clock_s)
        if role == "start":
            raise ValueError("the date is missing")
        return ClockReading(time.clock_s)

    def _zone(self, role: str, cell: Record) -> tzinfo | None:
        if "local" in self._table.heading(role).lower():
            return None
        if zone := self._zones.get(role) or next(filter(None, self._zones.values()), None):
            return zone
        hours = number_in(name := cell.get("zone", self._title_zone))
        zone = zone_named(name) if hours is None or abs(hours) > 14 else timezone(timedelta(hours=hours))
        if zone is None and name.lower() not in ("", "local", "local time"):
            self._job.warn(f"The time zone {quoted(name)} is not known, so its times were taken as local.")
        return zone

    def _shift(self, role: str) -> dict[int, float]:
        """By the number of colons, the factor for a length that its heading gives in other units."""
        heading = self._table.parsed_heading(role)
        if re.fullmatch(r"h+:mm", heading.format) or (heading.unit == 3600 and not heading.format):
            return {1: 60}
        # A spreadsheet takes a typed 1:30 for hours and minutes, and saves it as 01:30:00.
        saved = [cell for cell in self._table.values(*self._table.columns(role)) if cell.count(":") == 2]
        was_misread = all(re.search(r":00(\.0+)?$", cell) for cell in saved)
        has_hours = not all(re.match(r"0+:", cell) for cell in saved)
        return {2: 1 / 60} if heading.format.startswith("m") and was_misread and has_hours else {}

    def _settle_units(self) -> dict[str, float | str | None]:
        """Each role's unit: its length in seconds, `SAMPLES`, or None where nothing says."""
        table, chosen = self._table, self._job.options.unit
        headed = {role: table.parsed_heading(role).unit for role in _ROLES}
        stated = {role: None if unit == UNKNOWN else unit for role, unit in headed.items()}
        for remark in map(parse_heading, re.findall(r"(?m)^[^\d\n]+$", table.title)):
            if remark.role == "duration" and remark.unit != UNKNOWN:  # as in "Durations in minutes"
                stated["duration"] = stated["duration"] or remark.unit
        given = UNITS_S.get(chosen or "") or chosen
        numbers = [number for each in self._starts if (number := number_in(each)) is not None]
        start, duration = (
            stated["start"] or (given or stated["end"] if numbers else None),
            stated["duration"] or given,
        )
        is_unix = any(from_unix(f"{each:f}") for each in numbers[:5])
        if numbers and not (start or is_unix) and headed["start"] == UNKNOWN:
            # SigViewer counts samples. So does EEGLAB, unless it was asked for seconds, which have fractions.
            headings = {heading.lower() for heading in table.headings}
            if not (headings >= _SIGVIEWER or ("urevent" in headings and not any(n % 0.5 for n in numbers))):
                raise Question(f"The column {quoted(table.heading('start'))} names no unit.", "unit", UNITS)
            start = SAMPLES
        if not duration and any(map(is_number, table.values(*table.columns("duration")))):
            cause = f"The column {quoted(table.heading('duration'))} names no unit"
            is_finer_unix = is_unix and not from_unix(f"{numbers[0]:f}", 1)
            if not start and (is_finer_unix or headed["duration"] == UNKNOWN):
                raise Question(f"{cause}.", "unit", UNITS)
            duration = start if numbers and start in (SAMPLES, 0.001, 1e-6) else None
            if numbers and start not in (None, 1.0, SAMPLES):
                unit = "the start's unit" if duration else "seconds"
                self._job.warn(f"{cause}, and was read in {unit} (--unit).")
        return {"start": start, "end": stated["end"] or start, "duration": duration}

    def _rate_hz(self) -> float:
        """Of a list that counts samples."""
        if (study := self._job.study) is None:
            raise Unreadable("counts samples, which needs a study.")
        channels = [channel for channel in study.channels if looks_like_eeg(channel)] or study.channels
        rates_hz, chosen_hz = sorted({channel.rate_hz for channel in channels}), self._job.options.rate_hz()
        if rates_hz[1:] and not chosen_hz:
            choices = {repr(each): f"{each:.6g} Hz" for each in rates_hz}
            raise Question("The list counts samples, and the study has several rates.", "rate", choices)
        self._job.warn(
            f"The list's times were read as samples at {chosen_hz or rates_hz[0]:.6g} Hz (--rate)."
        )
        return chosen_hz or rates_hz[0]

    def _are_serials(self) -> bool:
        starts, times = self._starts, self._job.options.times
        may_be = any(map(_SERIAL_MOMENT.fullmatch, starts)) and all(map(SERIAL_DAY.fullmatch, starts))
        if may_be and times is None:
            raise Question(
                f"{quoted(starts[0])} may be seconds, or a spreadsheet's number for a date and time.",
                "times",
                {
                    "clock": f"A date and time ({from_serial(starts[0]):%d %B %Y, %H:%M})",
                    "elapsed": "Seconds",
                },
            )
        return may_be and times == "clock"
