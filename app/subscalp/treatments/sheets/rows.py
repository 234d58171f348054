"""Turning the rows of a medication sheet into treatments."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from subscalp.core.errors import SubscalpError
from subscalp.lists.parsed_list import quoted, some
from subscalp.lists.parsing.labels import BLANK
from subscalp.lists.parsing.numbers import Numerals, is_number
from subscalp.treatments.sheets import words
from subscalp.treatments.sheets.columns import SheetColumns
from subscalp.treatments.sheets.days import SheetDays, rough_days
from subscalp.treatments.treatment import Treatment, TreatmentKind

_DITTO = ('"', "''", "〃", "ditto", "same")
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # full-width letters and digits
_CARRIED = "No drug is named, so it is taken to be the one above"
_ROUGH = "Only a month or a year is given, so a start is put on its first day and a stop on its last"
_RESCUE = "Read as single rescue doses, by the drug's name"
_UNKNOWN_KIND = "The kind is not one that Subscalp knows, so check how it was read"
_UNCHANGED = "A drug's cell is empty, so its dose is taken to be unchanged (0 stops it)"
_NO_DOSE = "No dose is given, so the drug is shown without one"
_REPEATED = "Left out, as the same as an earlier row"
_SEIZURE = "Left out, as seizures, which are imported as events"


@dataclass(frozen=True)
class _Cells:
    """One row's text by role."""

    name: str
    dose: str
    start: str
    time: str
    stop: str
    kind: str
    note: str


def cell(row: Sequence[str], column: int) -> str:
    text = " ".join(row[column].translate(_NARROW).split()) if column < len(row) else ""
    return "" if text.lower() in BLANK else text


def text_of(row: Sequence[str], columns: SheetColumns, role: str) -> str:
    return "; ".join(filter(None, (cell(row, column) for column in columns.index.get(role, ()))))


