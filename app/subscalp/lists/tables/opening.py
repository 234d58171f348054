"""From a file's bytes to the one sheet, or section of a text, that holds the table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from subscalp.core.text import encoding_of
from subscalp.core.wording import quoted
from subscalp.lists.file_import import FileImport
from subscalp.lists.labels import is_just_seizures
from subscalp.lists.questions import MAX_FILE_BYTES, Question, Unreadable
from subscalp.lists.tables.delimited import separator_of, split_rows
from subscalp.lists.tables.headings import TableKind, find_header, is_value
from subscalp.lists.tables.sheet import Sheet, is_comment, patient_in
from subscalp.lists.tables.workbook import read_workbook
from subscalp.recordings.formats.edf import is_edf_header

CODE_PAGES = {
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
}
# What people take for a list.
_OTHER_FILES = {
    b"%PDF-": "a PDF",
    b"{\\rtf": "a word processor's document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*"), "a picture"),
}
_WHAT_IS_READ = "Save the table as .xlsx or .csv."


def open_file(job: FileImport, kind: TableKind) -> Sheet | str:
    """A workbook's sheet, or else the file's text with plain line ends and spaces."""
    with job.path.open("rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)
    if is_edf_header(content[:256]):
        raise Unreadable("is a recording, not a sheet.")
    if len(content) > MAX_FILE_BYTES:
        raise Unreadable(f"is larger than the {MAX_FILE_BYTES // 2**20} MB that a list may be.")
    if content.startswith(b"PK\x03\x04"):
        return _chosen(job, read_workbook(content), kind, job.options.sheet)
    for mark, what in _OTHER_FILES.items():
        if content.startswith(mark):
            raise Unreadable(f"is {what}, which cannot be read. {_WHAT_IS_READ}")
    if not (encoding := job.options.encoding or encoding_of(content)):
        raise Unreadable(f"holds binary data, not text. {_WHAT_IS_READ}")
    try:
        text = content.decode(encoding)
    except (LookupError, ValueError):
        raise Question(f"cannot be read as {encoding} text.", "encoding", CODE_PAGES) from None
    if not (job.options.encoding or content.isascii() or encoding.lower().startswith("utf")):
        job.warn(f"The file was read as {encoding}. If letters look wrong, choose another (--encoding).")
    text = re.sub("[\0\x1a\ufeff\u200b\u200e\u200f]", "", re.sub("[\xa0\u202f\u2009]", " ", text))
    if not text.strip():
        raise Unreadable("is empty.")
    return re.sub(r"\r\r?\n|\r", "\n", text)


def as_sheet(job: FileImport, content: Sheet | str, kind: TableKind) -> Sheet:
    if isinstance(content, Sheet):
        return content
    separator = separator_of(content, kind)
    whole = Sheet("TSV" if separator == "\t" else "CSV", split_rows(content, separator), "", separator == ";")
    if not (sections := _sections(whole)):
        return whole
    named = [each.name for each in sections if kind.name == "events" and is_just_seizures(each.name)]
    return _chosen(job, sections, kind, job.options.sheet or (named[0] if len(named) == 1 else None))


def _sections(sheet: Sheet) -> list[Sheet]:
    """A diary app's export may hold several tables, each after an empty line and its name."""
    rows, starts = sheet.rows, []
    for at, (row, header) in enumerate(pairwise(rows)):
        is_name = any(row[:1]) and not (any(row[1:]) or is_comment(row[0]) or patient_in(row[0]))
        is_header = is_name and sum(map(bool, header)) > 1 and not any(map(is_value, (*row, *header)))
        if is_header and (at == 0 or not any(rows[at - 1]) or rows[at - 1][0].lower().startswith("end ")):
            starts.append(at)
    is_whole = starts and not any(is_value(cell) for row in rows[: starts[0]] for cell in row[:1])
    if not is_whole or len({tuple(filter(None, rows[at + 1])) for at in starts}) < 2:
        return []
    title = rows[: starts[0]]
    return [
        replace(sheet, name=rows[first][0], rows=[*title, *[[]] * (first - len(title)), *rows[first:stop]])
        for first, stop in zip(starts[:100], [*starts[1:100], len(rows)], strict=True)
    ]


def _chosen(job: FileImport, sheets: Sequence[Sheet], kind: TableKind, name: str | None) -> Sheet:
    filled = [sheet for sheet in sheets if any(map(any, sheet.rows))]
    if not filled:
        raise Unreadable("is empty.")
    headers = [(sheet, *find_header(sheet.rows, kind)) for sheet in filled]
    likely = [sheet for sheet, score, at in headers if score and kind.fits(sheet.rows[at])] or filled
    chosen = [sheet for sheet in filled if sheet.name.casefold() == name.casefold()] if name else likely
    if len(chosen) != 1:
        cause = (
            "More than one sheet may hold the list." if chosen else f"There is no sheet {quoted(name or '')}."
        )
        raise Question(cause, "sheet", {sheet.name: sheet.name for sheet in chosen or filled})
    others = [sheet for sheet, score, _ in headers if score and sheet is not chosen[0]]
    job.noted["Not read (--sheet)"] = [quoted(sheet.name) for sheet in others]
    return chosen[0]
