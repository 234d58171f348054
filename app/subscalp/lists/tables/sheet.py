"""A file's cells as text, before anything is known of their meaning."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from subscalp.lists.tables.headings import Rows

_PATIENT = re.compile(
    r'^[#" \t]{0,20}(?:(?:patient(?:en)?|subject)[ _-]?(?:id|code)|mrn)"? ?[:=\t;,][ \t:=;,"]*([^\t;,"\n]*)',
    re.IGNORECASE | re.MULTILINE,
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
    warnings: tuple[str, ...] = ()


def as_text(rows: Rows) -> str:
    return "\n".join("\t".join(cell.replace("\n", " ") for cell in row) for row in rows)


def patient_in(title: str) -> str:
    """The X of a line `Patient ID: X`."""
    match = _PATIENT.search(title)
    return match[1].strip() if match else ""


def is_comment(cell: str) -> bool:
    """Whether a cell begins with `#`, and is no spreadsheet's error such as `#DIV/0!`."""
    return _COMMENT.match(cell) is not None
