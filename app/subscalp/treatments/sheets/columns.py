"""Which column of a sheet of medication holds what."""

import re
from collections.abc import Sequence

from subscalp.core.intervals import DAY_S
from subscalp.core.number_spelling import is_number
from subscalp.core.time_spelling import date_in
from subscalp.lists.tables.headings import TableKind, is_value, parse_heading
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.tables.values import DOSE_UNIT, UNITS_S
from subscalp.lists.vocabulary import ANSWERS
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
        "kind": "Kind or change",
        "status": "Status",
        "note": "Note",
        "patient": "Patient",
    },
    role_of=_role_of,
    needs=(*_STARTS, "name"),
    fits=_names_drugs,
)


def settle_columns(table: Table) -> None:
    """Afterwards "start" has the dates, and "time" any times of day beside them."""
    _settle_flags(table)
    roles, everything = table.roles, range(len(table.headings))
    dated = [at for role in _STARTS for at in roles.get(role, ()) if not _holds_times(table, at)]
    times = [at for role in _STARTS for at in roles.get(role, ()) if at not in dated]
    if table.is_open("start"):
        _take(table, "start", *([at for at in roles.get(role, ()) if at in dated] for role in _STARTS))
    end_dates = roles.get("end_date", []) if table.is_open("stop") else []
    _take(table, "stop", end_dates, roles.get("stop", []))
    _take(
        table, "name", *(roles.get(role, []) for role in ("name", "brand", "item") if table.is_open("name"))
    )
    _take(table, "dose", *(roles.get(role, []) for role in ("new_dose", "dose") if table.is_open("dose")))
    for role in {*_STARTS, "end_date", "item", "new_dose"} - {"start"}:
        table.assign(role)
    table.assign("time", *[at for at in times if at not in table.roles.get("start", ())][:1])
    if "name" in table.roles:
        table.assign("drug")
    if not any(course_days(table, row) for row in table.rows):
        table.assign("duration")
    if not table.roles.keys() & {"name", "kind", "drug"}:
        raise table.which("No heading shows which column names the drug or event.", ["name"], everything)
    if "start" not in table.roles:
        with_dates = [at for at in everything if any(map(is_value, table.values(at)))]
        raise table.which("No heading shows which column has the start.", ["start"], with_dates or everything)


def course_days(table: Table, row: Row) -> int:
    """From "5 days", or 5 under "Duration (days)". 0 for any other length, which may be a seizure's."""
    count, _, unit = table.text(row, "duration").lower().partition(" ")
    unit_s = UNITS_S.get(unit) if unit else parse_heading(table.heading("duration")).unit_s
    return int(count) if count.isdecimal() and unit_s == DAY_S else 0


def possible_roles(table: Table, values: list[str]) -> list[str]:
    """Those that an unused column could have, to the effect that a row would change."""
    if any(map(date_in, values)) and not all(map(is_number, values)):
        return [] if "stop" in table.roles else ["stop"]
    if any(
        (known_terms(value) or set()) & _SPEAK_AGAINST or "doubt" in MENTIONS.terms(value) for value in values
    ):
        return ["status"]
    if all(ANSWERS.meaning(value) and not is_number(value) for value in values):
        return ["status"] if "no" in map(ANSWERS.meaning, values) or len(values) < len(table.rows) else []
    if any(re.match(r"[+-]?[\d¼½¾]", value) or re.search(r"\d ?mg\b", value) for value in values):
        return ["drug"] if "drug" in table.roles else ["dose", "strength", "tablets", "frequency"]
    return (
        ["frequency"] if any({"schedule", "as_needed"} & {*MENTIONS.terms(each)} for each in values) else []
    )


def _take(table: Table, role: str, *candidates: list[int]) -> None:
    """Give the role to the first of these that holds anything."""
    filled = [columns for columns in candidates if any(map(table.values, columns))]
    if found := filled or list(filter(None, candidates)):
        table.assign(role, table.only(role, found[0]))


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
        if is_free and values and known_terms(heading.rstrip("? ")) and all(map(ANSWERS.meaning, values)):
            table.assign("flag", *table.roles.get("flag", ()), column)
        elif _role_of(heading) == "given" and values and all(map(known_terms, values)):
            table.assign("status", *table.roles.get("status", ()), column)
