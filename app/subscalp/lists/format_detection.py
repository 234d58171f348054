"""Recognising an event list by its content and reading it. No study is needed."""

import re
from dataclasses import replace
from pathlib import Path

from subscalp.core.event import Event, Verdict
from subscalp.lists.formats import tusz
from subscalp.lists.formats.annotation_text import is_annotation_text, read_annotation_text
from subscalp.lists.formats.corpus_summaries import entries_of, is_summary, read_summary
from subscalp.lists.formats.delimited import SEPARATORS, split_rows
from subscalp.lists.formats.edf import is_edf, read_edf_list
from subscalp.lists.formats.edfbrowser import is_xml, read_xml
from subscalp.lists.formats.json import read_json
from subscalp.lists.formats.per_second import is_mask, read_mask
from subscalp.lists.formats.persyst import read_layout
from subscalp.lists.formats.seizeit import is_seizeit, read_seizeit
from subscalp.lists.formats.table import as_text, read_table
from subscalp.lists.formats.xlsx import is_workbook, read_sheet
from subscalp.lists.parsed_list import (
    Elapsed,
    ImportOptions,
    ListRow,
    ParsedList,
    Unreadable,
    check_rows,
    naming,
)
from subscalp.lists.parsing.columns import Rows, find_header
from subscalp.lists.parsing.encoding import decode, read_bytes
from subscalp.lists.row_merging import joined

_HEAD_CHARACTERS = 30_000


def read_list(path: Path, options: ImportOptions | None = None) -> ParsedList:
    with naming(path):
        if is_edf(path):
            return read_edf_list(path, options or ImportOptions())
        if path.suffix.lower() == ".lay":
            return read_layout(path, options or ImportOptions())
        return parse_list(read_bytes(path), options or ImportOptions())


def read_seizures(path: Path, recording: str = "", warnings: list[str] | None = None) -> list[Event]:
    """A corpus's seizures, in seconds from the start of their recording.

    `recording` is a file name; it picks one from a list that covers several. What had to be assumed about
    that recording, or left out of it, is added to `warnings`.
    """
    parsed = read_list(path)
    with naming(path):
        if parsed.timeless:
            raise Unreadable(f"{parsed.timeless[0]} has no start time.")
        assumed: list[str] = []
        placed = []
        for entry in entries_of(recording, parsed, assumed):
            with parsed.reading(entry):
                placed.append((entry, _in_seconds(entry)))
    if warnings is not None:
        warnings += [f"{path}: {text}" for text in (*assumed, *parsed.unreadable_warnings())]
    return [event for event in joined(placed, []) if event.is_seizure and event.verdict != Verdict.REJECTED]


def _in_seconds(entry: ListRow) -> Event:
    if not isinstance(entry.start, Elapsed) or entry.in_samples:
        raise ValueError("it gives a clock time or a sample, which needs a study")
    duration_s = (
        entry.end.seconds - entry.start.seconds if isinstance(entry.end, Elapsed) else entry.duration_s or 0
    )
    if duration_s < 0:
        raise ValueError("the event ends before it starts")
    return replace(entry.event, onset_s=entry.start.seconds, duration_s=duration_s)


def parse_list(content: bytes, options: ImportOptions) -> ParsedList:
    """Any list but EDF+, whose annotations may be spread over gigabytes."""
    if is_workbook(content):
        rows = read_sheet(content, options.sheet)
        return _from_text(as_text(rows), options, rows)
    warnings: list[str] = []
    text = decode(content, options.encoding, warnings)
    if not text.strip():
        raise Unreadable("is empty.")
    if re.match(r"\s*(\{|\[\s*[{\[\]])", text):
        parsed = read_json(text, options)
    else:
        parsed = read_xml(text, options) if is_xml(text) else _from_text(text, options)
    parsed.warnings += warnings
    return parsed


def _from_text(text: str, options: ImportOptions, sheet: Rows | None = None) -> ParsedList:
    if sheet is None:
        check_rows(text.count("\n"))
    if is_summary(text):
        return read_summary(text, options)
    separator = "" if sheet else _separator(text)
    head = sheet or _head(text, separator)
    if not find_header(head)[0] and not options.columns and is_annotation_text(text):
        return read_annotation_text(text, options)
    rows = sheet or split_rows(text, separator)
    if is_mask(rows):
        return read_mask(rows, options)
    if is_seizeit(rows):
        return read_seizeit(rows, options)
    name = "Excel sheet" if sheet else "TSV" if separator == "\t" else "CSV"
    table = read_table(rows, options, name, semicolons=separator == ";")
    return tusz.from_table(table, text[:2000]) if tusz.is_tusz(table) else table


def _head(text: str, separator: str) -> Rows:
    """The first lines, split roughly: enough to find the header."""
    lines = text.lstrip()[:_HEAD_CHARACTERS].split("\n")[:200]
    split = str.split if separator == " " else lambda line: line.split(separator)
    return [[cell.strip(' "') for cell in split(line)[:300]] for line in lines]


def _separator(text: str) -> str:
    """The separator that gives the best header or, failing that, the first that most lines hold."""
    if declared := re.match(r'"?sep=([\t;,|])', text):
        return declared[1]
    scores = {separator: find_header(_head(text, separator))[0] for separator in SEPARATORS}
    best = max(SEPARATORS, key=scores.__getitem__)
    lines = [line for line in text.lstrip()[:_HEAD_CHARACTERS].split("\n") if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    usual = [each for each in SEPARATORS if sum(each in line for line in lines) >= len(lines) / 2]
    if scores[best] > 1:
        return best
    if usual:
        return "\t" if _one_column(text) else usual[0]
    # Spaces separate only where nothing else does, or a title's words would pass for headings.
    words = _head(text, " ")
    score, row = find_header(words)
    below = [each for each in words[row + 1 :] if each]
    return " " if score > 1 and all(len(each) == len(words[row]) for each in below[:20]) else "\t"


def _one_column(text: str) -> bool:
    """Whether the text is one heading over numbers, so that its commas mark decimals."""
    rows = _head(text, "\t")
    score, header = find_header(rows)
    return (
        bool(score)
        and not re.search("[\t;,|]", rows[header][0])
        and not any(map(str.isalpha, as_text(rows[header + 1 :])))
    )
