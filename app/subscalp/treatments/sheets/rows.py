"""Turning the rows of a sheet of medication into treatments."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import quoted
from subscalp.lists.import_options import STATUS_MEANINGS
from subscalp.lists.labels import meaning_of
from subscalp.lists.questions import Unreadable
from subscalp.lists.tables.headings import parse_heading
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.vocabulary import ANSWERS
from subscalp.treatments.sheets.columns import drug_in
from subscalp.treatments.sheets.days import SheetDays, rough_days
from subscalp.treatments.sheets.doses import dose_text, unit_in, with_unit
from subscalp.treatments.sheets.sequence import SheetEntry
from subscalp.treatments.treatment import LONGEST_NAME, Treatment, TreatmentKind
from subscalp.treatments.words import (
    MENTIONS,
    generic_name,
    is_rescue_drug,
    known_terms,
    name_and_change,
    name_and_dose,
    terms_in,
)

_DITTO = ('"', "''", "〃", "ditto", "same")
_OPPOSITES = {"given": "not-given", "active": "stopped", "changed": "not-given"}
# Of several that a row names the first holds, so that "VNS implantation" is surgery.
_KINDS = ("rescue", "surgery", "stimulation", "diet", "visit")
_WORDS_AND_AMOUNT = re.compile(r"(\D*?)[ ,:]*([+\-−]? ?\d.*)?", re.S)

_CARRIED = "No drug is named, so it is taken to be the one above"
_ROUGH = "Only a month or a year is given, so a start is put on its first day and a stop on its last"
_RESCUE = "Read as single rescue doses"
_UNCHANGED = "A drug's cell is empty, so its dose is taken to be unchanged (0 stops it)"
_NOT_GIVEN = "Left out, as not given"
_SEIZURE = "Left out, as seizures, which are imported as events"


class TreatmentRows:
    """Collects the entries, the rows that cannot be read, and what had to be assumed."""

    def __init__(self, table: Table, days: SheetDays) -> None:
        self._table, self._days = table, days
        heading = parse_heading(table.heading("start"), "medication")
        self._is_log = "start" not in heading.terms  # a row's date is that of whatever the row says
        statuses = (value for column in table.roles.get("status", ()) for value in table.values(column))
        self._lists_doses_given = "given" in heading.terms or {"given"} in map(known_terms, statuses)
        self._name_above = ""
        columns = map(table.values, table.roles.get("drug", ()))
        self._restates_doses = any(a == b for doses in columns for a, b in pairwise(doses))
        self._dosed: set[int] = set()
        self.entries: list[SheetEntry] = []
        self.unreadable: list[str] = []
        self.assumed: dict[str, list[str]] = defaultdict(list)

    def read(self, row: Row) -> None:
        if row.is_overlong:
            self.unreadable.append(f"{row.where}: it has more cells than there are headings")
            return
        for name, dose, change in self._drugs(row):
            if not name and (meaning_of(change).kind.startswith("sz") or meaning_of(change).kind == "bckg"):
                self.assumed[_SEIZURE].append(row.where)
                continue
            try:
                self._add(row, name, dose, change)
            except Unreadable:
                raise
            except (ValueError, OverflowError, SubscalpError) as error:
                self.unreadable.append(f"{row.where}: {str(error).removesuffix('.')}")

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
        if is_ditto and self._name_above and terms_in(change).isdisjoint((*_KINDS, "other")):
            self.assumed[_CARRIED].append(row.where)
            written = self._name_above
        self._name_above = written
        name, strength = name_and_dose(written)
        name, change = (name, change) if change else name_and_change(name)
        dash = "".join(
            row.cells[at] for at in table.roles.get("dose", ()) if re.fullmatch("[-–—]+", row.cells[at])
        )
        yield (
            name,
            dose_text(table, row, strength) or (dash if self._is_log and name and not change else ""),
            change,
        )

    def _dose_in_column(self, row: Row, column: int) -> str:
        """An empty cell leaves the dose as it was, unless the sheet restates doses that are unchanged."""
        table = self._table
        if dose := with_unit(table.cell(row, column), unit_in(table.headings[column])):
            self._dosed.add(column)
        elif column in self._dosed and (row.cells[column] or self._restates_doses):
            meanings = {"stopped": "The drug was stopped", "given": "Its dose is unchanged"}
            if table.meaning_of(row.cells[column] or "(empty cell)", meanings) == "stopped":
                self._dosed.remove(column)
                return "stopped"
        elif column in self._dosed:
            self.assumed[_UNCHANGED].append(row.where)
        return dose

    def _add(self, row: Row, name: str, dose: str, change: str) -> None:
        start, stop, notes = (self._table.text(row, role) for role in ("start", "stop", "note"))
        if not start:
            raise ValueError("it has no start or date")
        if error := re.search(r"#[A-Z/0]+[!?]", dose):
            raise ValueError(f"its dose is a spreadsheet's error, {error[0]}")
        stop = "" if known_terms(stop) == {"active"} and not re.search(r"\d", stop) else stop
        is_drug = name and terms_in(f"{change} {name}").isdisjoint((*_KINDS[1:], "other"))
        dose, terms = (
            self._dose_and_terms(dose, change, bool(is_drug))
            if name
            else (dose, known_terms(change) or set())
        )
        terms |= self._status(row, is_open=bool(name) and not stop)
        kind = self._kind(name, dose, terms, has_stop=stop not in ("", start))
        ends = terms & {"stopped", "held"} or (kind.is_ongoing and "completed" in terms)
        if "not-given" in terms or (ends and (self._lists_doses_given or not kind.is_ongoing)):
            self.assumed[_NOT_GIVEN].append(row.where)
            return
        stopped_dose = ""
        if ends and not stop:
            if not (self._is_log or dose == "stopped"):
                raise ValueError(f"it says that {name} has ended, but not on which day")
            dose, stopped_dose = "stopped", "" if dose == "stopped" else dose
        if kind is TreatmentKind.RESCUE and "rescue" not in terms:
            self.assumed[_RESCUE].append(row.where)
        rough = [
            f"{edge} given as {text}" for edge, text in (("Start", start), ("Stop", stop)) if rough_days(text)
        ]
        self.assumed[_ROUGH] += [row.where] * bool(rough)
        name = name or change
        treatment = Treatment(
            kind=kind,
            name=_shortened(name),
            dose=_shortened(dose),
            start=self._days.start(start, self._table.text(row, "time")),
            stop=self._days.stop(stop) if stop else None,
            note="; ".join(
                filter(None, (notes, *rough, *(each for each in (name, dose) if each[LONGEST_NAME:])))
            ),
        )
        sign = (("more" in terms) - ("less" in terms)) * bool(dose and kind.is_ongoing and not ends)
        self.entries.append(
            SheetEntry(row.where, treatment, sign, bool(sign or "changed" in terms), stopped_dose)
        )

    def _dose_and_terms(self, dose: str, change: str, is_drug: bool) -> tuple[str, set[str]]:
        """The words of a change, and its amount, may each stand in either cell."""
        words, amount = _words_and_amount(change)
        if amount and dose:  # as in "reduced by 250 mg" beside the new dose
            return dose, self._terms(words) - {"more", "less"} | {"changed"}
        lead, rest = _words_and_amount(dose or amount)
        if amount and not (words or rest[0] in "+-−"):
            raise ValueError(f"{quoted(change)} may be the new dose, or a step up or down")
        if rest and (terms := known_terms(f"{words} {lead}")) is not None and (lead or rest[0] in "+-−"):
            signed = {"+": {"more"}, "-": {"less"}, "−": {"less"}}.get(rest[0], set())
            return rest.lstrip("+-− "), terms | signed
        terms, dose = self._terms(words), dose or amount
        mentions = {*MENTIONS.terms(dose)}
        is_a_word = not (rest or mentions & {"schedule", "amount", "as_needed"}) and (
            is_drug or known_terms(dose)
        )
        if dose and ("doubt" in mentions or is_a_word):
            said = self._terms(dose)
            dose = "" if "active" in said and not rest else dose
            return "stopped" if said & {"stopped", "held", "completed"} else dose, terms | said
        return dose, terms

    def _status(self, row: Row, is_open: bool) -> set[str]:
        """What the row's statuses, flags and notes say."""
        table, terms = self._table, set()
        for column in table.roles.get("status", ()):
            terms |= self._terms(table.cell(row, column))
        for column in table.roles.get("flag", ()):
            said, answer = terms_in(table.headings[column]), ANSWERS.meaning(table.cell(row, column))
            terms |= said if answer == "yes" else {_OPPOSITES[t] for t in said & {*_OPPOSITES} if answer}
        for note in (table.cell(row, column) for column in table.roles.get("note", ()) if is_open):
            if "doubt" in MENTIONS.terms(note):
                terms |= self._terms(note) & {"stopped", "held", "not-given"}
        return terms

    def _terms(self, text: str) -> set[str]:
        """What a cell says. Its words are the user's to explain if they are not all known."""
        known = known_terms(text) if not text or re.fullmatch(r"\D*[^\W\d]\D*", text) else None
        if known is None:
            chosen = self._table.meaning_of(text, STATUS_MEANINGS)
        else:
            chosen = self._table.options.meaning_for(text, STATUS_MEANINGS, is_known=True)
        return {chosen} if chosen else known or set()

    def _kind(self, name: str, dose: str, terms: set[str], has_stop: bool) -> TreatmentKind:
        named = terms | (set() if generic_name(name) else terms_in(name)) & {*_KINDS}
        named |= terms_in(self._table.heading("name")) & {"rescue"}
        stated = next((TreatmentKind(kind) for kind in (*_KINDS, "other") if kind in named), None)
        if not name:  # free text, such as "Keppra increased", cannot be followed as a course
            return stated if stated and not stated.is_ongoing else TreatmentKind.OTHER
        is_prescription = terms & {"active", "changed", "more", "less", "drug"} or has_stop
        if stated:
            return TreatmentKind.DRUG if stated == "rescue" and "active" in terms else stated
        mentions = MENTIONS.terms(dose)
        if "as_needed" in (*terms, *mentions):  # given that day, or prescribed from it
            return TreatmentKind.RESCUE if self._is_log and not is_prescription else TreatmentKind.DRUG
        is_regular = "schedule" in mentions or re.search(r"\d-\d|\d ?x|/ ?d\b", dose) or "stopped" in terms
        is_rescue = is_rescue_drug(name) and not (is_prescription or is_regular)
        return TreatmentKind.RESCUE if is_rescue else TreatmentKind.DRUG


def _words_and_amount(text: str) -> tuple[str, str]:
    found = _WORDS_AND_AMOUNT.fullmatch(text[:1000])
    return (found[1], found[2] or "") if found else (text, "")


def _shortened(text: str) -> str:
    return f"{text[: LONGEST_NAME - 1]}…" if text[LONGEST_NAME:] else text