class TreatmentRows:
    """Collects the treatments, the rows that cannot be read, and what had to be assumed."""

    def __init__(self, columns: SheetColumns, days: SheetDays) -> None:
        self._columns, self._days = columns, days
        self.treatments: list[Treatment] = []
        self.unreadable: list[str] = []
        self._assumed: dict[str, list[str]] = {}
        self._seen: set[Treatment] = set()
        self._dosed: set[int] = set()
        self._name_above = ""

    @property
    def warnings(self) -> list[str]:
        return [f"{what}: {some(list(dict.fromkeys(rows)))}." for what, rows in self._assumed.items()]

    def read(self, where: str, row: Sequence[str]) -> None:
        for cells in self._entries(where, row):
            if not cells.name and words.says_seizure(cells.kind):
                self._assume(_SEIZURE, where)
                continue
            try:
                treatment = self._treatment(where, cells)
            except (ValueError, SubscalpError) as error:
                self.unreadable.append(f"{where}: {str(error).removesuffix('.')}")
                continue
            # Two rescue doses on one day are alike, and both were given.
            if treatment in self._seen and treatment.kind is not TreatmentKind.RESCUE:
                self._assume(_REPEATED, where)
            else:
                self._seen.add(treatment)
                self.treatments.append(treatment)

    def _assume(self, what: str, where: str) -> None:
        self._assumed.setdefault(what, []).append(where)

    def _entries(self, where: str, row: Sequence[str]) -> Iterator[_Cells]:
        """One, or one for each drug where each has a column."""
        columns = self._columns
        texts = {
            role: text_of(row, columns, role) for role in ("name", "start", "time", "stop", "kind", "note")
        }
        cells = _Cells(**texts, dose=self._dose(row))
        if "drug" not in columns.index:
            yield self._named(where, cells)
            return
        if cells.kind:
            yield cells
        for column in columns.index["drug"]:
            heading = columns.headings[column]
            if dose := _with_unit(cell(row, column), _unit_in(heading)):
                self._dosed.add(column)
                name = re.sub(r"[(\[].*", "", words.DOSE_UNIT.sub("", heading)).strip(" ,_")
                yield replace(cells, name=name, dose=dose, kind="")
            elif column in self._dosed:
                self._assume(_UNCHANGED, where)

    def _named(self, where: str, cells: _Cells) -> _Cells:
        """Merged cells, and lists of a drug's doses, name it only in the first row."""
        is_drug = words.kind_named(cells.kind) is TreatmentKind.DRUG or not cells.kind
        if self._name_above and (cells.name.lower() in _DITTO or (not cells.name and cells.dose and is_drug)):
            self._assume(_CARRIED, where)
            return replace(cells, name=self._name_above)
        name, dose = words.name_and_dose(cells.name)
        self._name_above = name
        if dose and not is_number(cells.dose[:1]):
            return replace(cells, name=name, dose=f"{dose} {cells.dose}".strip())
        if dose:  # the tablet's strength, beside a column for the dose
            return replace(cells, name=name, dose=f"{cells.dose} ({dose})")
        return cells

    def _dose(self, row: Sequence[str]) -> str:
        columns = self._columns
        own = [*columns.index.get("dose", ()), *columns.index.get("part_dose", ())]
        unit = text_of(row, columns, "unit")
        parts = [_with_unit(cell(row, at), unit or _unit_in(columns.headings[at])) for at in own]
        given = [part for part in parts if part and not re.fullmatch(r"0( \D+)?", part)] or parts[:1]
        frequency = text_of(row, columns, "frequency")
        if frequency.isdecimal():
            frequency = f"{frequency} times a day" if int(frequency) != 1 else "once a day"
        return f"{' + '.join(given)} {frequency}".strip()

    def _treatment(self, where: str, cells: _Cells) -> Treatment:
        if not cells.start:
            raise ValueError("it has no start or date")
        if error := re.match(r"#[A-Z/0]+[!?]", cells.dose):
            raise ValueError(f"its dose is a spreadsheet's error, {error[0]}")
        stop = "" if words.says_goes_on(cells.stop) else cells.stop
        kind, dose, notes = self._kind(where, cells), cells.dose, [cells.note]
        if kind.is_ongoing and words.says_stopped(cells.kind) and not stop:
            if not self._columns.is_log:
                raise ValueError(f"it says {quoted(cells.kind)}, but not on which day")
            dose = "stopped"
        if kind is TreatmentKind.DRUG and not dose and "dose" in self._columns.index:
            self._assume(_NO_DOSE, where)
        for name, text in (("Start", cells.start), ("Stop", stop)):
            if rough_days(text):
                self._assume(_ROUGH, where)
                notes.append(f"{name} given as {text}")
        return Treatment(
            kind=kind,
            name=cells.name or cells.kind,
            dose=dose,
            start=self._days.start(cells.start, cells.time),
            stop=self._days.stop(stop) if stop else None,
            note="; ".join(filter(None, notes)),
        )

    def _kind(self, where: str, cells: _Cells) -> TreatmentKind:
        stated, by_name = words.kind_named(cells.kind), words.kind_named(cells.name)
        if not cells.name:  # free text, such as "Keppra increased", cannot be followed as a course
            return stated if stated and not stated.is_ongoing else TreatmentKind.OTHER
        if stated and stated is not TreatmentKind.DRUG:
            return stated
        name_heading = self._columns.layout.used.get("name", "")
        if kind := _not_a_drug(by_name, words.kind_named(name_heading)):
            return kind
        if words.says_as_needed(f"{cells.kind} {cells.dose}"):  # given that day, or prescribed from it
            return TreatmentKind.RESCUE if self._columns.is_log else TreatmentKind.DRUG
        if not stated and not cells.stop and words.is_rescue_drug(cells.name, cells.dose):
            self._assume(_RESCUE, where)
            return TreatmentKind.RESCUE
        if cells.kind and not stated and not words.says_stopped(cells.kind):
            self._assume(_UNKNOWN_KIND, f"{where} ({quoted(cells.kind)})")
            return TreatmentKind.DRUG if cells.dose else TreatmentKind.OTHER
        return TreatmentKind.DRUG


def _not_a_drug(by_name: TreatmentKind | None, by_heading: TreatmentKind | None) -> TreatmentKind | None:
    """As in a row for "VNS", or a column headed "Rescue medication"."""
    if by_name not in (None, TreatmentKind.DRUG):
        return by_name
    return by_heading if by_heading is TreatmentKind.RESCUE else None


def _unit_in(heading: str) -> str:
    match = words.DOSE_UNIT.search(heading.replace("_", " "))
    return "" if not match else "mA" if match[0].lower() == "ma" else match[0].lower()


def _with_unit(dose: str, unit: str) -> str:
    """1.000 stays as it is written, and is never turned into one or a thousand."""
    if is_number(dose) and not re.search(r"[.,]\d{3}$", dose):
        dose = f"{Numerals().number(dose):.10g}"  # less what a spreadsheet adds
    return f"{dose} {unit}" if unit and re.fullmatch(r"[\d .,'+x×/-]+", dose) else dose
