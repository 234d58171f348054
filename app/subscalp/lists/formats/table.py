"""A table of events: SzCORE's, our own exports, or a clinic's sheet with seconds or clock times."""

import re
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from datetime import datetime, timedelta

from subscalp.core.event import ARTEFACT, MARKER, Event, Verdict
from subscalp.lists.parsed_list import (
    DAY_S,
    Elapsed,
    ImportOptions,
    ListRow,
    ParsedList,
    Question,
    StatedRecording,
    TableLayout,
    Time,
    Undated,
    Unreadable,
    quoted,
    reading_at,
    showing,
    some,
)
from subscalp.lists.parsing.columns import ROLES, Columns, Rows, find_columns
from subscalp.lists.parsing.dates import Dates, is_stamp, undated
from subscalp.lists.parsing.labels import BACKGROUND, BLANK, denies_seizure, labelled, meaning_of, verdict_of
from subscalp.lists.parsing.numbers import Numerals, is_number
from subscalp.lists.time_references import time_of_day_s

_PATIENT = re.compile(
    r'^[#" \t]{0,20}patient(?:en)?[ _-]?id"? ?[:=\t;,][ \t:=;,"]*(?P<id>[^\t;,"\n]*)',
    re.IGNORECASE | re.MULTILINE,
)
_TOTAL = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|median|count)\b[\w ]{0,12}:?", re.IGNORECASE
)
_COMMENT = re.compile(r"#(?!\d|#|n/a|div/0|value!|ref!|name\?|num!|null!)", re.IGNORECASE)
# Days since 1899, which a spreadsheet shows for a date once the cell has lost its format.
_SERIAL_DAY = re.compile(r"[345]\d{4}([.,]\d+)?")
_SERIAL_MOMENT = re.compile(r"[345]\d{4}[.,]\d{5,}")
_TEXT_ROLES = ("comment", "reason", "reviewer", "detector", "detector_version")
_TIME_ROLES = ("start", "end", "duration", "onset", "onset_in_file", "recording_duration", "confidence")
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)


def patient_in(title: str) -> str:
    """The X of a line `Patient ID: X`."""
    match = _PATIENT.search(title)
    return match["id"].strip() if match else ""


def as_text(rows: Rows) -> str:
    return "\n".join("\t".join(cell.replace("\n", " ") for cell in row) for row in rows)


def read_table(rows: Rows, options: ImportOptions, name: str, semicolons: bool = False) -> ParsedList:
    """`name` is the format's, unless the columns show it to be SzCORE's or ours."""
    columns = find_columns(rows, options.columns)
    header = rows[columns.first_row - 1] if columns.first_row else None
    records = {
        f"row {number}": {role: row[at] if at < len(row) else "" for role, at in columns.index.items()}
        for number, row in enumerate(rows[columns.first_row :], columns.first_row + 1)
        if any(row) and row != header and not _is_remark(row, columns)
    }
    if "onset_in_file" in columns.index:
        name = f"Subscalp export ({name})"
    elif "recording_duration" in columns.index:
        name = "SzCORE"
    parsed = ParsedList(
        format=name,
        patient_id=patient_in(
            as_text([row for row in rows[: columns.first_row] if tuple(row[:2]) != columns.headings[:2]])
        ),
        simulated=any(record.get("simulated", "").lower() == "yes" for record in records.values()),
        table=TableLayout(columns.headings, {r: columns.heading(r) for r in ROLES if r in columns.index}),
    )
    parsed.timeless = timeless = [
        where for where, record in records.items() if not re.search(r"\d", record["start"])
    ]
    with showing(parsed.table):
        if timeless and len(timeless) == len(records):
            raise Unreadable(f"the column {quoted(columns.heading('start'))} holds no times.")
        reader = _RowReader(columns, list(records.values()), options, semicolons)
        for where, record in records.items():
            if re.search(r"\d", record["start"]):
                with reading_at(where):
                    parsed.entries.append(reader.entry(where, record))
    parsed.entries = [entry for entry in parsed.entries if entry.event.kind != BACKGROUND]
    parsed.sources = list(reader.sources.values())
    endless = [
        e.where for e in parsed.entries if e.event.is_seizure and e.end is None and e.duration_s is None
    ]
    if endless and columns.index.keys() & {"end", "duration"}:
        parsed.warnings.append(f"Kept as points, because they have no end or duration: {some(endless)}.")
    if parsed.entries and "type" not in columns.index and not options.diary:
        parsed.warnings.append("No column gives a type, so the rows were read as seizures.")
    return parsed


