"""A sheet as a table: its headings, its rows of data, what each column holds, and what has to be asked."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from subscalp.core.time_spelling import date_in
from subscalp.core.wording import counted, quoted
from subscalp.lists.answers import Answers, recall_answers
from subscalp.lists.file_import import RECALLED, FileImport
from subscalp.lists.import_options import ALL_OTHERS, IGNORE
from subscalp.lists.labels import terms_of
from subscalp.lists.questions import Question, TableLayout, Unreadable, some
from subscalp.lists.tables.headings import (
    Heading,
    TableKind,
    find_header,
    header_score,
    is_value,
    parse_heading,
)
from subscalp.lists.tables.sheet import Sheet, as_text, is_comment, patient_in
from subscalp.lists.tables.split_cells import rejoin
from subscalp.lists.tables.values import Dates
from subscalp.lists.vocabulary import UNKNOWN, Vocabulary, is_blank, phrase_key

_ASIDE = Vocabulary("headings", "aside")
_TOTALS = Vocabulary("cells", "totals")
_TIME_ROLES = ("start", "start_date", "date", "time", "date_time", "sample")
_SAMPLED_ROWS = 200
_TITLE_BREAK = re.compile(r"\t| (for|of|für|von|[-–|]) ")  # as in "Seizure log for patient P002"
_BARE_ID = re.compile(r"[A-Z]{1,6}-?\d{2,}")
_CODE = re.compile(r"(?!\d+[.,]\d+$)\w[\w.,'/-]*( \S+){0,2}")  # or a name, but no measurement or sentence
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

    def __init__(self, job: FileImport, sheet: Sheet, kind: TableKind) -> None:
        self.job, self.sheet, self.kind = job, sheet, kind
        title_rows, first_row, header = _header(sheet, kind, [*filter(None, job.options.columns.values())])
        self.title = as_text(sheet.rows[:title_rows])
        self.patient_id = patient_in(self.title) or patient_in(_TITLE_BREAK.sub("\n", self.title))
        self._recall_answers(header)
        body = {
            at: [*row, *[""] * (len(header) - len(row))]
            for at, row in enumerate(sheet.rows[first_row:], first_row)
            if any(row) and not any(row == each for each in sheet.rows[title_rows:first_row])
        }
        rejoin(header, list(body.values()), kind, job.options.columns)
        self.headings = tuple(
            name if name and name not in header[:at] else str(at + 1) for at, name in enumerate(header)
        )
        self.roles: dict[str, list[int]] = {}
        job.table = TableLayout(self.headings, {})
        for column, name in enumerate(header):
            if role := kind.role_of(name):
                self.add(role, column)
        self._apply_choices()
        self.keep(self._data_rows(body))

    @property
    def unused(self) -> list[int]:
        """The columns that have no role, and hold more than the rows' numbers."""
        numberings = [[str(number + first) for number in range(len(self.rows))] for first in (0, 1)]
        may_be_ids = (
            self.job.study is not None and (self.job.study.patient_id or "").lstrip("0") in numberings[1]
        )
        free = filter(self.values, sorted({*range(len(self.headings))} - {*self.columns(*self.roles)}))
        return [at for at in free if at > 0 or may_be_ids or self.values(at) not in numberings]

    def columns(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.roles.get(role, ())]

    def heading(self, role: str) -> str:
        return self.headings[self.roles[role][0]] if role in self.roles else ""

    def parsed_heading(self, role: str) -> Heading:
        return parse_heading(self.heading(role), self.kind.name)

    def values(self, *columns: int) -> list[str]:
        for column in {*columns} - self._values.keys():
            self._values[column] = [row.cells[column] for row in self.rows if not is_blank(row.cells[column])]
        return [value for column in columns for value in self._values[column]]

    def dates(self, *roles: str, also: str = "") -> Dates:
        """A reader for the dates in these columns, which share one order of day and month."""
        stated_format = self.parsed_heading("date").format or self.parsed_heading("start").format
        return Dates([*self.values(*self.columns(*roles)), also], self.job.options.date_order, stated_format)

    def keep(self, rows: Iterable[Row]) -> None:
        self.rows = list(rows)
        self._values: dict[int, list[str]] = {}

    def cell(self, row: Row, column: int) -> str:
        text = " ".join(unicodedata.normalize("NFC", row.cells[column].translate(_NARROW)).split())
        return "" if is_blank(text) else text

    def text(self, row: Row, role: str) -> str:
        return "; ".join(filter(None, (self.cell(row, column) for column in self.roles.get(role, ()))))

    def is_open(self, role: str) -> bool:
        """Whether the user has left it to us which column, if any, has this role."""
        return role not in self.job.options.columns

    def assign(self, role: str, *columns: int) -> None:
        """Give a role to these columns alone, and take their other roles from them."""
        others = {other: [at for at in own if at not in columns] for other, own in self.roles.items()}
        self.roles = {other: own for other, own in (others | {role: list(columns)}).items() if own}
        used = {each: self.heading(each) for each in self.kind.roles if each in self.roles}
        self.job.table = TableLayout(self.headings, used)

    def add(self, role: str, *columns: int) -> None:
        self.assign(role, *dict.fromkeys((*self.columns(role), *columns)))

    def choose(self, role: str, *candidates: Sequence[int]) -> None:
        """Give an open role to the first of these groups that holds anything. If several do, ask."""
        if not self.is_open(role):
            return
        filled = ([at for at in columns if self.values(at)] for columns in candidates)
        found = next(filter(None, (*filled, *(columns[:1] for columns in candidates))), [])
        if found[1:]:
            cause = f"More than one column may hold the {self.kind.roles[role].lower()}."
            raise self.which(cause, role, found)
        self.assign(role, *found)

    def which(self, cause: str, role: str, columns: Iterable[int]) -> Question:
        choices = {
            f"{role}={self.headings[at]}": f"{self.kind.roles[role]}: {self._example(at)}" for at in columns
        }
        return Question(cause, "columns", choices)

    def is_aside(self, column: int) -> bool:
        """Whether its heading shows that it changes no row, as "Injury" and "Event ID" do."""
        terms = {*_ASIDE.terms(self.headings[column])}
        is_so = terms & {"aside", f"aside_in_{self.kind.name}"} or terms >= {"numbered", "identifier"}
        return (
            bool(is_so and "telling" not in terms) or _ASIDE.meaning(self.headings[column]) == "aside_alone"
        )

    def ask_about(self, column: int, roles: Sequence[str]) -> None:
        """Ask whether an unused column has one of these roles."""
        name, job = self.headings[column], self.job
        if job.options.more_columns.get(ALL_OTHERS) != IGNORE:
            choices = {f"{role}={name}": self.kind.roles.get(role, role.capitalize()) for role in roles}
            cause = f"The column {self._example(column)} is not used, and could change what a row means."
            choices[f"{IGNORE}={name}"] = "It changes nothing"
            job.asked.setdefault(f"column {column}", Question(cause, "columns", choices))
        elif job.answers:  # it holds only for what was asked now, since a later table may raise other doubts
            job.answers.columns.append(f"{IGNORE}={name}")

    def account_for_unused(self, possible_roles: Callable[["Table", list[str]], list[str]]) -> None:
        """`possible_roles` gives those of this kind of table that a column with these values could have."""
        is_nameless = self.is_open("patient") and not any(row.patient_id for row in self.rows)
        for column in self.unused:
            heading, values = self.headings[column], self.values(column)
            roles, terms = possible_roles(self, values), _ASIDE.terms(heading)
            differ = len({*map(phrase_key, values)}) > 1 and self.kind.role_of(heading) in (None, "item")
            are_codes = differ and "wording" not in terms and _are_codes(values, has_unit="(" in heading)
            if is_nameless and (are_codes or (differ and "identifier" in terms)):
                roles.append("patient")
            is_worded = are_codes and self.kind.status not in self.roles and not re.search(r"\d", values[0])
            if (is_worded or ("telling" in terms and not roles)) and self.kind.status not in roles:
                roles.append(self.kind.status)
            if roles and not self.is_aside(column):
                self.ask_about(column, roles)
        if names := ", ".join(quoted(self.headings[column]) for column in self.unused[:20]):
            self.job.warn(
                f"Columns that were not used: {names}. If one matters, give it its role (--column)."
            )

    def _example(self, column: int) -> str:
        examples = islice(dict.fromkeys(self.values(column)), 3)
        return f"{quoted(self.headings[column])} ({', '.join(each[:20] for each in examples) or 'empty'})"

    def _recall_answers(self, header: Sequence[str]) -> None:
        """A table with no headings cannot be known again."""
        job = self.job
        if job.study and any(header):
            kept = recall_answers(job.study.root, self.kind.name, header)
            kept = Answers(kept.paths) if job.options.ask_again else kept
            job.noted[RECALLED] += filter(None, (*kept.columns, kept.unit))
            job.options = kept.under(job.options)
            columns = [each for each in job.options.column_choices if each != f"{IGNORE}={ALL_OTHERS}"]
            job.answers = replace(kept, columns=columns, unit=job.options.unit)

    def _apply_choices(self) -> None:
        for role, name in self.job.options.columns.items():
            if role not in self.kind.roles:
                roles = ", ".join((*self.kind.roles, IGNORE))
                raise Unreadable(f"a column cannot be the {quoted(role)}; it can be: {roles}.")
            self.assign(role, *([self._column_named(name)] if name else []))
        for name, role in self.job.options.more_columns.items():
            if name != ALL_OTHERS:
                self.add(role, self._column_named(name))

    def _column_named(self, name: str) -> int:
        for key in (str, str.casefold, phrase_key):
            if key(name) in (keys := [key(heading) for heading in self.headings]):
                return keys.index(key(name))
        if name.isdecimal() and 1 <= int(name) <= len(self.headings):
            return int(name) - 1
        raise Unreadable(f"has no column {quoted(name)}; it has {some([*map(quoted, self.headings)])}.")

    def _data_rows(self, body: Mapping[int, list[str]]) -> list[Row]:
        rows, hidden, job, width = [], [], self.job, len(self.headings)
        notes = {*self.columns("comment", "note")}
        for at, cells in body.items():
            where = f"{self.sheet.row_name} {at + 1}"
            if not any(cells[2:]) and (named := patient_in("\t".join(cells))):
                self.patient_id = named
            elif not any(cells[1:]) and 0 in self.columns(*_TIME_ROLES) and _BARE_ID.fullmatch(cells[0]):
                self.patient_id = cells[0]
            elif self._is_remark(cells):
                continue
            elif not notes.issuperset(self.sheet.struck.get(at, ())):
                job.noted["Left out, as struck through"].append(where)
            elif at in self.sheet.hidden and job.options.hidden_rows != "read":
                hidden.append(where)
            else:
                rows.append(Row(where, cells[:width], self.patient_id, any(cells[width:])))
        job.noted["Left out, as hidden"] = hidden
        if hidden and job.options.hidden_rows is None:
            cause = f"The sheet hides {counted(len(hidden), 'row')}: {some(hidden)}."
            choices = {"skip": "Leave them out", "read": "Read them too"}
            job.asked["hidden rows"] = Question(cause, "hidden_rows", choices)
        return rows

    def _is_remark(self, cells: Sequence[str]) -> bool:
        """Whether a row is a rule, a comment, a line of totals, or a sentence where a time should be."""
        first, *others = [*filter(None, cells)] or [""]
        if not re.search(r"[^-=:+| ]", "".join(cells)):
            return True
        timed = [cells[column] for column in self.columns(*_TIME_ROLES)]
        if is_comment(first) or _TOTALS.terms(first)[:1] == ["total"]:
            return first in timed or not any(re.search(r"\d[-:/]|\d\.\d+\.", cell) for cell in timed)
        is_sentence = not others and re.match(r"[^\W\d_]{3}", first) and not is_value(first)
        return bool(is_sentence and (first in timed or first.lower() == f"end {self.sheet.name}".lower()))


def _are_codes(values: Sequence[str], has_unit: bool) -> bool:
    """Whether unknown values may tell patients apart, or be a status in any language. Those recur."""
    distinct = [*dict.fromkeys(values)][:_SAMPLED_ROWS]
    may_recur = len({*values}) < len(values) or (len(values) <= 3 and " " not in "".join(values))
    is_unknown = any(
        UNKNOWN in terms_of(each) or (not has_unit and re.search(r"\d", each)) for each in distinct
    )
    return may_recur and is_unknown and all(_CODE.fullmatch(each) and not date_in(each) for each in distinct)


def _header(sheet: Sheet, kind: TableKind, chosen: Sequence[str]) -> tuple[int, int, list[str]]:
    """The header's first row, the first row under it, and its headings: all empty if it has none."""
    if sheet.header:
        return sheet.title_rows, sheet.title_rows, list(sheet.header)
    score, at = find_header(rows := sheet.rows, kind, chosen)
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
    return at, at + 1, [" ".join(cell.translate(_NARROW).split()) for cell in rows[at]]
