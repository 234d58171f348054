"""Which column of a table of events holds what: by its heading or, in doubt, by its cells."""

import re
from collections.abc import Sequence
from itertools import filterfalse, islice

from subscalp.core.event import MARKER
from subscalp.core.number_spelling import is_number
from subscalp.core.time_spelling import date_in, is_date, is_stamp
from subscalp.lists.import_options import SAMPLES
from subscalp.lists.labels import is_another_matter, is_just_seizures, meaning_of, terms_of
from subscalp.lists.questions import Unreadable
from subscalp.lists.tables.headings import TableKind, is_value, parse_heading
from subscalp.lists.tables.table import Table
from subscalp.lists.vocabulary import ANSWERS, Vocabulary

VERDICTS = Vocabulary("cells", "verdicts")
_SAMPLED_LABELS = 200
_STARTS = ("start", "time", "sample", "date_time", "date")


def _role_of(heading: str) -> str | None:
    role = parse_heading(heading).role
    return {"start_date": "date", "seizures": "count", "impaired": "awareness"}.get(role or "", role)


def _lists_no_doses(header: Sequence[str]) -> bool:
    return all(parse_heading(heading, "medication").role not in ("dose", "strength") for heading in header)


EVENTS = TableKind(
    "events",
    roles={
        "start": "Start",
        "end": "End",
        "duration": "Duration",
        "date": "Date",
        "zone": "Time zone",
        "count": "Count",
        "type": "Type",
        "awareness": "Awareness",
        "verdict": "Verdict",
        "comment": "Comment",
        "file": "Recording",
        "patient": "Patient",
    },
    role_of=_role_of,
    needs=_STARTS,
    fits=_lists_no_doses,
    status="verdict",
)


def settle_columns(table: Table) -> None:
    """Leave one column to each role, but for verdicts and tallies."""
    _settle_times(table)
    _settle_subjects(table)
    _settle_verdicts(table)
    _settle_type(table)
    for role, columns in list(table.roles.items()):
        if role not in ("verdict", "excluded", "tally", "ignore", "record"):
            table.assign(role, max(columns, key=lambda at: bool(table.values(at))))


def possible_roles(table: Table, values: list[str]) -> list[str]:
    """Those that an unused column could have, to the effect that a row would change."""
    answers = {ANSWERS.meaning(value) for value in values}
    if answers <= {"yes", "no"} and not (len(answers) == 1 and all(map(is_number, values))):
        return ["verdict"] if "no" in answers or len(values) < len(table.rows) else []
    if any(VERDICTS.meaning(value) in ("rejected", "pending") for value in values):
        return ["verdict"]
    if not all(is_value(value) or re.fullmatch(r"[\d.,]+ ?[a-z]{1,7}", value) for value in values):
        return []
    has_length = {"end", "duration"} & {*table.roles, *table.job.options.columns}
    lengths = [] if has_length or all(map(is_date, values)) else ["end", "duration"]
    lacks_count = table.job.options.diary and "count" not in table.roles and all(map(str.isdecimal, values))
    return ["count", *lengths] if lacks_count else lengths


def _has_digits(table: Table, column: int) -> bool:
    return any(re.search(r"\d", value) for value in table.values(column))


def _settle_times(table: Table) -> None:
    def choose(role: str, columns: list[int]) -> None:
        """Dates need no origin, and seconds no rate."""
        stamped = [at for at in columns if "date" not in table.roles and any(map(is_stamp, table.values(at)))]
        in_seconds = [at for at in columns if parse_heading(table.headings[at]).unit != SAMPLES]
        table.choose(role, stamped or in_seconds or columns)

    table.choose(
        "date", [at for at in table.columns("date") if _has_digits(table, at)], table.columns("date")
    )
    if table.is_open("start"):
        choose("start", _starts(table))
        if "onset" in (names := [name.lower() for name in table.headings]) and "onset_in_file" in table.roles:
            table.assign("onset", *{names.index("onset")} - {*table.roles["start"]})  # a check on the clock
    elif "start" not in table.roles:
        raise Unreadable("needs a column for the start.")
    ends = table.columns("end")
    if "date" not in table.roles and table.is_open("date"):
        ends += table.columns("end_date")
    choose("end", [] if table.job.options.columns.get("duration") else ends)
    choose("duration", [] if table.job.options.columns.get("end") else table.columns("duration"))
    table.assign("time")
    table.assign("sample")


def _starts(table: Table) -> list[int]:
    for role in _STARTS:
        # "Onset" may head a column of places, such as "left temporal". A diary's times may all be words.
        in_words = role == "time" and "date" in table.roles
        if timed := [
            at for at in table.columns(role) if in_words or not table.values(at) or _has_digits(table, at)
        ]:
            # A form's "Timestamp" is when it was filled in, and not the day that it tells of.
            days = ((date_in(row.cells[timed[0]]), table.text(row, "date")) for row in table.rows)
            differs = role in ("time", "date_time") and any(own and day and own != day for own, day in days)
            return [*timed, *table.roles["date"]] if differs else timed
    if timed := [at for at in range(len(table.headings)) if _has_digits(table, at)]:
        raise table.which("No heading says which column holds the start of each event.", "start", timed)
    raise Unreadable("is not an event list: no column holds times.")


