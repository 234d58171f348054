"""Turning the rows of a sheet of medication into treatments."""

import re
from collections.abc import Iterator
from itertools import pairwise

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import quoted
from subscalp.lists.labels import BACKGROUND, meaning_of
from subscalp.lists.questions import Unreadable
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.tables.values import DOSE_UNIT, SERIAL_DAY
from subscalp.treatments.sheets.columns import drug_in
from subscalp.treatments.sheets.days import SheetDays, course_length, last_day, rough_days
from subscalp.treatments.sheets.doses import dose_text, unit_in, with_unit
from subscalp.treatments.sheets.sequence import SheetEntry
from subscalp.treatments.sheets.statuses import KINDS, STOPPED, Statuses
from subscalp.treatments.treatment import LONGEST_NAME, Treatment, TreatmentKind
from subscalp.treatments.words import (
    MENTIONS,
    drugs_listed,
    generic_name,
    known_terms,
    name_and_change,
    name_and_dose,
    names_several_drugs,
    terms_in,
)

_DITTO = ('"', "''", "〃", "ditto", "same")
_NO_DOSE = ("-", "--", "–", "—", "none")
_EMPTY_MEANINGS = {STOPPED: "The drug was stopped", "given": "Its dose is unchanged"}

_LIMIT = re.compile(
    r"(?:\b(?:for|für)|\bx|×) ?(\d+ ?[\w/]+)(?: only)?$|\b(?:until|bis) (\d\S+)$", re.IGNORECASE
)

_ROUGH = "Only a month or a year is given, so a start is put on its first day and a stop on its last"
_ADMINISTERED = "Single doses of a regular drug, which is shown only for the days on which it was given"
_NOT_GIVEN = "Left out, as not given"


