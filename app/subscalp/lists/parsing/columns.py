"""Finding a table's header, and which column holds what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta, timezone
from functools import lru_cache

from subscalp.lists.parsed_list import Question, Unreadable, quoted, some
from subscalp.lists.parsing.dates import folded, is_stamp
from subscalp.lists.parsing.labels import BLANK, meaning_of, verdict_of
from subscalp.lists.parsing.numbers import UNITS_S, is_number

Rows = Sequence[Sequence[str]]

# The roles that the user may give to a column.
ROLES = {
    "start": "Start",
    "end": "End",
    "duration": "Duration",
    "date": "Date",
    "type": "Type",
    "verdict": "Verdict",
    "comment": "Comment",
    "file": "Recording",
    "patient": "Patient",
}

_HEADINGS = {
    "start": "onset start starts started begin begins beginning beginn anfang debut inicio inizio "
    "from von tstart",
    "time": "time zeit uhrzeit heure hora ora tid tijd timestamp clock dateandtime when t latency",
    "end": "end ends ended stop stops stopped offset finish finished termination ende fin fine slut einde "
    "eind to until bis tend",
    "duration": "duration dur length dauer duree duracion durata varighed duur",
    "date": "date day datum dato fecha data startdate onsetdate dateonset startdatum",
    "end_date": "enddate stopdate enddatum",
    "type": "type typ tipo trialtype label class classification category kind annotation annotations "
    "ereignis art marker",
    "description": "description text beschreibung",
    "verdict": "verdict reviewerverdict status decision confirmed accepted review reviewstatus bewertung",
    "comment": "comment comments note notes remark remarks kommentar bemerkung bemerkungen notiz commentaire",
    "file": "file filename edf edffile recording recordingfile datei dateiname",
    "patient": "patient patientid patientenid patid subject subjectid participantid",
    "confidence": "confidence probability score",
    "channels": "channel channels kanal kanale",
    "date_time": "datetime",
    "recording_duration": "recordingduration",
    "onset_in_file": "onsetinfile",
    **{name: name for name in ("reason", "reviewer", "detector", "simulated")},
    "detector_version": "detectorversion",
}
_ROLE_OF = {heading: role for role, headings in _HEADINGS.items() for heading in headings.split()}
_SUBJECT = (
    r"seizure|event|anfall|episode|ictal|sz|eeg|electrographic|clinical|local|utc|gmt"
    r"|ofthe|of|heurede|horade|delacrise"
)
_SUBJECT_PLURAL = rf"seizures|events|anfalls|episodes|{_SUBJECT}"
_PLAINLY_A_VERDICT = re.compile(r"(accept|reject)(ed)?|(true|false)[ _]?positive|tp", re.IGNORECASE)
_ZONE = re.compile(r"(?:(?<![a-zA-Z])(?i:utc|gmt)|UTC)(?: ?([+\-−]) ?([01]?\d)(?::?([0-5]\d))?)?")
_HEADER_SEARCH_ROWS = 60
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Columns:
    headings: tuple[str, ...]
    first_row: int  # of the data
    index: Mapping[str, int]  # by role

    def unit_s(self, role: str) -> float | None:
        return _parse(self.headings[self.index[role]])[1] if role in self.index else None

    def zone(self, role: str) -> timezone | None:
        """The zone that a time's heading names, as in "Start (UTC)", or else that of the other times."""
        if "local" in self.heading(role).lower():
            return None
        for heading in map(self.heading, (role, "start", "end", "date")):
            if found := _ZONE.search(heading):
                offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
                return timezone(offset if found[1] == "+" else -offset)
        return None

    def heading(self, role: str) -> str:
        return self.headings[self.index[role]] if role in self.index else ""


