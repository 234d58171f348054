"""One row of a table as an entry: its label, its times, and how many it counts."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta

from subscalp.core.event import DIARY, MARKER, ArisesFrom, DiaryVerdict, Event, Verdict
from subscalp.core.number_spelling import number_in
from subscalp.core.wording import quoted
from subscalp.lists.formats.table_labels import RowLabeller
from subscalp.lists.formats.table_times import Record, TimeReader
from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList, SeizurePart, StatedRecording
from subscalp.lists.questions import by_cause
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.vocabulary import ANSWERS, is_blank

_TEXT_ROLES = ("comment", "reason", "reviewer", "detector", "detector_version")
_ROUGHLY = re.compile(r"(about|around|approx(imately|\.)?|roughly|circa|ca\.?|etwa|gegen|vers|[~≈]) ?", re.I)
_COUNT_IN_LABEL = re.compile(r"(\d\d?) ?[x×]? \w+s|\D+ [x×] ?(\d\d?)", re.I)  # "3 seizures", "Aura x2"
_MOST_IN_A_ROW = 500
_ARISES_FROM = {each.lower(): each for each in ArisesFrom}
_DIARY_VERDICTS = {each.lower(): each for each in DiaryVerdict}
_NO_TIME = Elapsed(0)

_ROUGH = "Times or lengths that are only rough were taken as they stand"
_BY_DAY = "Kept by day, because they give no time of day that can be read"
_NO_LENGTH = "Their end or duration cannot be read, and is kept in the comment"
_DOUBTED = "Unsure, because another cell speaks against a seizure"
_ONCE = "Counted once, although they give a count of several at one time"


class RowReader:
    def __init__(self, table: Table) -> None:
        self._table, self._options = table, table.options
        self.times = TimeReader(table, [_plain(self._record(row)) for row in table.rows])
        self._labeller = RowLabeller(table)
        self._reports: dict[str, list[str]] = defaultdict(list)

    def read(self, row: Row, parsed: ParsedList) -> None:
        """Add a row to the list: as entries, as unreadable, or as lacking a start."""
        record = self._record(row)
        entry = self._labeller.labelled(ListRow(where=row.where, start=_NO_TIME, event=_event(record)), row)
        cell = {role: text for role, text in _plain(record).items() if not is_blank(text)}
        if not re.search(r"\d", cell.get("start", "")) and not (self._options.diary and "date" in cell):
            if entry.event.is_seizure:
                parsed.timeless.append(row.where)
            else:
                parsed.unreadable.append(f"{row.where}: it has no start time")
            return
        times = (record.get(role, "") for role in ("start", "end", "duration"))
        if rough := list(filter(_is_rough, times)):
            self._reports[_ROUGH].append(row.where)
            entry = _with_comment(entry, *rough)
        with parsed.reading(entry):
            if row.is_overlong:
                raise ValueError("it has more cells than there are headings")
            if self._options.diary:
                entry = self._diary_entry(entry, cell)
            else:
                entry = self._with_length(self._with_start(entry, cell), cell)
            if "tally" in record:
                for column in self._table.roles["tally"]:
                    typed = _with_comment(entry, self._table.headings[column])
                    parsed.entries += self._counted(typed, self._table.cell(row, column))
            else:
                in_label = _COUNT_IN_LABEL.fullmatch(entry.label)
                count = cell.get("count") or (in_label[1] or in_label[2] if in_label else "")
                parsed.entries += self._counted(entry, count) if count or "count" in record else [entry]

    def warnings(self) -> list[str]:
        return [*self.times.warnings, *by_cause({_DOUBTED: self._labeller.doubted, **self._reports})]

    def _record(self, row: Row) -> Record:
        return {role: row.cells[columns[0]] for role, columns in self._table.roles.items()}

    def _with_start(self, entry: ListRow, cell: Record) -> ListRow:
        times = self.times
        source = times.source(cell)
        in_samples = frozenset(role for role, text in cell.items() if times.in_samples(role, text))
        entry = replace(entry, start=times.time("start", cell, source), in_samples=in_samples)
        if "onset_in_file" in cell and "file" in cell and "start" not in self._options.columns:
            # Our own export. The file holds an event to its EEG even where clocks are unset or equal.
            in_file = Elapsed(
                times.numerals.seconds(cell["onset_in_file"]), StatedRecording(name=cell["file"])
            )
            in_study = [times.time("onset", cell, source)] if "onset" in cell else []
            entry = replace(entry, also_at=(in_file, *in_study))
        return entry

    def _with_length(self, entry: ListRow, cell: Record) -> ListRow:
        if re.search(r"\d", cell.get("end", "")):
            entry = replace(entry, end=self.times.time("end", cell, self.times.source(cell)))
        if re.search(r"\d", cell.get("duration", "")):
            try:
                entry = replace(entry, duration_s=self.times.duration(cell["duration"]))
            except ValueError:
                if entry.end is None:  # beside an end, a duration such as "1-2 min" is not needed
                    raise
        return entry

    def _diary_entry(self, entry: ListRow, cell: Record) -> ListRow:
        """A patient's row is kept if so much as its day can be read."""
        try:
            entry = self._with_start(entry, {"start": ""} | cell)
        except ValueError as error:
            try:
                midnight = self.times.dates.day(cell.get("date") or cell["start"])
            except ValueError:
                raise error from None
            if "date" in cell or not cell.keys() & {"count", "tally"}:
                self._reports[_BY_DAY].append(entry.where)
            words = [cell[role] for role in ("start", "duration") if role in cell and "date" in cell]
            entry = replace(entry, start=midnight, end=midnight + timedelta(days=1))
            return _as_report(_with_comment(entry, *words))
        try:
            return self._with_length(entry, cell)
        except ValueError:
            self._reports[_NO_LENGTH].append(entry.where)
            return _with_comment(entry, cell.get("end", ""), cell.get("duration", ""))

    def _counted(self, entry: ListRow, text: str) -> list[ListRow]:
        """As many reports as a diary's row counts. A row that counts none is no seizure."""
        if not (entry.event.is_seizure or entry.event.kind == DIARY):
            return [entry]
        if not text and entry.event.kind == DIARY:
            return []  # a day of the calendar with nothing written in
        number = 0 if ANSWERS.meaning(text) == "no" else number_in(text.removesuffix("x") or "1")
        if number is None or number not in range(_MOST_IN_A_ROW + 1):
            raise ValueError(f"{quoted(text)} is not a count from 0 to {_MOST_IN_A_ROW}")
        count = int(number)
        if count == 0 and not self._options.diary:
            return [replace(entry, event=replace(entry.event, verdict=Verdict.REJECTED))]
        if count > 1 and not self._options.diary:
            self._reports[_ONCE].append(entry.where)
            return [_with_comment(entry, f"Count: {count}")]
        return [entry] if count == 1 else [_as_report(entry)] * count


