"""One row of a table as an entry: its label and verdict first, and then its times."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from subscalp.core.event import ARTEFACT, DIARY, MARKER, ArisesFrom, DiaryVerdict, Event, Verdict
from subscalp.lists.formats.table_times import Record, TimeReader
from subscalp.lists.parsed_list import (
    Elapsed,
    ImportOptions,
    ListRow,
    ParsedList,
    SeizurePart,
    StatedRecording,
    quoted,
    reading_at,
    some,
)
from subscalp.lists.parsing.columns import Columns
from subscalp.lists.parsing.dates import with_minutes
from subscalp.lists.parsing.labels import (
    BLANK,
    denies_seizure,
    doubts_seizure,
    is_another_matter,
    labelled,
    meaning_of,
    verdict_of,
)
from subscalp.lists.parsing.numbers import Numerals, is_number

UNUSED = "unused"
"""The key, in a record, of the cells that have no role."""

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
    def __init__(
        self,
        columns: Columns,
        records: Sequence[Record],
        options: ImportOptions,
        title: str,
        semicolons: bool,
    ) -> None:
        self._columns = columns
        self._options = options
        self._times = TimeReader(columns, [_plain(record) for record in records], options, title, semicolons)
        self._blank_is_seizure = bool(re.search("seizure|anfall", columns.heading("type"), re.IGNORECASE))
        self._reports: dict[str, list[str]] = defaultdict(list)
        self.sources = self._times.sources

    def read(self, where: str, record: Record, parsed: ParsedList) -> None:
        """Add a row to the list: as entries, as unreadable, or as lacking a start."""
        with reading_at(where):
            entry = self._labelled(ListRow(where=where, start=_NO_TIME, event=_event(record)), record)
        cell = {role: text for role, text in _plain(record).items() if text.lower() not in BLANK}
        entry = replace(entry, patient_id=cell.get("patient", ""))
        has_start = re.search(r"\d", cell.get("start", ""))
        if not has_start and not (self._options.diary and "date" in cell):
            if entry.event.is_seizure:
                parsed.timeless.append(where)
            else:
                parsed.unreadable.append(f"{where}: it has no start time")
            return
        if rough := [
            record[role] for role in ("start", "end", "duration") if _is_rough(record.get(role, ""))
        ]:
            self._reports[_ROUGH].append(where)
            entry = _with_comment(entry, *rough)
        with parsed.reading(entry):
            timed = self._diary_entry(entry, cell) if self._options.diary else self._timed(entry, cell)
            parsed.entries += self._counted(timed, cell.get("count"))

    def warnings(self) -> list[str]:
        return [*self._times.warnings, *(f"{text}: {some(rows)}." for text, rows in self._reports.items())]

    def _labelled(self, entry: ListRow, record: Record) -> ListRow:
        label, note = record.get("type", ""), entry.event.comment
        if label.lower() in BLANK:
            label = ""
        if "type" not in record or (self._blank_is_seizure and not label):
            if self._options.choice_for(note) or is_another_matter(note):
                return labelled(entry, note, self._options)
            kind = ARTEFACT if meaning_of(note).kind == ARTEFACT else MARKER if denies_seizure(note) else "sz"
            entry = replace(labelled(entry, kind, ImportOptions()), label="")
        else:
            entry = labelled(entry, label, self._options)
        undecided = entry.event.is_seizure and entry.event.verdict == Verdict.UNREVIEWED
        if undecided and not self._columns.is_our_export and doubts_seizure(f"{note}; {record[UNUSED]}"):
            self._reports[_DOUBTED].append(entry.where)
            entry = replace(entry, event=replace(entry.event, verdict=Verdict.UNSURE))
        return entry

    def _timed(self, entry: ListRow, cell: Record) -> ListRow:
        return self._with_length(self._with_start(entry, cell), cell)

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
                midnight = self._times.day(cell.get("date") or cell["start"])
            except ValueError:
                raise error from None
            if "date" in cell or "count" not in cell:
                self._reports[_BY_DAY].append(entry.where)
            words = [cell[role] for role in ("start", "duration") if role in cell and "date" in cell]
            entry = replace(entry, start=midnight, end=midnight + timedelta(days=1))
            return _as_report(_with_comment(entry, *words))
        try:
            return self._with_length(entry, cell)
        except ValueError:
            self._reports[_NO_LENGTH].append(entry.where)
            return _with_comment(entry, cell.get("end", ""), cell.get("duration", ""))

    def _counted(self, entry: ListRow, text: str | None) -> list[ListRow]:
        """As many reports as a diary's row counts. A row that counts none is no seizure."""
        if not (entry.event.is_seizure or entry.event.kind == DIARY) or "count" not in self._columns.index:
            return [entry]
        if text is None and entry.event.kind == DIARY:
            return []  # a day of the calendar with nothing written in
        found = re.fullmatch(r"(\d{1,3})(?:[.,]0+)? ?x?", text or "1")
        if found is None or int(found[1]) > _MOST_IN_A_ROW:
            raise ValueError(f"{quoted(text or '')} is not a count from 0 to {_MOST_IN_A_ROW}")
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
    totals = Counter((entry.patient_id, entry.start) for entry in reports)
    seen: Counter[object] = Counter()
    numbered = []
    for entry in entries:
        key = entry.patient_id, entry.start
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
    """With "about 10am" as "10:00 am"."""
    plain = dict(record)
    for role in plain.keys() & {"start", "end", "duration", "count"}:
        text = _ROUGHLY.sub("", plain[role], count=1) if _is_rough(plain[role]) else plain[role]
        plain[role] = with_minutes(text) if role in ("start", "end") else text
    return plain


def _event(record: Record) -> Event:
    cell = {role: text for role, text in record.items() if text.lower() not in BLANK}
    verdict = verdict_of(cell.get("verdict", ""))
    if verdict is None:
        raise ValueError(
            f"{quoted(cell['verdict'])} is not a verdict ({', '.join(Verdict)}). "
            "If that column holds none, leave it out (--column verdict=)"
        )
    comment, reason, reviewer, detector, version = (record.get(role, "") for role in _TEXT_ROLES)
    channels = (name.strip() for name in re.split("[,;]", cell.get("channels", "")))
    return Event(
        onset_s=0,
        duration_s=0,
        channels=tuple(name for name in channels if name not in ("", "-1")),  # SigViewer's -1 is all of them
        confidence=_confidence(cell.get("confidence", "")),
        verdict=verdict,
        comment=comment,
        reason=reason,
        reviewer=reviewer,
        detector=detector,
        detector_version=version,
        final=verdict_of(cell.get("final", "")) == Verdict.ACCEPTED,
        arises_from=_ARISES_FROM.get(cell.get("arises_from", "").lower(), ArisesFrom.UNMARKED),
        diary_verdict=_DIARY_VERDICTS.get(cell.get("diary_verdict", "").lower(), DiaryVerdict.NONE),
    )


def _confidence(text: str) -> float | None:
    """None for a score on another scale or in words, which is no probability."""
    number = text.removesuffix("%").strip()
    if not is_number(number):
        return None
    value = Numerals(decimal="comma" if "," in number else "point").number(number)
    if number != text:
        value /= 100
    return value if 0 <= value <= 1 else None
