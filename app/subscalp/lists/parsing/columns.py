"""Finding a table's header, and which column holds what."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo

from subscalp.lists.parsed_list import Question, Unreadable, quoted, some
from subscalp.lists.parsing.dates import is_date, is_stamp
from subscalp.lists.parsing.headings import parse_heading, zone_in
from subscalp.lists.parsing.labels import BLANK, is_another_matter, is_bare_seizure, meaning_of, verdict_of
from subscalp.lists.parsing.numbers import is_number

Rows = Sequence[Sequence[str]]

# The roles that the user may give to a column.
ROLES = {
    "start": "Start",
    "end": "End",
    "duration": "Duration",
    "date": "Date",
    "zone": "Time zone",
    "count": "Count",
    "type": "Type",
    "verdict": "Verdict",
    "comment": "Comment",
    "file": "Recording",
    "patient": "Patient",
}

_PLAINLY_A_VERDICT = re.compile(r"(accept|reject)(ed)?|(true|false)[ _]?positive|tp", re.IGNORECASE)
_HEADER_SEARCH_ROWS = 60
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Columns:
    headings: tuple[str, ...]
    first_row: int  # of the data
    index: Mapping[str, int]  # by role

    @property
    def is_our_export(self) -> bool:
        return "onset_in_file" in self.index

    @property
    def is_standard(self) -> bool:
        """Whether it has SzCORE's columns, as our exports do too."""
        return "recording_duration" in self.index

    def zone(self, role: str) -> tzinfo | None:
        """The zone that a time's heading names, as in "Start (UTC)", or else that of the other times."""
        return next(
            filter(None, (zone_in(self.heading(each)) for each in (role, "start", "end", "date"))), None
        )

    def heading(self, role: str) -> str:
        return self.headings[self.index[role]] if role in self.index else ""


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell) or bool(re.fullmatch(r"[\d:./ -]{5,}", cell))


def find_header(rows: Rows) -> tuple[int, int]:
    """How many roles the likeliest header names (0 if none names a time), and its row."""
    best = (0, 0)
    filled = (number for number, row in enumerate(rows) if any(row))
    for _, number in zip(range(_HEADER_SEARCH_ROWS), filled, strict=False):
        roles = {parse_heading(cell).role for cell in rows[number]} - {None}
        timed = roles & {"start", "time", "sample", "date_time", "date"}
        if timed and len(roles) > best[0] and not any(map(_is_value, rows[number])):
            best = (len(roles), number)
    return best


def find_columns(rows: Rows, chosen: Mapping[str, str]) -> Columns:
    """`chosen` holds the user's choices, which come before what the headings suggest."""
    headings, first_row = _headings(rows)
    sample = [row for row in rows[first_row : first_row + _SAMPLE_ROWS] if any(row)]
    values = [
        [row[column] for row in sample if column < len(row) and row[column].lower() not in BLANK]
        for column in range(len(headings))
    ]
    found: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        if role := _role(heading, values[column]):
            found.setdefault(role, []).append(column)
    for columns in found.values():
        # Samples are used only where nothing gives the same time in seconds.
        columns[:] = [at for at in columns if not parse_heading(headings[at]).in_samples] or columns
    picked = {role: column_named(role, name, headings) for role, name in chosen.items() if name}
    found = {
        role: free
        for role, columns in found.items()
        if role not in chosen and (free := [column for column in columns if column not in picked.values()])
    }
    timed = ("start", "time", "sample", "end")
    index = {role: columns[0] for role, columns in found.items() if role not in timed} | picked
    if "start" not in picked:
        index["start"] = _start(found, headings, values)
        # Our exports' onset stays, as a check on the clock time.
        if "onset" in (names := [heading.lower() for heading in headings]):
            index["onset"] = names.index("onset")
    index = {role: column for role, column in index.items() if role == "start" or column != index["start"]}
    if "end" in found and "duration" not in picked:
        index["end"] = _one("end", found["end"], headings, values)
    if "end" in picked and "duration" not in picked:
        index.pop("duration", None)
    if "type" in found:
        index["type"] = max(found["type"], key=lambda at: sum(meaning_of(cell).known for cell in values[at]))
    if "type" in index and "type" not in chosen and all(map(is_number, values[index["type"]])):
        # Beside codes, another column may give their names.
        named = [at for at, heading in enumerate(headings) if heading.lower() == "name" and values[at]]
        is_sigviewers = named and "channels" in index
        index |= {"type": named[0]} if is_sigviewers else _type_by_content(index, values)
    if "verdict" not in index and "verdict" not in chosen:
        index |= _verdict_by_content(index, values)
    if "type" not in index and "type" not in chosen:
        index |= _type_by_content(index, values)
    if "comment" not in chosen and "description" in index and index["description"] != index.get("type"):
        index.setdefault("comment", index["description"])
    if "type" not in index and "type" not in chosen and "comment" in index and "count" not in index:
        index |= _type_in_notes(index["comment"], values)
    if "count" not in index and "count" not in chosen:
        index = _with_count_of_days(index, headings, values)
    _ask_for_end(index, chosen, headings, values)
    return Columns(headings, first_row, index)


def _headings(rows: Rows) -> tuple[tuple[str, ...], int]:
    score, header = find_header(rows)
    if score:
        first_row, names = header + 1, list(rows[header])
    else:
        widest = max((sum(map(bool, row)) for row in rows[:_SAMPLE_ROWS]), default=0)
        data = (
            n for n, row in enumerate(rows) if any(map(_is_value, row)) and sum(map(bool, row)) > widest / 2
        )
        if (first := next(data, None)) is None:
            raise Unreadable("is not an event list: no row holds a time.")
        above = [row for row in rows[:first] if any(row)]
        first_row, names = first, list(above[-1]) if above and sum(map(bool, above[-1])) > widest / 2 else []
    names += [""] * (max(map(len, rows[first_row : first_row + _SAMPLE_ROWS]), default=0) - len(names))
    return tuple(
        name if name and name not in names[:column] else str(column + 1) for column, name in enumerate(names)
    ), first_row


