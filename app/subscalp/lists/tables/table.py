"""A sheet as a table: its headings, its rows of data, what each column holds, and what has to be asked."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from subscalp.core.wording import counted, quoted
from subscalp.lists.answers import Answers, answers_key, column_choices, recall_answers
from subscalp.lists.import_options import ALL_OTHERS, IGNORE, ImportOptions
from subscalp.lists.questions import Question, TableLayout, Unreadable, by_cause, showing, some, word_question
from subscalp.lists.tables.headings import Rows, TableKind, find_header, header_score, is_value, parse_heading
from subscalp.lists.tables.sheet import Sheet, as_text, is_comment, patient_in
from subscalp.lists.tables.split_cells import rejoin
from subscalp.lists.vocabulary import Vocabulary, is_blank, phrase_key

_ASIDE = Vocabulary("headings", "aside")
_TELLING = {"verdict", "count", "tablets", "dose", "strength", "frequency", "status"}
_TOTALS = Vocabulary("cells", "totals")
_TIME_ROLES = ("start", "start_date", "date", "time", "date_time", "sample")
_SAMPLED_ROWS = 200
_TITLE_BREAK = re.compile(r"\t| (for|of|für|von|[-–|]) ")  # as in "Seizure log for patient P002"
_BARE_ID = re.compile(r"[A-Z]{1,6}-?\d{2,}")
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # full-width letters and digits


@dataclass(slots=True)
class Row:
    where: str
    cells: list[str]
    patient_id: str
    is_overlong: bool
    """As after an unquoted "2,5": every later cell is in the wrong column."""


class Table:
    """`roles` begins as the headings and the user have it. Each kind of table then settles it further."""

    def __init__(self, sheet: Sheet, kind: TableKind, options: ImportOptions) -> None:
        self.sheet, self.kind = sheet, kind
        self.warnings = list(sheet.warnings)
        self.questions: dict[str, Question] = {}
        self._answered: dict[str, str] = {}
        self._passed_over: list[str] = []
        self._values: dict[int, list[str]] = {}
        title_rows, first_row, header = _header(sheet.rows, kind, options)
        self.title = as_text(sheet.rows[:title_rows])
        self._key = answers_key(kind.name, header)
        kept = Answers("") if options.ask_again else recall_answers(self._key)
        self.options = kept.under(options)
        if str(kept) and self.options != options:
            self.warnings.append(f"Read with your earlier answers for these headings (--ask-again): {kept}.")
        body = {
            at: [*row, *[""] * (len(header) - len(row))]
            for at, row in enumerate(sheet.rows[first_row:], first_row)
            if any(row) and not any(row == each for each in sheet.rows[title_rows:first_row])
        }
        rejoin(header, list(body.values()), kind, self.options.columns)
        self.headings = tuple(
            name if name and name not in header[:at] else str(at + 1) for at, name in enumerate(header)
        )
        self.roles: dict[str, list[int]] = {}
        for column, name in enumerate(header):
            if role := kind.role_of(name):
                self.roles.setdefault(role, []).append(column)
        with showing(self.layout):
            self._apply_choices()
            self.rows = self._data_rows(body)

    @property
    def layout(self) -> TableLayout:
        used = {role: self.heading(role) for role in self.kind.roles if self.roles.get(role)}
        return TableLayout(self.headings, used)

    @property
    def answers(self) -> Answers:
        """An answer for all holds only for what was asked now, since a later table may raise other doubts."""
        columns = dict.fromkeys((*column_choices(self.options), *self._passed_over))
        columns.pop(f"{IGNORE}={ALL_OTHERS}", None)
        return Answers(self._key, list(columns), self._answered, self.options.unit)

    @property
    def unused(self) -> list[int]:
        """The columns that have no role, and hold more than the rows' numbers."""
        used = {column for columns in self.roles.values() for column in columns}
        numberings = [[str(number + first) for number in range(len(self.rows))] for first in (0, 1)]
        free = (column for column in range(len(self.headings)) if column not in used)
        filled = (at for at in free if self.values(at))
        return [at for at in filled if self.values(at) not in numberings or (at and not self.is_aside(at))]

    def heading(self, role: str) -> str:
        return self.headings[self.roles[role][0]] if self.roles.get(role) else ""

    def values(self, column: int) -> list[str]:
        if column not in self._values:
            self._values[column] = [row.cells[column] for row in self.rows if not is_blank(row.cells[column])]
        return self._values[column]

    def keep(self, rows: Iterable[Row]) -> None:
        self.rows, self._values = list(rows), {}

    def is_aside(self, column: int) -> bool:
        """Whether its heading shows that it changes no row, as "Injury" and "Weight" do."""
        heading = self.headings[column]
        is_so = {"aside", f"aside_in_{self.kind.name}"} & {*_ASIDE.terms(heading)}
        is_telling = _TELLING & parse_heading(heading, self.kind.name).terms
        return bool(is_so and not is_telling) or _ASIDE.meaning(heading) == "aside_alone"

    def cell(self, row: Row, column: int) -> str:
        text = " ".join(row.cells[column].translate(_NARROW).split())
        return "" if is_blank(text) else text

    def text(self, row: Row, role: str) -> str:
        return "; ".join(filter(None, (self.cell(row, column) for column in self.roles.get(role, ()))))

    def assign(self, role: str, *columns: int) -> None:
        """Give a role to these columns alone, and take their other roles from them."""
        others = {other: [at for at in own if at not in columns] for other, own in self.roles.items()}
        self.roles = {other: own for other, own in (others | {role: list(columns)}).items() if own}

    def is_open(self, role: str) -> bool:
        """Whether the user has left it to us which column, if any, has this role."""
        return role not in self.options.columns

    def only(self, role: str, columns: Sequence[int]) -> int:
        """Of several columns that may have a role, the only one that is filled. Else the user is asked."""
        filled = [column for column in columns if self.values(column)] or columns[:1]
        if filled[1:]:
            raise self.which(
                f"More than one column may hold the {self.kind.roles[role].lower()}.", [role], filled
            )
        return filled[0]

    def which(self, cause: str, roles: Sequence[str], columns: Sequence[int], **more: str) -> Question:
        choices = {
            f"{role}={self.headings[at]}": f"{self.kind.roles[role]}: {self._example(at)}"
            for role in roles
            for at in columns
        }
        return Question(cause, "columns", choices | {f"{role}=": text for role, text in more.items()})

    def meaning_of(self, word: str, meanings: Mapping[str, str], is_known: bool = False) -> str | None:
        """What the user says that a word means. If it is unknown and they have not said, it is asked."""
        meaning = self.options.meaning_for(word, meanings, is_known)
        if meaning and not is_known:
            self._answered[word] = meaning
        elif not is_known:
            self.questions.setdefault(phrase_key(word), word_question(word, meanings))
        return meaning

    def ask_about(self, column: int, roles: Sequence[str]) -> None:
        """Ask whether an unused column has one of these roles."""
        name = self.headings[column]
        if roles and self.options.more_columns.get(ALL_OTHERS) == IGNORE:
            self._passed_over.append(f"{IGNORE}={name}")
        elif roles:
            choices = {f"{role}={name}": self.kind.roles.get(role, role.capitalize()) for role in roles}
            cause = f"The column {self._example(column)} is not used, and could change what a row means."
            choices[f"{IGNORE}={name}"] = "It changes nothing"
            self.questions.setdefault(f"column {column}", Question(cause, "columns", choices))

    def account_for_unused(self, possible_roles: Callable[[list[str]], Sequence[str]]) -> None:
        """`possible_roles` gives those that a column with these values could have."""
        unused = [column for column in self.unused if f"column {column}" not in self.questions]
        for column in unused:
            if not self.is_aside(column):
                self.ask_about(column, possible_roles(self.values(column)))
        if names := [quoted(self.headings[column]) for column in unused[:20]]:
            self.warnings.append(
                f"Columns that were not used: {', '.join(names)}. "
                "If one matters, give it its role (--column)."
            )

    def _example(self, column: int) -> str:
        examples = islice(dict.fromkeys(self.values(column)), 3)
        return f"{quoted(self.headings[column])} ({', '.join(each[:20] for each in examples) or 'empty'})"

    def _apply_choices(self) -> None:
        for role, name in self.options.columns.items():
            if role not in self.kind.roles:
                roles = ", ".join((*self.kind.roles, IGNORE))
                raise Unreadable(f"a column cannot be the {quoted(role)}; it can be: {roles}.")
            self.assign(role, *([self._column_named(name)] if name else []))
        for name, role in self.options.more_columns.items():
            if name != ALL_OTHERS:
                self.assign(role, *self.roles.get(role, ()), self._column_named(name))

    def _column_named(self, name: str) -> int:
        for key in (str, str.casefold, phrase_key):
            if key(name) in (keys := [key(heading) for heading in self.headings]):
                return keys.index(key(name))
        if name.isdecimal() and 1 <= int(name) <= len(self.headings):
            return int(name) - 1
        raise Unreadable(f"has no column {quoted(name)}; it has {some([*map(quoted, self.headings)])}.")

    def _data_rows(self, body: Mapping[int, list[str]]) -> list[Row]:
        rows, hidden, struck = [], [], []
        patient_id = patient_in(self.title) or patient_in(_TITLE_BREAK.sub("\n", self.title))
        width = len(self.headings)
        begins_with_time = any(0 in self.roles.get(role, ()) for role in _TIME_ROLES)
        notes = {*self.roles.get("comment", ()), *self.roles.get("note", ())}
        for at, cells in body.items():
            where = f"row {at + 1}"
            if not any(cells[2:]) and (named := patient_in("\t".join(cells))):
                patient_id = named
            elif begins_with_time and not any(cells[1:]) and _BARE_ID.fullmatch(cells[0]):
                patient_id = cells[0]
            elif self._is_remark(cells):
                continue
            elif not notes.issuperset(self.sheet.struck.get(at, ())):
                struck.append(where)
            elif at in self.sheet.hidden and self.options.hidden_rows != "read":
                hidden.append(where)
            else:
                rows.append(Row(where, cells[:width], patient_id, any(cells[width:])))
        if hidden and self.options.hidden_rows is None:
            cause = f"The sheet hides {counted(len(hidden), 'row')}: {some(hidden)}."
            choices = {"skip": "Leave them out", "read": "Read them too"}
            self.questions["hidden rows"] = Question(cause, "hidden_rows", choices)
        self.warnings += by_cause({"Left out, as struck through": struck, "Left out, as hidden": hidden})
        return rows

    def _is_remark(self, cells: Sequence[str]) -> bool:
        """Whether a row is a rule, a comment, a line of totals, or a sentence where a time should be."""
        first, *others = [*filter(None, cells)] or [""]
        if not re.search(r"[^-=:+| ]", "".join(cells)):
            return True
        timed = [cells[column] for role in _TIME_ROLES for column in self.roles.get(role, ())]
        if is_comment(first) or _TOTALS.terms(first)[:1] == ["total"]:
            return first in timed or not any(re.search(r"\d[-:/]|\d\.\d+\.", cell) for cell in timed)
        is_sentence = not others and re.match(r"[^\W\d_]{3}", first) and not is_value(first)
        return bool(is_sentence and (first in timed or first.lower() == f"end {self.sheet.name}".lower()))


