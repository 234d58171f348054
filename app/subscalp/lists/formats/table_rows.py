"""One row of a table as an entry: its label and verdict first, and then its times."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta

from subscalp.core.event import DIARY, MARKER, ArisesFrom, DiaryVerdict, Event, Verdict
from subscalp.core.number_spelling import number_in
from subscalp.core.wording import quoted
from subscalp.lists.formats.table_columns import VERDICTS, types_seizures
from subscalp.lists.formats.table_times import Record, TimeReader
from subscalp.lists.import_options import LABEL_MEANINGS, VERDICT_MEANINGS
from subscalp.lists.labels import (
    Meaning,
    denies_seizure,
    doubts_seizure,
    is_another_matter,
    labelled,
    may_be_seizure,
    meaning_of,
)
from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList, SeizurePart, StatedRecording
from subscalp.lists.questions import by_cause
from subscalp.lists.tables.headings import parse_heading
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.vocabulary import ANSWERS, is_blank

_TEXT_ROLES = ("comment", "reason", "reviewer", "detector", "detector_version")
_ROUGHLY = re.compile(r"(about|around|approx(imately|\.)?|roughly|circa|ca\.?|etwa|gegen|vers|[~≈]) ?", re.I)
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
        self._times = TimeReader(table, [_plain(self._record(row)) for row in table.rows])
        self._unused = [*table.unused, *table.roles.get("subtype", ())]
        self._all_are_seizures = "type" in table.roles and types_seizures(table, table.roles["type"][0])
        # A recording's notes are free text, and most of them are no seizure's.
        self._is_free_text = parse_heading(table.heading("type")).role in ("annotation", "comment")
        self._reports: dict[str, list[str]] = defaultdict(list)
        self.sources = self._times.sources

    def read(self, row: Row, parsed: ParsedList) -> None:
        """Add a row to the list: as entries, as unreadable, or as lacking a start."""
        record, verdict = self._record(row), self._verdict(row)
        event = replace(_event(record), verdict=Verdict("unreviewed" if verdict == "pending" else verdict))
        entry = ListRow(where=row.where, start=_NO_TIME, event=event, is_pending=verdict == "pending")
        entry = self._unless_doubted(self._labelled(entry, record), row)
        cell = {role: text for role, text in _plain(record).items() if not is_blank(text)}
        if not re.search(r"\d", cell.get("start", "")) and not (self._options.diary and "date" in cell):
            if entry.event.is_seizure:
                parsed.timeless.append(row.where)
            else:
                parsed.unreadable.append(f"{row.where}: it has no start time")
            return
        if rough := [
            record[role] for role in ("start", "end", "duration") if _is_rough(record.get(role, ""))
        ]:
            self._reports[_ROUGH].append(row.where)
            entry = _with_comment(entry, *rough)
        with parsed.reading(entry):
            if row.is_overlong:
                raise ValueError("it has more cells than there are headings")
            if self._options.diary:
                entry = self._diary_entry(entry, cell)
            else:
                entry = self._with_length(self._with_start(entry, cell), cell)
            for column in (tallies := self._table.roles.get("tally", ())):
                typed = _with_comment(entry, self._table.headings[column])
                parsed.entries += self._counted(typed, self._table.cell(row, column))
            if not tallies:
                parsed.entries += (
                    self._counted(entry, cell.get("count", "")) if "count" in record else [entry]
                )

    def warnings(self) -> list[str]:
        return [*self._times.warnings, *by_cause(self._reports)]

    def _record(self, row: Row) -> Record:
        return {role: row.cells[columns[0]] for role, columns in self._table.roles.items()}

    def _verdict(self, row: Row) -> str:
        """One of `VERDICT_MEANINGS`, or unreviewed. Columns that disagree leave the row unsure."""
        roles, said = self._table.roles, set()
        if any(ANSWERS.meaning(row.cells[column]) == "yes" for column in roles.get("excluded", ())):
            return "rejected"
        for word in (row.cells[at] for at in roles.get("verdict", ()) if not is_blank(row.cells[at])):
            ticked = {"yes": "accepted", "no": "rejected"}.get(ANSWERS.meaning(word) or "")
            known = (
                self._options.meaning_for(word, VERDICT_MEANINGS, True) or VERDICTS.meaning(word) or ticked
            )
            said.add(known or self._table.meaning_of(word, VERDICT_MEANINGS) or "pending")
        return "unsure" if len(said) > 1 else min(said, default="unreviewed")

    def _labelled(self, entry: ListRow, record: Record) -> ListRow:
        label, note = "" if is_blank(record.get("type", "")) else record["type"], entry.event.comment
        if "type" not in record or (self._all_are_seizures and not label):
            is_named = self._options.meaning_for(note, LABEL_MEANINGS, True)
            if is_named or is_another_matter(note) or denies_seizure(note):
                return labelled(entry, note, self._options)
            return replace(entry, event=replace(entry.event, kind="sz"))
        meaning = meaning_of(label)
        if not meaning.known and self._all_are_seizures and not doubts_seizure(label):
            verdict = Verdict.UNSURE if "?" in label else Verdict.UNREVIEWED
            meaning = Meaning("sz", verdict=verdict, comment=label)
        elif not meaning.known and label and (may_be_seizure(label) or not self._is_free_text):
            self._table.meaning_of(label, LABEL_MEANINGS)
        elif meaning.kind == "sz" and (finer := meaning_of(record.get("subtype", ""))).kind.startswith("sz"):
            meaning = replace(meaning, kind=finer.kind, comment=meaning.comment or finer.comment)
        return labelled(entry, label, self._options, meaning)

    def _unless_doubted(self, entry: ListRow, row: Row) -> ListRow:
        others = [row.cells[column] for column in self._unused]
        undecided = entry.event.is_seizure and entry.event.verdict == Verdict.UNREVIEWED
        if not undecided or "onset_in_file" in self._table.roles:
            return entry
        if not any(map(doubts_seizure, (entry.event.comment, *others))):
            return entry
        self._reports[_DOUBTED].append(entry.where)
        return replace(entry, event=replace(entry.event, verdict=Verdict.UNSURE))

    def _with_start(self, entry: ListRow, cell: Record) -> ListRow:
        times = self._times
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
            entry = replace(entry, end=self._times.time("end", cell, self._times.source(cell)))
        if re.search(r"\d", cell.get("duration", "")):
            try:
                entry = replace(entry, duration_s=self._times.duration(cell["duration"]))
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
                midnight = self._times.dates.day(cell.get("date") or cell["start"])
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
        found = re.fullmatch(r"(\d{1,3})(?:[.,]0+)? ?x?", text or "1")
        if found is None or int(found[1]) > _MOST_IN_A_ROW:
            raise ValueError(f"{quoted(text)} is not a count from 0 to {_MOST_IN_A_ROW}")
        count = int(found[1])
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