def _is_remark(row: Sequence[str], columns: Columns) -> bool:
    """A comment, a line of totals, a rule under the header, or a sentence below the table."""
    first, *others = filter(None, row)
    if not re.search(r"[^-=:+| ]", "".join(row)):
        return True
    if columns.index["start"] == 0 and row[0]:
        sentence = re.match(r"[^\W\d_]{3}", first) and not others and not is_stamp(first)
        return bool(sentence or _TOTAL.fullmatch(first) or _COMMENT.match(first))
    start = "".join(row[columns.index["start"] :][:1])
    timed = is_stamp(start) or bool(re.search(r"\d:\d\d", start))
    total = _TOTAL.fullmatch(first) and not meaning_of(first).known and not timed
    return bool(total or (_COMMENT.match(first) and not re.search(r"\d", start)))


def _from_serial(text: str) -> datetime:
    return _EXCEL_DAY_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * DAY_S, 3))


def _are_serials(starts: list[str], options: ImportOptions) -> bool:
    if not (
        any(map(_SERIAL_MOMENT.fullmatch, starts)) and all(map(_SERIAL_DAY.fullmatch, filter(None, starts)))
    ):
        return False
    if options.times is None:
        example = next(filter(None, starts))
        raise Question(
            f"{quoted(example)} may be seconds, or a spreadsheet's number for a date and time.",
            "times",
            {"clock": f"A date and time ({_from_serial(example):%d %B %Y, %H:%M})", "elapsed": "Seconds"},
        )
    return options.times == "clock"


