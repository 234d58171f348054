"""Which column of a medication sheet holds what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from subscalp.core.text import folded
from subscalp.lists.parsed_list import Question, TableLayout, quoted, showing
from subscalp.lists.parsing.columns import Rows, column_named
from subscalp.lists.parsing.headings import parse_heading
from subscalp.treatments.sheets import words

ROLES = {
    "name": "Drug or event",
    "dose": "Dose",
    "start": "Start or date",
    "stop": "Stop",
    "kind": "Kind or change",
    "note": "Note",
}
"""Those that a user can choose."""

_HEADER_SEARCH_ROWS = 60
_NAMES = {
    "name": r"(rescue|antiseizure|generic|nameof)?(drugs?|medications?|medicines?|meds?|asms?|aeds?|treatment"
    r"|therapy|intervention|substance|medikament|medikation|wirkstoff|praparat|therapie|medicament[oe]?"
    r"|farmaco|medicin|medicijn|laegemiddel)(name|(or)?event|given)?",
    "vague_name": r"name|what|item|description|bezeichnung",
    "new_dose": r"(new|neue)(daily)?(dose|dosage|dosis)|doseafter",
    "dose": r"(total)?(daily|tages)?(dose|dosage|dosis|dosierung|posologie)(perday|orsetting|setting)?"
    r"|amount|strength|settings?",
    "part_dose": r"(morning|am|noon|midday|lunch|afternoon|evening|pm|night|bedtime|morgens|mittags|abends"
    r"|nachts)(dose)?",
    "unit": r"(dose)?units?|einheit|unite",
    "frequency": r"freq(uency)?|schedule|regimen|(times|doses)(per|a)day|howoften|haufigkeit|schema",
    "start": r"(date)?(started|commenced|prescribed)(on)?|since|seit|ab|firstday|firstdose|datefrom|fromdate",
    "date": r"(date|time)?given(on|at)?|dateofchange|changedate|effective(date|from)?|visitdate",
    "stop": r"(date)?(stopped|ended|discontinued|ceased)(on)?|abgesetzt(am)?|lastday|lastdose|dateto|todate",
    "kind": r"(event|change|entry|treatment)?(type|kind)|event|change|status|anderung",
    "note": r"reason(for\w+)?|indication|grund|details?",
}
_ROLES_IN_EVENT_LISTS = {
    **{role: role for role in ("start", "date", "time", "patient")},
    **{"end": "stop", "end_date": "stop", "date_time": "date", "type": "kind", "comment": "note"},
}
_MAY_BE_SEVERAL = ("part_dose", "note", "kind", "drug")


@dataclass(frozen=True)
class SheetColumns:
    headings: tuple[str, ...]
    first_row: int
    index: Mapping[str, Sequence[int]]
    """The columns of each role. In a sheet with a column for each drug, those have the role "drug"."""
    is_log: bool
    """Whether a row's date is that of whatever the row says, and not called a start."""

    @property
    def layout(self) -> TableLayout:
        return _layout(self.headings, self.index)

    @property
    def unused(self) -> list[int]:
        used = {column for columns in self.index.values() for column in columns}
        return [column for column in range(len(self.headings)) if column not in used]


def find_header(rows: Rows) -> tuple[int, int]:
    """How many roles the likeliest header names, and its row."""
    scores = [len({_role(cell) for cell in row} - {None}) for row in rows[:_HEADER_SEARCH_ROWS]]
    best = max(scores, default=0)
    return best, scores.index(best) if scores else 0


def holds_treatments(rows: Rows) -> bool:
    score, row = find_header(rows)
    return score > 1 and any(_role(cell) in ("name", "drug", "dose") for cell in rows[row])


def find_columns(rows: Rows, chosen: Mapping[str, str]) -> SheetColumns:
    score, row = find_header(rows)
    if score < 2:  # a title could name one role; headings in an unknown language are the first full row
        widths = [sum(map(bool, each)) for each in rows[:_HEADER_SEARCH_ROWS]]
        row = widths.index(max(widths))
    headings = tuple(" ".join(cell.split()) for cell in rows[row])
    index: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        if role := _role(heading):
            index.setdefault(role, []).append(column)
    if "start" in index and "date" in index and all("time" in folded(headings[c]) for c in index["start"]):
        index["time"] = index.pop("start")
    is_log = "start" not in index
    _prefer(index, "name", ("name", "vague_name"))
    _prefer(index, "dose", ("new_dose", "dose"))
    _prefer(index, "start", ("start", "date"))
    with showing(_layout(headings, index)):
        _apply(chosen, index, headings)
    if "name" in index:
        index.pop("drug", None)
    if "dose" in index:
        index.pop("part_dose", None)
    with showing(_layout(headings, index)):
        _ask_where_unclear(index, headings)
    return SheetColumns(headings, row + 1, index, is_log)


def _role(heading: str) -> str | None:
    if len(heading) > 80 or re.search(r"\d{2}|:\s*\S", re.sub(r"[(\[].*", "", heading)):
        return None
    bare = re.sub(r"[(\[].*", "", words.DOSE_UNIT.sub("", heading.replace("_", " ")))
    name = "".join(word for word in re.findall(r"[a-z]+", folded(bare)) if word != "in")
    if role := next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None):
        return role
    if not name and words.DOSE_UNIT.search(heading):
        return "dose"
    if words.is_antiseizure_drug(bare.strip()):
        return "drug"
    return _ROLES_IN_EVENT_LISTS.get(parse_heading(heading).role or "")


def _prefer(index: dict[str, list[int]], role: str, candidates: Sequence[str]) -> None:
    """Give the role to the first of these that the sheet has, and leave the others unused."""
    found = [index.pop(each) for each in candidates if each in index]
    if found:
        index[role] = found[0]


def _apply(chosen: Mapping[str, str], index: dict[str, list[int]], headings: tuple[str, ...]) -> None:
    for role, name in chosen.items():
        index.pop(role, None)
        if name:
            column = column_named(role, name, headings, ROLES)
            for other in list(index):
                index[other] = [each for each in index[other] if each != column]
                if not index[other]:
                    del index[other]
            index[role] = [column]


def _ask_where_unclear(index: Mapping[str, Sequence[int]], headings: tuple[str, ...]) -> None:
    def ask(cause: str, role: str, columns: Sequence[int]) -> Question:
        choices = {f"{role}={column + 1}": headings[column] or f"Column {column + 1}" for column in columns}
        named = ", ".join(f"{column + 1} {quoted(headings[column])}" for column in columns[:12])
        return Question(f"{cause} ({named}).", "columns", choices)

    everything = range(len(headings))
    if not index.keys() & {"name", "kind", "drug"}:
        raise ask("No heading shows which column names the drug or event", "name", everything)
    if "start" not in index:
        raise ask("No heading shows which column has the start or the date", "start", everything)
    for role, columns in index.items():
        if len(columns) > 1 and role in ROLES and role not in _MAY_BE_SEVERAL:
            raise ask(f"More than one column may hold the {ROLES[role].lower()}", role, columns)


def _layout(headings: tuple[str, ...], index: Mapping[str, Sequence[int]]) -> TableLayout:
    return TableLayout(headings, {role: headings[index[role][0]] for role in ROLES if role in index})
