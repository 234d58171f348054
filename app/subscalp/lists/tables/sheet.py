"""A file's cells as text, before anything is known of their meaning."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from subscalp.lists.tables.headings import Rows, is_value
from subscalp.lists.vocabulary import Vocabulary

_HEADINGS = Vocabulary("headings", "common")
_FIELD = re.compile(
    r'^[#" \t]{0,20}([^\W\d][^\d:=\t;,"\n]{0,30})"?([:=\t;,]| (?=[A-Z]+-?\d))[ \t:=;,"]*([^\t;,"\n]*)',
    re.MULTILINE,
)
_COMMENT = re.compile(r"#(?!\d|#|n/a|div/0|value!|ref!|name\?|num!|null!)", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """A row's place in `rows` is its place in the file."""

    format: str
    rows: Rows
    name: str = ""
    semicolons: bool = False
    hidden: Collection[int] = ()
    struck: Mapping[int, Collection[int]] = field(default_factory=dict)  # row: its struck-through columns
    header: tuple[str, ...] = ()  # of a format that has none of its own,
    title_rows: int = 0  # and the rows above its data
    row_name: str = "row"


def as_text(rows: Rows) -> str:
    return "\n".join("\t".join(cell.replace("\n", " ") for cell in row) for row in rows)


def patient_in(title: str) -> str:
    """The X of a line `Patient ID: X`. After a word such as `Patient`, X must look like an ID."""
    for name, separator, value in _FIELD.findall(title):
        is_code = re.fullmatch(r"[\w-]*\d[\w-]* *", value) and (
            separator == ":" or " " in name or not is_value(value)
        )
        if _HEADINGS.meaning(name) == "patient" and (is_code or re.search("(?i)(id|code|mrn) *$", name)):
            return str(value.strip())
    return ""


def is_comment(cell: str) -> bool:
    """Whether a cell begins with `#`, and is no spreadsheet's error such as `#DIV/0!`."""
    return _COMMENT.match(cell) is not None
