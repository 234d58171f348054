"""What the words in a row say was done: given, changed, stopped or not given; and of what kind it is."""

import re

from subscalp.core.wording import quoted
from subscalp.lists.import_options import STATUS_MEANINGS, STEP_MEANINGS
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.vocabulary import ANSWERS
from subscalp.treatments.sheets.columns import plain_heading
from subscalp.treatments.treatment import Treatment, TreatmentKind
from subscalp.treatments.words import ENDS, MENTIONS, generic_name, is_rescue_drug, known_terms, terms_in

STOPPED = "stopped"
# Of several that a row names the first holds, so that "VNS implantation" is surgery.
KINDS = ("rescue", "surgery", "stimulation", "diet", "visit", "other")

_AGAINST = {STOPPED, "held", "not-given"}
_OPPOSITES = {"given": "not-given", "active": STOPPED, "changed": "not-given"}
_TO_ZERO = re.compile(r"(>|→| to| auf) ?0 ?(mg)?$")
_SIGNS = {"+": "more", "-": "less", "−": "less"}


class Statuses:
    """Gives sets of the terms in the vocabulary of treatments. Unknown words become the table's questions."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._notes = [*table.columns("note"), *filter(table.is_aside, table.unused)]
        dated = table.parsed_heading("start").terms
        self.is_log = "start" not in dated
        """Whether a row's date is that of whatever the row says."""
        statuses = {*table.values(*table.columns("status"))}
        said = [*map(known_terms, statuses), *(_headed(table, at) for at in table.columns("flag"))]
        tells_of_courses = any(terms in said for terms in ({"active"}, {"changed"}, {STOPPED}))
        self.lists_doses_given = "given" in dated or (
            self.is_log and {"given"} in said and not tells_of_courses
        )

    def dose_and_change(self, name: str, dose: str, change: str) -> tuple[str, set[str]]:
        """The words of a change, and its amount, may each stand in either cell."""
        words, amount = _words_and_amount(change)
        if amount and dose:  # as in "reduced by 250 mg" beside the new dose
            return dose, self._said(words) - {"more", "less"} | {"changed"}
        if amount and not words and amount[0] not in _SIGNS:
            raise ValueError(f"{quoted(change)} may be the new dose, or a step up or down")
        with_heading = f"{change} {self._table.heading('dose')}"
        if dose and MENTIONS.terms(with_heading)[:2] == ["direction", "how_much"]:
            return dose, {"changed", self._table.job.meaning_of(change, STEP_MEANINGS) or "given"}
        dose = dose or amount
        lead, rest = _words_and_amount(dose)
        terms = known_terms(f"{words} {lead}")
        if rest and terms is not None and (lead or rest[0] in _SIGNS):
            return rest.lstrip("+-− "), terms | ({_SIGNS[rest[0]]} if rest[0] in _SIGNS else set())
        mentions = {*MENTIONS.terms(dose)}
        # A diet or a stimulator's setting may be any word; a drug's dose may not.
        is_drug = terms_in(f"{change} {name}").isdisjoint(KINDS[1:])
        is_a_word = not rest and mentions.isdisjoint({"schedule", "amount", "as_needed"})
        is_doubted = "doubt" in mentions or (is_drug and (terms_in(dose) & _AGAINST or _TO_ZERO.search(dose)))
        is_status = is_doubted or (is_a_word and (is_drug or known_terms(dose)))
        said = self._said(dose) if is_status else set()
        return STOPPED if said & ENDS else "" if "active" in said else dose, self._said(words) | said

    def of_row(self, row: Row, name: str, with_notes: bool) -> set[str]:
        table, terms = self._table, set()
        # Where a dose is due, a record may have a tick or a code in its place.
        codes = [at for at in table.columns("time_of_day") if table.cell(row, at).isalpha()]
        for column in (*table.columns("status"), *codes):
            terms |= self._said(table.cell(row, column))
        if ANSWERS.meaning(name.partition(" ")[0]) == "no" or "doubt" in MENTIONS.terms(name):
            terms |= self._said(name)  # as in "No rescue medication"
        for column in table.columns("flag"):
            headed, answer = _headed(table, column), ANSWERS.meaning(table.cell(row, column))
            opposites = {_OPPOSITES[term] for term in headed & {*_OPPOSITES}}
            if answer:
                terms |= headed if answer == "yes" else opposites
            elif opposites:
                terms |= self._said(f"(empty under {table.headings[column]})")
        for column in self._notes if with_notes else ():
            known = known_terms(note := table.cell(row, column))
            if note and known not in ({"active"}, {STOPPED}):  # "ongoing" and "nil" are no reasons
                terms |= _headed(table, column) & _AGAINST  # as under "Reason not given"
            if "doubt" in MENTIONS.terms(note) or known == {"not-given"}:
                terms |= self._said(note) & _AGAINST
            elif known == {"as_needed"}:
                terms |= known
        return terms

    def kind(self, name: str, dose: str, terms: set[str], has_stop: bool) -> TreatmentKind:
        named = terms | (terms_in(self._table.heading("name")) & {"rescue"})
        if not generic_name(name):
            named |= terms_in(name) & {*KINDS[:-1]}
        stated = next((TreatmentKind(kind) for kind in KINDS if kind in named), None)
        if not name:  # free text cannot be followed as a course
            return stated if stated and not stated.is_ongoing else TreatmentKind.OTHER
        if stated:
            return TreatmentKind.DRUG if stated is TreatmentKind.RESCUE and "active" in terms else stated
        mentions = MENTIONS.terms(dose)
        if has_stop or terms & {"active", "changed", "more", "less", "drug", STOPPED}:
            is_single = False
        elif "as_needed" in (*terms, *mentions):
            is_single = self.is_log  # given that day, or else prescribed from it
        else:
            is_regular = "schedule" in mentions or re.search(r"\d-\d|\d ?x|/ ?d\b", dose)
            is_single = is_rescue_drug(name) and not is_regular
        return TreatmentKind.RESCUE if is_single else TreatmentKind.DRUG

    def is_one_dose(self, entry: Treatment) -> bool:
        """Whether a regular drug's row tells of one administration, and not of a prescription."""
        return self.lists_doses_given and entry.kind is TreatmentKind.DRUG and not entry.stop

    def outcome(self, kind: TreatmentKind, terms: set[str]) -> str:
        """Either given, not-given or stopped. What ends a course leaves a single dose not given."""
        if kind.is_ongoing and not self.lists_doses_given:
            return "not-given" if "not-given" in terms else STOPPED if terms & ENDS else "given"
        return "not-given" if terms & _AGAINST else "given"

    def _said(self, text: str) -> set[str]:
        known = known_terms(text) if not text or re.fullmatch(r"[\W_]*[^\W\d]\D*", text) else None
        chosen = self._table.job.meaning_of(text, STATUS_MEANINGS, is_known=known is not None)
        return {chosen} if chosen else known or set()


def _headed(table: Table, column: int) -> set[str]:
    return terms_in(plain_heading(table.headings[column]))


def _words_and_amount(text: str) -> tuple[str, str]:
    found = re.search(r"[+\-−]? ?\d", text)
    return (text[: found.start()].strip(" ,:"), text[found.start() :].strip()) if found else (text, "")