def _settle_subjects(table: Table) -> None:
    """A column called "Seizure" or "Event" numbers the rows, counts a day's, ticks them or types them."""
    is_headed_so = table.parsed_heading("start").role == "date"
    by_day = is_headed_so or all(map(is_date, table.values(table.roles["start"][0])))
    counts = table.columns("count") if table.is_open("count") else []
    for column in (*table.columns("subject"), *counts):
        values = [value.strip("#. ") for value in table.values(column)]
        are_numbers = all(map(str.isdecimal, values))
        is_numbering = bool(values[2:]) and values == [str(number + 1) for number in range(len(values))]
        if (by_day and are_numbers) or (column in counts and _has_digits(table, column) and not is_numbering):
            role = "count"
        elif are_numbers and ({*values} - {"0", "1"} or values == ["1"]):
            are_codes = "event" in table.headings[column].lower() and len({*values}) < len(values)
            role = "type" if are_codes else "ignore"
        else:
            role = "verdict" if all(map(ANSWERS.meaning, values)) else "type"
        if table.is_open(role):
            table.add(role, column)
    table.assign("subject")
    if table.job.options.diary and "count" not in table.roles:  # a column of counts for each type
        typed = [at for at in table.unused if meaning_of(table.headings[at]).kind.startswith("sz")]
        table.assign("tally", *[at for at in typed if by_day and all(map(str.isdecimal, table.values(at)))])


def _settle_verdicts(table: Table) -> None:
    """Verdicts are also known by their words, so that rejected rows do not count under any heading."""
    headed = table.columns("verdict")
    for column in (*headed, *table.unused) if table.is_open("verdict") else ():
        values = table.values(column)
        meanings = {VERDICTS.meaning(value) or ANSWERS.meaning(value) for value in values}
        if column in headed and meanings == {None}:
            table.assign("verdict", *{*table.columns("verdict")} - {column})
            table.ask_about(column, ["verdict"])
        elif VERDICTS.meaning(table.headings[column]) == "rejected" and meanings <= {"yes", "no"}:
            table.add("excluded", column)
        elif None not in meanings and any(map(_is_plainly_a_verdict, values)):
            table.add("verdict", column)


def _is_plainly_a_verdict(cell: str) -> bool:
    is_label = meaning_of(cell).kind in ("sz", "artefact")
    return VERDICTS.meaning(cell) in ("accepted", "rejected") and not is_label


def _settle_type(table: Table) -> None:
    """Labels are also known by their words, so that artefacts do not count under any heading."""

    def labels(column: int) -> list[str]:
        return list(dict.fromkeys(table.values(column)))[:_SAMPLED_LABELS]

    def known(column: int) -> int:
        return sum(meaning_of(value).known for value in table.values(column)[:_SAMPLED_LABELS])

    def holds_seizures(column: int, prefix: str = "sz") -> bool:
        return any(meaning_of(label).kind.startswith(prefix) for label in labels(column))

    def holds_labels(column: int) -> bool:
        return any(meaning_of(label).kind != MARKER or is_another_matter(label) for label in labels(column))

    if table.is_open("type"):
        typed = sorted(table.columns("type"), key=lambda at: (-known(at), types_seizures(table, at)))
        texts, free = table.columns("annotation"), list(filterfalse(table.is_aside, table.unused))
        # Where one note is just "Seizure", the notes say what each row is.
        notes = table.columns("comment") if "count" not in table.roles else []
        notes = [at for at in notes if ("seizure",) in (terms_of(n) for n in labels(at) if "?" not in n)]
        by_content = (*filter(holds_seizures, texts), *filter(holds_labels, free))
        ranked = (*filter(known, typed), *by_content, *typed, *texts, *notes)
        table.assign("type", *islice(filter(table.values, ranked), 1))
        others = (at for at in (*typed, *free) if at not in table.columns("type"))
        table.assign("subtype", *[at for at in others if holds_seizures(at, "sz_")])
    if table.is_open("comment") and "comment" not in table.roles:
        table.assign("comment", *table.columns("annotation"))
    table.assign("annotation")


def ticks_seizures(table: Table) -> bool:
    """Whether the verdicts are ticks under a heading such as "Seizure", so that an empty cell says no."""
    return table.parsed_heading("verdict").role in ("subject", "seizures")


def types_seizures(table: Table, column: int) -> bool:
    """Whether all the rows are seizures, as under "Seizure type", or under "Type" in a section "Seizures"."""
    heading = table.headings[column]
    if parse_heading(heading).role != "type":
        return False
    return "seizure" in terms_of(heading) or any(map(is_just_seizures, (table.sheet.name, table.title)))
