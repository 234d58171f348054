"""The rows of a table as a list's: each one's label, its times, and how many it counts."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta

from subscalp.core.event import DIARY, MARKER, ArisesFrom, DiaryVerdict, Verdict
from subscalp.core.number_spelling import number_in
from subscalp.core.wording import quoted
from subscalp.lists.formats.table_labels import RowLabeller
from subscalp.lists.formats.table_times import Record, TimeReader
from subscalp.lists.parsed_list import NO_START, UNREADABLE, ListImport, ListRow, SeizurePart
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.vocabulary import ANSWERS, is_blank

_TEXT_ROLES = ("comment", "reason", "reviewer", "detector", "detector_version")
_ROUGHLY = re.compile(r"(about|around|approx(imately|\.)?|roughly|circa|ca\.?|etwa|gegen|vers|[~≈]) ?", re.I)
_COUNT_IN_LABEL = re.compile(r"(?:cluster of )?(\d\d?) ?[x×]? \w+s|\D+ [x×] ?(\d\d?)", re.I)  # "Aura x2"
_MOST_IN_A_ROW = 500
_ARISES_FROM = {each.lower(): each for each in ArisesFrom}
_DIARY_VERDICTS = {each.lower(): each for each in DiaryVerdict}


class RowReader:
    def __init__(self, job: ListImport, table: Table) -> None:
        self._job, self._table, self._is_diary = job, table, job.options.diary
        self._rough = {row.where: self._made_plain(row) for row in table.rows}
        table.keep(table.rows)
        self._times, self._labeller = TimeReader(job, table), RowLabeller(job, table)

    def read_all(self) -> None:
        """Reports that share a time say "1 of 2" and "2 of 2", so that none is taken for a repeat."""
        for row in self._table.rows:
            self._read(row)
        reports = defaultdict(list)
        for entry in self._job.rows:
            if entry.is_report:
                reports[entry.start].append(entry)
        for alike in reports.values():
            for number, entry in enumerate(alike if alike[1:] else (), 1):
                entry.add_comment(f"{number} of {len(alike)}")

    def _made_plain(self, row: Row) -> list[str]:
        """Turn "about 10am" into "10am". Returns such cells as they were written."""
        written = []
        for column in self._table.columns("start", "end", "duration", "count"):
            if (rough := _ROUGHLY.match(text := row.cells[column])) and re.search(r"\d", text):
                row.cells[column] = text[rough.end() :]
                written.append(text)
                self._job.noted["Values that are only rough were taken as they stand"].append(row.where)
        return written

    def _read(self, row: Row) -> None:
        job, table, entry = self._job, self._table, ListRow(row.where)
        written = {role: row.cells[columns[0]] for role, columns in table.roles.items()}
        cell = {role: text for role, text in written.items() if not is_blank(text)}
        entry.update(**{role: written[role] for role in _TEXT_ROLES if role in written}, **_details(cell))
        self._labeller.label(entry, row)
        entry.add_comment(*self._rough[row.where])
        if not re.search(r"\d", cell.get("start", "")) and not (self._is_diary and "date" in cell):
            if entry.event.is_seizure:
                job.noted[NO_START].append(row.where)
            else:
                job.noted[UNREADABLE].append(f"{row.where}: it has no start time")
            return
        with job.reading(entry):
            if row.is_overlong:
                raise ValueError("it has more cells than there are headings")
            if self._is_diary:
                self._give_diary_times(entry, {"start": ""} | cell)
            else:
                self._times.give_start(entry, cell)
                self._times.give_length(entry, cell)
            in_label = _COUNT_IN_LABEL.fullmatch(entry.label)
            count = cell.get("count") or (in_label[1] or in_label[2] if in_label else "")
            for column in table.columns("tally"):
                (typed := replace(entry)).add_comment(table.headings[column])
                job.rows += self._counted(typed, table.cell(row, column))
            if "tally" not in written:
                job.rows += self._counted(entry, count) if count or "count" in written else [entry]

    def _give_diary_times(self, entry: ListRow, cell: Record) -> None:
        """A patient's row is kept if so much as its day can be read."""
        noted = self._job.noted
        try:
            self._times.give_start(entry, cell)
        except ValueError as error:
            try:
                midnight = self._times.dates.day(cell.get("date") or cell["start"])
            except ValueError:
                raise error from None
            if "date" in cell or not cell.keys() & {"count", "tally"}:
                noted["Kept by day, because they give no time of day that can be read"].append(entry.where)
            entry.start, entry.end = midnight, midnight + timedelta(days=1)
            entry.add_comment(*(cell.get(role, "") for role in ("start", "duration") if "date" in cell))
            _make_report(entry)
            return
        try:
            self._times.give_length(entry, cell)
        except ValueError:
            noted["Their end or duration cannot be read, and is kept in the comment"].append(entry.where)
            entry.add_comment(cell.get("end", ""), cell.get("duration", ""))

    def _counted(self, entry: ListRow, text: str) -> list[ListRow]:
        """As many reports as a diary's row counts. A row that counts none is no seizure."""
        if not (entry.event.is_seizure or entry.event.kind == DIARY):
            return [entry]
        if not text and entry.event.kind == DIARY:
            return []  # a day of the calendar with nothing written in
        count = 0 if ANSWERS.meaning(text) == "no" else number_in(text.removesuffix("x") or "1")
        if count is None or count not in range(_MOST_IN_A_ROW + 1):
            raise ValueError(f"{quoted(text)} is not a count from 0 to {_MOST_IN_A_ROW}")
        if self._is_diary and count != 1:
            _make_report(entry)
            return [replace(entry) for _ in range(int(count))]
        if count == 0:
            entry.update(verdict=Verdict.REJECTED)
        elif count > 1:
            self._job.noted["Counted once each, although their count is above 1"].append(entry.where)
            entry.add_comment(f"Count: {count:.0f}")
        return [entry]


def _make_report(entry: ListRow) -> None:
    """Turn a seizure's row into a diary entry, which is never merged with another row."""
    if entry.event.is_seizure and (entry.needs_partner or entry.part is SeizurePart.END):
        entry.update(kind=MARKER, comment=entry.label)
    elif entry.event.is_seizure:
        entry.update(kind=DIARY)
        entry.part = SeizurePart.MENTION


def _details(cell: Record) -> dict[str, object]:
    """Fields of an `Event`. A score on another scale or in words is no probability."""
    channels = (name.strip() for name in re.split("[,;]", cell.get("channels", "")))
    score = number_in(cell.get("confidence", "").removesuffix("%"))
    score = score and score / (100 if cell["confidence"].endswith("%") else 1)
    return {
        "channels": tuple(name for name in channels if name not in ("", "-1")),  # SigViewer's -1 is all
        "confidence": score if score is not None and 0 <= score <= 1 else None,
        "final": ANSWERS.meaning(cell.get("final", "")) == "yes",
        "arises_from": _ARISES_FROM.get(cell.get("arises_from", "").lower(), ArisesFrom.UNMARKED),
        "diary_verdict": _DIARY_VERDICTS.get(cell.get("diary_verdict", "").lower(), DiaryVerdict.NONE),
    }
