"""Which column of a sheet of medication holds what."""

import re
from collections.abc import Sequence

from subscalp.core.number_spelling import is_number
from subscalp.core.time_spelling import date_in
from subscalp.lists.tables.headings import TableKind, is_value, parse_heading
from subscalp.lists.tables.table import Table
from subscalp.lists.tables.values import DOSE_UNIT
from subscalp.lists.vocabulary import ANSWERS
from subscalp.treatments.sheets.days import course_length
from subscalp.treatments.words import MENTIONS, generic_name, known_terms

TIMES_OF_DAY = {
    "morning": "in the morning",
    "midday": "at midday",
    "afternoon": "in the afternoon",
    "evening": "in the evening",
    "night": "at night",
}
_CLOCK = re.compile(r"\d\d?([:.]\d\d(:00)?( ?[ap]m| ?uhr)?| ?[ap]m| ?uhr)", re.IGNORECASE)
_SERUM_LEVEL = re.compile(r"/ ?m?l\b|level|serum|spiegel", re.IGNORECASE)
_STARTS = ("start_date", "start", "date", "date_time", "time", "given")
_RENAMED = {"end": "stop", "comment": "note", "subject": "name", "name": "item"}
_SPEAK_AGAINST = {"stopped", "not-given", "held", "completed", "less", "more"}


def drug_in(heading: str) -> str:
    return re.sub(
        r"[(\[].*|\b(dose|dosis)\b", "", DOSE_UNIT.sub("", heading.replace("_", " ")), flags=re.I
    ).strip(" ,")


def plain_heading(heading: str) -> str:
    """Of "Given?" or "Given (Y/N)"."""
    return heading.partition("(")[0].rstrip("? ")


def _role_of(heading: str) -> str | None:
    role = parse_heading(heading, "medication").role
    if role in TIMES_OF_DAY or _CLOCK.fullmatch(heading):
        return "time_of_day"
    if re.search(r"\d", drug_in(heading)[:1]):
        return None
    if generic_name(drug_in(heading)) and not re.search(r"\d", heading):
        return None if _SERUM_LEVEL.search(heading) else "drug"
    is_a_unit = DOSE_UNIT.search(heading) and not drug_in(heading)
    return "dose" if is_a_unit else _RENAMED.get(role or "", role)


def _names_drugs(header: Sequence[str]) -> bool:
    return not {"name", "brand", "drug", "dose"}.isdisjoint(map(_role_of, header))


MEDICATION = TableKind(
    "medication",
    roles={
        "name": "Drug or event",
        "dose": "Dose",
        "strength": "Strength",
        "tablets": "Tablets",
        "frequency": "Frequency",
        "start": "Start or date",
        "stop": "Stop",
        "duration": "Duration",
        "kind": "Kind or change",
        "status": "Status",
        "note": "Note",
        "patient": "Patient",
    },
    role_of=_role_of,
    needs=(*_STARTS, "name"),
    fits=_names_drugs,
    status="status",
)


def settle_columns(table: Table) -> None:
    """Afterwards "start" has the dates, and "time" any times of day beside them."""
    _settle_flags(table)
    everything = range(len(table.headings))
    times = [at for at in table.columns(*_STARTS) if _holds_times(table, at)]
    doses = [at for at in table.columns(*_STARTS) if any(map(DOSE_UNIT.search, table.values(at)[:1]))]
    table.choose(
        "start", *([at for at in table.columns(each) if at not in times + doses] for each in _STARTS)
    )
    table.choose("stop", table.columns("end_date"), table.columns("stop"))
    table.choose("name", *map(table.columns, ("name", "brand", "item")))
    table.choose("dose", *map(table.columns, ("new_dose", "dose")))
    for role in {*_STARTS, "end_date", "item", "new_dose"} - {"start"}:
        table.assign(role)
    table.assign("time", *[at for at in times if at not in table.columns("start")][:1])
    if "name" in table.roles:
        table.assign("drug")
    if not any(
        course_length(each, table.heading("duration")) for each in table.values(*table.columns("duration"))
    ):
        table.choose("duration")
    if not table.columns("name", "kind", "drug"):
        raise table.which("No heading shows which column names the drug or event.", "name", everything)
    if "start" not in table.roles:
        with_dates = [at for at in everything if any(map(is_value, table.values(at)))]
        raise table.which("No heading shows which column has the start.", "start", with_dates or everything)


def possible_roles(table: Table, values: list[str]) -> list[str]:
    """Those that an unused column could have, to the effect that a row would change."""
    if any(map(date_in, values)) and not all(map(is_number, values)):
        return ["stop"] if "stop" not in table.roles or len(values) < len(table.rows) else []
    if any(
        (known_terms(value) or set()) & _SPEAK_AGAINST or "doubt" in MENTIONS.terms(value) for value in values
    ):
        return ["status"]
    if all(ANSWERS.meaning(value) and not is_number(value) for value in values):
        return ["status"] if "no" in map(ANSWERS.meaning, values) or len(values) < len(table.rows) else []
    if any(re.match(r"[+-]?[\d¼½¾]", value) or re.search(r"\d ?mg\b", value) for value in values):
        return ["drug"] if "drug" in table.roles else ["dose", "strength", "tablets", "frequency", "duration"]
    return (
        ["frequency"] if any({"schedule", "as_needed"} & {*MENTIONS.terms(each)} for each in values) else []
    )


def _holds_times(table: Table, column: int) -> bool:
    values = table.values(column)
    return not any(map(date_in, values)) and any(
        re.match(r"\d\d?(:\d\d| ?[ap]m| ?uhr)", v, re.I) for v in values
    )


def _settle_flags(table: Table) -> None:
    """Yes and no, under a heading such as "Given", "Ongoing" or "PRN", are a status."""
    unused = table.unused
    for column, heading in enumerate(table.headings):
        values = table.values(column)
        is_free = column in unused or _role_of(heading) in ("given", "stop")
        if is_free and values and known_terms(plain_heading(heading)) and all(map(ANSWERS.meaning, values)):
            table.add("flag", column)
        elif _role_of(heading) == "given" and values and all(map(known_terms, values)):
            table.add("status", column)