def _role(heading: str, values: list[str]) -> str | None:
    role = parse_heading(heading).role
    if role == "count" and values and not any(re.search(r"\d", value) for value in values):
        role = "subject"
    if role == "count" and values[2:] and values == [str(number + 1) for number in range(len(values))]:
        role = "subject"
    if role != "subject":
        return role
    # A column called "Seizure" or "Event" numbers the rows, ticks them, or names their type.
    numbers = [value.strip("#. ") for value in values]
    if all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers) and "0" not in numbers:
        return None
    if all(map(str.isdecimal, numbers)) and set(numbers) - {"0", "1"} and "event" not in heading.lower():
        return None  # numbered anew for each day or patient
    ticks = all(verdict_of(value) and not meaning_of(value).known for value in values)
    return "verdict" if ticks else "type"


def column_named(role: str, name: str, headings: tuple[str, ...], roles: Collection[str] = ROLES) -> int:
    if role not in roles:
        raise Unreadable(f"a column cannot be the {quoted(role)}; it can be: {', '.join(roles)}.")
    for key in (str, str.lower):
        if key(name) in (keys := [key(heading) for heading in headings]):
            return keys.index(key(name))
    if name.isdecimal() and 1 <= int(name) <= len(headings):
        return int(name) - 1
    raise Unreadable(f"has no column {quoted(name)}; it has {some([quoted(each) for each in headings])}.")


def _choices(role: str, columns: Sequence[int], headings: tuple[str, ...], values: Rows) -> dict[str, str]:
    return {
        f"{role}={headings[column]}": f"{ROLES[role]}: {quoted(headings[column])} ({values[column][0][:30]})"
        for column in columns
        if values[column] and re.search(r"\d", values[column][0])
    }


def _start(found: Mapping[str, list[int]], headings: tuple[str, ...], values: Rows) -> int:
    for role in ("start", "time", "sample", "date_time", "date"):
        # "Onset" may also head a column of places, such as "left temporal".
        # A diary's times may all be words, such as "morning".
        in_words = role == "time" and "date" in found
        columns = found.get(role, ())
        if timed := [
            at for at in columns if in_words or not values[at] or re.search(r"\d", "".join(values[at]))
        ]:
            return _one("start", timed, headings, values)
    choices = _choices("start", range(len(headings)), headings, values)
    if not choices:
        raise Unreadable("is not an event list: no column holds times.")
    raise Question("No heading says which column holds the start of each event.", "columns", choices)


def _one(role: str, columns: list[int], headings: tuple[str, ...], values: Rows) -> int:
    """Of several columns, the only one that is filled, or the only one with dates, which need no origin."""
    filled = [column for column in columns if values[column]] or columns[:1]
    likeliest = [column for column in filled if any(map(is_stamp, values[column][:5]))] or filled
    if likeliest[1:] and (choices := _choices(role, likeliest, headings, values)):
        raise Question(f"More than one column may hold the {role} of each event.", "columns", choices)
    return likeliest[0]


def _verdict_by_content(index: Mapping[str, int], values: Rows) -> dict[str, int]:
    """Find a column of verdicts by its cells, so that rejected rows do not count under any heading."""
    for column, cells in enumerate(values):
        telling = any(_PLAINLY_A_VERDICT.fullmatch(cell) for cell in cells)
        if column not in index.values() and telling and all(map(verdict_of, cells)):
            return {"verdict": column}
    return {}


def _type_by_content(index: Mapping[str, int], values: Rows) -> dict[str, int]:
    """Find a column of labels by its cells, so that artefacts do not count under any heading."""
    if "description" in index:
        return {"type": index["description"]}
    for column, cells in enumerate(values):
        if column not in index.values() and any(map(_is_label, cells)):
            return {"type": column}
    return {}


def _is_label(cell: str) -> bool:
    return meaning_of(cell).known or is_another_matter(cell)


def _type_in_notes(notes: int, values: Rows) -> dict[str, int]:
    """Where one note is just "Seizure", the notes say what each row is, and the others are something else."""
    return {"type": notes} if any(map(is_bare_seizure, values[notes])) else {}


def _with_count_of_days(index: dict[str, int], headings: tuple[str, ...], values: Rows) -> dict[str, int]:
    """Beside dates with no times, numbers under "Seizure" count each day's, even if they could be ticks."""
    if not all(map(is_date, values[index["start"]])):
        return index
    for column, heading in enumerate(headings):
        if (
            parse_heading(heading).role == "subject"
            and values[column]
            and all(map(is_number, values[column]))
        ):
            return {role: at for role, at in index.items() if at != column} | {"count": column}
    return index


def _ask_for_end(
    index: Mapping[str, int], chosen: Mapping[str, str], headings: tuple[str, ...], values: Rows
) -> None:
    """Ask which column holds the end, if the start's heading was unknown and no end was found."""
    if {"end", "duration"} & {*index, *chosen} or parse_heading(headings[index["start"]]).role:
        return
    free = [column for column in range(index["start"], len(headings)) if column not in index.values()]
    if choices := _choices("end", free, headings, values) | _choices("duration", free, headings, values):
        raise Question(
            "No heading says which column holds the end or the duration.",
            "columns",
            choices | {"end=": "None: the events are points"},
        )