def _header(rows: Rows, kind: TableKind, options: ImportOptions) -> tuple[int, int, list[str]]:
    """The header's first row, the first row under it, and its headings: all empty if it has none."""
    score, at = find_header(rows, kind, [name for name in options.columns.values() if name])
    widths = [sum(map(bool, row)) for row in rows[:_SAMPLED_ROWS]]
    if not score:
        # With no heading that is known, the header is the fullest row of words above the data.
        data = (
            n for n, width in enumerate(widths) if width > max(widths) / 2 and any(map(is_value, rows[n]))
        )
        if (first := next(data, None)) is None:
            raise Unreadable("is not an event list or a sheet of medication: no row holds a time.")
        above = [n for n in range(first) if widths[n] > max(widths) / 2 and not is_comment(rows[n][0])]
        if not above:
            return first, first, [""] * max(map(len, rows[first:]))
        at = max(reversed(above), key=widths.__getitem__)
    for upper in (at - 1, at) if score else ():
        # Two rows of headings, such as Start and End over Date, Time, Date, Time.
        if 0 <= upper < len(rows) - 1 and sum(map(bool, rows[upper])) > 1:
            both, above_it = [], ""
            for first_part, second_part in zip_longest(rows[upper], rows[upper + 1], fillvalue=""):
                above_it = first_part or above_it
                both.append(f"{above_it} {second_part}".strip())
            are_words = not any(map(is_value, (*rows[upper], *rows[upper + 1])))
            if are_words and header_score(both, kind) > score:
                return upper, upper + 2, both
    return at, at + 1, [" ".join(cell.split()) for cell in rows[at]]