@lru_cache(maxsize=1024)
def _parse(heading: str) -> tuple[str | None, float | None]:
    """A heading's role, and the unit that it names."""
    if len(heading) > 80:
        return None, None
    text = re.sub(r"h+:mm(:ss)?|mm:ss", "", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))
    units = [word for word in re.findall(r"[a-z]+", text) if word in UNITS_S]
    if re.search(r"sample|frame", text):
        return None, None
    bare = re.sub(r"[(\[].*", "", text)
    bare = re.sub(r"(?<![a-z])in[ _](?=[a-z]+$)", "", bare) if units else bare
    name = "".join(word for word in re.findall(r"[a-z]+", bare) if word not in UNITS_S)
    unit_s = UNITS_S[units[-1]] if units else None
    keys, plain = [name], re.sub("(start|end)offset", r"\1", name).replace("offset", "stop")
    for subject in (_SUBJECT, _SUBJECT_PLURAL):  # the s may begin the next word, as in "seizure start"
        without_subject = re.sub(subject, "", plain)
        keys += [
            without_subject,
            re.sub(r"datetime|clocktime|timestamp|time|zeit|tid$|tijd$", "", without_subject),
        ]
    for key in keys:
        if key in _ROLE_OF:
            return _ROLE_OF[key], unit_s
    if not name and unit_s:
        return "time", unit_s
    return ("subject" if re.fullmatch("(is)?(seizure|event|anfall)", name) else None), unit_s


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell) or bool(re.fullmatch(r"[\d:./ -]{5,}", cell))


def find_header(rows: Rows) -> tuple[int, int]:
    """How many roles the likeliest header names (0 if none names a time), and its row."""
    best = (0, 0)
    filled = (number for number, row in enumerate(rows) if any(row))
    for _, number in zip(range(_HEADER_SEARCH_ROWS), filled, strict=False):
        roles = {_parse(cell)[0] for cell in rows[number]} - {None}
        timed = roles & {"start", "time", "date_time", "date"}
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
    picked = {role: _column(role, name, headings) for role, name in chosen.items() if name}
    found = {
        role: free
        for role, columns in found.items()
        if role not in chosen and (free := [column for column in columns if column not in picked.values()])
    }
    index = {role: columns[0] for role, columns in found.items() if role not in ("start", "end")} | picked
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
    if "verdict" not in index and "verdict" not in chosen:
        index |= _verdict_by_content(index, values)
    if "type" not in index and "type" not in chosen:
        index |= _type_by_content(index, values)
    if "comment" not in chosen and "description" in index and index["description"] != index.get("type"):
        index.setdefault("comment", index["description"])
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
    role = _parse(heading)[0]
    if role != "subject":
        return role
    # A column called "Seizure" or "Event" numbers the rows, ticks them, or names their type.
    numbers = [value.strip("#. ") for value in values]
    if all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers) and "0" not in numbers:
        return None
    ticks = all(verdict_of(value) and not meaning_of(value).known for value in values)
    return "verdict" if ticks else "type"


def _column(role: str, name: str, headings: tuple[str, ...]) -> int:
    if role not in ROLES:
        raise Unreadable(f"a column cannot be the {quoted(role)}; it can be: {', '.join(ROLES)}.")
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
    for role in ("start", "time", "date_time", "date"):
        # "Onset" may also head a column of places, such as "left temporal".
        if timed := [
            at for at in found.get(role, ()) if not values[at] or re.search(r"\d", "".join(values[at]))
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
    """Under a heading that we do not know, a rejection must still keep its row from counting."""
    for column, cells in enumerate(values):
        telling = any(_PLAINLY_A_VERDICT.fullmatch(cell) for cell in cells)
        if column not in index.values() and telling and all(map(verdict_of, cells)):
            return {"verdict": column}
    return {}


def _type_by_content(index: Mapping[str, int], values: Rows) -> dict[str, int]:
    """Under a heading that we do not know, labels must still keep artefacts from counting as seizures."""
    if "description" in index:
        return {"type": index["description"]}
    for column, cells in enumerate(values):
        if column not in index.values() and any(meaning_of(cell).known for cell in cells):
            return {"type": column}
    return {}


def _ask_for_end(
    index: Mapping[str, int], chosen: Mapping[str, str], headings: tuple[str, ...], values: Rows
) -> None:
    """Where the start's heading meant nothing to us, the end's may not either."""
    if {"end", "duration"} & {*index, *chosen} or _parse(headings[index["start"]])[0]:
        return
    free = [column for column in range(index["start"], len(headings)) if column not in index.values()]
    if choices := _choices("end", free, headings, values) | _choices("duration", free, headings, values):
        raise Question(
            "No heading says which column holds the end or the duration.",
            "columns",
            choices | {"end=": "None: the events are points"},
        )