def numbered_by_day(entries: list[ListRow]) -> list[ListRow]:
    """Reports that share a day or a time say "1 of 2" and "2 of 2", so that none is taken for a repeat."""
    reports = [entry for entry in entries if entry.event.kind == DIARY and entry.part is SeizurePart.MENTION]
    totals = Counter(entry.start for entry in reports)
    seen: Counter[object] = Counter()
    numbered = []
    for entry in entries:
        key = entry.start
        if entry.event.kind == DIARY and entry.part is SeizurePart.MENTION and totals[key] > 1:
            seen[key] += 1
            entry = _with_comment(entry, f"{seen[key]} of {totals[key]}")
        numbered.append(entry)
    return numbered


def _as_report(entry: ListRow) -> ListRow:
    """A seizure's row as a diary entry, which is never merged with another row."""
    if not entry.event.is_seizure:
        return entry
    if entry.needs_partner or entry.part is SeizurePart.END:
        return replace(entry, event=replace(entry.event, kind=MARKER, comment=entry.label))
    return replace(entry, event=replace(entry.event, kind=DIARY), part=SeizurePart.MENTION)


def _with_comment(entry: ListRow, *texts: str) -> ListRow:
    comment = "; ".join(filter(None, (entry.event.comment, *texts)))
    return replace(entry, event=replace(entry.event, comment=comment))


def _is_rough(text: str) -> bool:
    return bool(_ROUGHLY.match(text) and re.search(r"\d", text))


def _plain(record: Record) -> Record:
    """With "about 10am" as "10am"."""
    rough = (role for role in ("start", "end", "duration", "count") if _is_rough(record.get(role, "")))
    return record | {role: _ROUGHLY.sub("", record[role], count=1) for role in rough}


def _event(record: Record) -> Event:
    cell = {role: text for role, text in record.items() if not is_blank(text)}
    comment, reason, reviewer, detector, version = (record.get(role, "") for role in _TEXT_ROLES)
    channels = (name.strip() for name in re.split("[,;]", cell.get("channels", "")))
    return Event(
        onset_s=0,
        duration_s=0,
        channels=tuple(name for name in channels if name not in ("", "-1")),  # SigViewer's -1 is all of them
        confidence=_confidence(cell.get("confidence", "")),
        comment=comment,
        reason=reason,
        reviewer=reviewer,
        detector=detector,
        detector_version=version,
        final=ANSWERS.meaning(cell.get("final", "")) == "yes",
        arises_from=_ARISES_FROM.get(cell.get("arises_from", "").lower(), ArisesFrom.UNMARKED),
        diary_verdict=_DIARY_VERDICTS.get(cell.get("diary_verdict", "").lower(), DiaryVerdict.NONE),
    )


def _confidence(text: str) -> float | None:
    """None for a score on another scale or in words, which is no probability."""
    value = number_in(text.removesuffix("%"))
    value = value and value / (100 if text.endswith("%") else 1)
    return value if value is not None and 0 <= value <= 1 else None