class TreatmentRows:
    def __init__(self, table: Table) -> None:
        self._table, self._noted = table, table.job.noted
        self._days, self._statuses = SheetDays(table), Statuses(table)
        self._name_above = ""
        self._section = _section_terms(table.sheet.name) | _section_terms(table.title)
        columns = map(table.values, table.columns("drug"))
        self._restates_doses = any(a == b for doses in columns for a, b in pairwise(doses))
        self._dosed: set[int] = set()
        self.entries: list[SheetEntry] = []
        self.administered: list[Treatment] = []

    def read_all(self) -> None:
        job, faults = self._table.job, []
        for row in self._table.rows:
            first, *others = filter(None, row.cells)
            if not (others or generic_name(first)):  # it may be a section's title
                self._section = _section_terms(first)
            for name, dose, change in self._drugs(row):
                try:
                    self._add(row, name, dose, change)
                except Unreadable:
                    raise
                except (ValueError, OverflowError, SubscalpError) as error:
                    faults.append(f"{row.where}: {str(error).removesuffix('.')}.")
                    job.warn(f"Left out {faults[-1]}")
        if faults and not (self.entries or self.administered):
            raise Unreadable(f"no row can be read: {faults[0]}")

    def _drugs(self, row: Row) -> Iterator[tuple[str, str, str]]:
        """The row's name, dose and kind or change; once for each drug, where each has a column."""
        table, change = self._table, self._table.text(row, "kind")
        if "drug" in table.roles:
            yield from [("", "", change)] if change else []
            for column in table.roles["drug"]:
                if dose := self._dose_in_column(row, column):
                    yield drug_in(table.headings[column]), dose, ""
            return
        written = table.text(row, "name") or table.text(row, "brand")
        if not written and generic_name(name_and_change(name_and_dose(change)[0])[0]):
            written, change = change, ""
        is_ditto = written.lower() in _DITTO or (not written and dose_text(table, row, ""))
        if is_ditto and self._name_above and terms_in(change).isdisjoint(KINDS):
            self._noted["No drug is named, so it is taken to be the one above"].append(row.where)
            written = self._name_above
        self._name_above = written
        if len(listed := drugs_listed(written)) > 1 and not dose_text(table, row, ""):
            yield from ((*name_and_dose(each), change) for each in listed)
            return
        name, strength = name_and_dose(written)
        name, change = (name, change) if change else name_and_change(name)
        dose = dose_text(table, row, strength or name_and_dose(table.text(row, "brand"))[1])
        if name and self._statuses.is_log and not (dose or change):  # "-" may then mean a stop
            cells = (row.cells[at] for at in table.columns("dose"))
            dose = "".join(cell for cell in cells if cell.lower() in _NO_DOSE)
        yield name, dose, change

    def _dose_in_column(self, row: Row, column: int) -> str:
        """An empty cell leaves the dose as it was, unless the sheet restates doses that are unchanged."""
        table = self._table
        if dose := with_unit(table.cell(row, column), unit_in(table.headings[column])):
            self._dosed.add(column)
        elif column in self._dosed and (row.cells[column] or self._restates_doses):
            if table.job.meaning_of(row.cells[column] or "(empty cell)", _EMPTY_MEANINGS) == STOPPED:
                self._dosed.remove(column)
                return STOPPED
        elif column in self._dosed:
            self._noted["An empty cell is taken for an unchanged dose (0 stops a drug)"].append(row.where)
        return dose

    def _add(self, row: Row, name: str, dose: str, change: str) -> None:
        statuses, start = self._statuses, self._table.text(row, "start")
        if not name and meaning_of(change).kind.startswith(("sz", BACKGROUND)):
            self._noted["Left out, as seizures, which are imported as events"].append(row.where)
            return
        if row.is_overlong:
            raise ValueError("it has more cells than there are headings")
        if names_several_drugs(name):
            raise ValueError(f"{quoted(name)} names more than one drug: give each a row of its own")
        if not start:
            raise ValueError("it has no start or date")
        if error := re.search(r"#[A-Z/0]+[!?]", dose):
            raise ValueError(f"its dose is a spreadsheet's error, {error[0]}")
        stop = self._stop(row, dose)
        dose, terms = (
            statuses.dose_and_change(name, dose, change) if name else (dose, known_terms(change) or set())
        )
        terms |= statuses.of_row(row, name, with_notes=bool(name) and not stop)
        kind = statuses.kind(name, dose, terms, has_stop=stop not in ("", start))
        if kind.is_ongoing:
            terms |= self._section - {STOPPED} if statuses.is_log else self._section
        outcome = statuses.outcome(kind, terms)
        if outcome == "not-given":
            self._noted[_NOT_GIVEN].append(row.where)
            return
        is_a_stop = outcome == STOPPED and not stop
        if is_a_stop and not (statuses.is_log or dose == STOPPED):
            raise ValueError(f"it says that {name} has ended, but not on which day")
        length = self._table.text(row, "duration")
        if kind.is_ongoing and not (stop or is_a_stop) and re.search(r"\d", length):
            raise ValueError(f"its duration, {quoted(length)}, cannot be read: give a stop date")
        treatment = self._treatment(row, kind, name or change, STOPPED if is_a_stop else dose, stop)
        if not treatment.is_given and (kind is TreatmentKind.RESCUE or statuses.is_one_dose(treatment)):
            self._noted[_NOT_GIVEN].append(row.where)  # a single dose of 0
            return
        if kind is TreatmentKind.RESCUE and "rescue" not in terms:
            self._noted["Read as single rescue doses"].append(row.where)
        if kind is TreatmentKind.DRUG and treatment.note not in dose and _may_hold_a_dose(treatment.note):
            self._noted["Their notes may speak of a dose, but are kept only as notes"].append(row.where)
        is_step = dose and kind.is_ongoing and outcome == "given"
        sign = ("more" in terms) - ("less" in terms) if is_step else 0
        stopped_dose = dose if is_a_stop and dose != STOPPED else ""
        is_change = bool(sign) or "changed" in terms
        if statuses.is_one_dose(treatment) and not is_change:
            self._noted[_ADMINISTERED].append(row.where)
            self.administered.append(treatment)
        else:
            self.entries.append(SheetEntry(row.where, treatment, sign, is_change, stopped_dose))

    def _stop(self, row: Row, dose: str) -> str:
        """The stated one, or else that of a duration, or of a dose or note such as "for 5 days"."""
        table, stop = self._table, self._table.text(row, "stop")
        is_year_9999 = "9999" in stop and not SERIAL_DAY.fullmatch(stop)
        if stop and not is_year_9999 and (known_terms(stop) != {"active"} or re.search(r"\d", stop)):
            return stop
        limit = _LIMIT.search(dose) or _LIMIT.match("" if "drug" in table.roles else table.text(row, "note"))
        length = course_length(table.text(row, "duration"), table.heading("duration"))
        if length := length or (limit and course_length(limit[1] or "")):
            return last_day(self._days.start(table.text(row, "start")), *length).isoformat()
        return (limit and limit[2]) or ""

    def _treatment(self, row: Row, kind: TreatmentKind, name: str, dose: str, stop: str) -> Treatment:
        start, time, note = (self._table.text(row, role) for role in ("start", "time", "note"))
        notes = [note, *(text for text in (name, dose) if text[LONGEST_NAME:])]
        for edge, text in (("Start", start), ("Stop", stop)):
            if rough_days(text):
                self._noted[_ROUGH].append(row.where)
                notes.append(f"{edge} given as {text}")
        return Treatment(
            kind=kind,
            name=_shortened(name),
            dose=_shortened(dose),
            start=self._days.start(start, time),
            stop=self._days.stop(stop) if stop else None,
            note="; ".join(filter(None, notes)),
        )


def _section_terms(title: str) -> set[str]:
    """What "Previous medication", "Planned" or "Allergies" says of the rows under it."""
    return (known_terms(title) or set()) & {STOPPED, "not-given"}


def _may_hold_a_dose(note: str) -> bool:
    return bool(re.search(r"\d", note) and (DOSE_UNIT.search(note) or "amount" in MENTIONS.terms(note)))


def _shortened(text: str) -> str:
    return f"{text[: LONGEST_NAME - 1]}…" if text[LONGEST_NAME:] else text