class _RowReader:
    def __init__(
        self, columns: Columns, records: list[dict[str, str]], options: ImportOptions, semicolons: bool
    ) -> None:
        def cells(*roles: str) -> list[str]:
            return [record[role] for record in records for role in roles if role in record]

        self._columns = columns
        self._options = options
        self._zones = {role: columns.zone(role) for role in ("start", "end")}
        # The columns of SzCORE hold plain seconds by definition.
        standard = "recording_duration" in columns.index
        self._numerals = Numerals(cells(*_TIME_ROLES), options.decimal, semicolons and not standard)
        stamps = [cell for cell in cells("start", "end") if is_stamp(cell)]
        self._dates = Dates([*stamps, *cells("date", "end_date", "date_time")], options.date_order)
        self._typed_seizures = bool(re.search("seizure|anfall", columns.heading("type"), re.IGNORECASE))
        starts = cells("start")
        self._stamped = any(map(is_stamp, starts))
        plain = standard or columns.unit_s("start") is not None
        self._serials = self._stamped or (not plain and _are_serials(starts, options))
        self.sources: dict[tuple[str, ...], StatedRecording] = {}

    def entry(self, where: str, record: dict[str, str]) -> ListRow:
        cell = {role: text for role, text in record.items() if text.lower() not in BLANK}
        source = self._source(cell)
        entry = ListRow(
            where=where, start=self._time("start", cell, source), patient_id=cell.get("patient", "")
        )
        if "onset_in_file" in cell and "file" in cell and "start" not in self._options.columns:
            # Our own export. The file holds an event to its EEG even where clocks are unset or equal.
            in_file = Elapsed(
                self._numerals.seconds(cell["onset_in_file"]), StatedRecording(name=cell["file"])
            )
            in_study = [self._time("onset", cell, source)] if "onset" in cell else []
            entry = replace(entry, also_at=(in_file, *in_study))
        if "end" in cell and re.search(r"\d", cell["end"]):
            entry = replace(entry, end=self._time("end", cell, source))
        if re.search(r"\d", cell.get("duration", "")):
            # Beside an end, a duration such as "about 1 min" may be passed over.
            with suppress(ValueError) if entry.end else nullcontext():
                entry = replace(entry, duration_s=self._duration_s(cell["duration"]))
        return self._labelled(replace(entry, event=self._event(record, cell)), cell)

    def _source(self, cell: dict[str, str]) -> StatedRecording:
        name = "" if "onset_in_file" in cell else cell.get("file", "")
        key = (name, cell.get("date_time", ""), cell.get("recording_duration", ""))
        if key not in self.sources:
            self.sources[key] = StatedRecording(
                name=name,
                start=self._recording_start(key[1]) if key[1] else None,
                duration_s=self._numerals.seconds(key[2]) if key[2] else None,
            )
        return self.sources[key]

    def _recording_start(self, text: str) -> datetime:
        if _SERIAL_DAY.fullmatch(text):
            return _from_serial(text)
        return self._dates.stamp(text) if is_stamp(text) else self._dates.day(text)

    def _time(self, role: str, cell: dict[str, str], source: StatedRecording) -> Time:
        time, zone = self._as_written(role, cell, source), self._zones.get(role)
        if zone is None or isinstance(time, Elapsed):
            return time
        if isinstance(time, datetime):
            return time if time.tzinfo else time.replace(tzinfo=zone)
        start = self._time("start", cell, source) if role == "end" else None
        if not isinstance(start, datetime) or time.clock_s is None:
            raise ValueError(f"{quoted(cell[role])} is in {zone}, so it needs a date")
        return start + timedelta(seconds=(time.clock_s - time_of_day_s(start.astimezone(zone))) % DAY_S)

    def _as_written(self, role: str, cell: dict[str, str], source: StatedRecording) -> Time:
        text = cell[role]
        if is_stamp(text):
            return self._dates.stamp(text)
        if self._serials and role != "onset" and _SERIAL_DAY.fullmatch(text):
            return _from_serial(text)
        unit_s = self._columns.unit_s(role)
        dated = "date" in self._columns.index and unit_s is None and role != "onset"
        if (time := undated(text, after_date=dated)) is not None:
            return self._on_its_day(time, role, cell) if dated else replace(time, source=source)
        if self._stamped and role == "start":
            raise ValueError(f"{quoted(text)} is not a date with a time of day, as the other starts are")
        if dated and is_number(text):
            raise ValueError(
                f"{quoted(text)} stands beside a date but is not a time of day. "
                "If it is in seconds from the recording's start, leave the date out (--column date=)"
            )
        try:
            return Elapsed(self._numerals.seconds(text, unit_s or 1), source)
        except ValueError:
            if is_number(text):
                raise
            raise ValueError(f"{quoted(text)} is neither seconds nor a time of day") from None

    def _on_its_day(self, time: Undated, role: str, cell: dict[str, str]) -> Time:
        if time.clock_s is None:
            raise ValueError(f"{quoted(cell[role])} is not a time of day")
        day = cell.get("end_date" if role == "end" else "date")
        if day is None and role == "end":
            return Undated(time.clock_s)
        if day is None:
            raise ValueError("the date is missing")
        midnight = _from_serial(day[:5]) if _SERIAL_DAY.fullmatch(day) else self._dates.day(day)
        return midnight + timedelta(seconds=time.clock_s)

    def _duration_s(self, text: str) -> float:
        time = undated(text)
        if time is None or time.elapsed_s is None:
            return self._numerals.seconds(text, self._columns.unit_s("duration") or 1)
        in_hours = text.count(":") == 1 and re.search("h:mm(?!:)", self._columns.heading("duration").lower())
        return time.elapsed_s * (60 if in_hours else 1)

    def _event(self, record: dict[str, str], cell: dict[str, str]) -> Event:
        verdict = verdict_of(cell.get("verdict", ""))
        if verdict is None:
            raise ValueError(
                f"{quoted(cell['verdict'])} is not a verdict ({', '.join(Verdict)}). "
                "If that column holds none, leave it out (--column verdict=)"
            )
        comment, reason, reviewer, detector, version = (record.get(role, "") for role in _TEXT_ROLES)
        return Event(
            onset_s=0,
            duration_s=0,
            channels=tuple(filter(None, map(str.strip, re.split("[,;]", cell.get("channels", ""))))),
            confidence=self._confidence(cell.get("confidence", "")),
            verdict=verdict,
            comment=comment,
            reason=reason,
            reviewer=reviewer,
            detector=detector,
            detector_version=version,
        )

    def _confidence(self, text: str) -> float | None:
        """A score on another scale, or in words, is no probability."""
        number = text.removesuffix("%").strip()
        if not is_number(number):
            return None
        value = Numerals(decimal="comma" if "," in number else "point").number(number)
        value /= 1 if number == text else 100
        return value if 0 <= value <= 1 else None

    def _labelled(self, entry: ListRow, cell: dict[str, str]) -> ListRow:
        label = cell.get("type", "")
        if "type" in self._columns.index and (label or not self._typed_seizures):
            return labelled(entry, label, self._options)
        note = entry.event.comment
        kind = ARTEFACT if meaning_of(note).kind == ARTEFACT else MARKER if denies_seizure(note) else "sz"
        return labelled(entry, kind, self._options)
