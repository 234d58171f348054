"""Recognising an event list by its content and reading it."""

import re
from dataclasses import replace
from pathlib import Path

from subscalp.core.event import Event, Verdict
from subscalp.core.wording import quoted
from subscalp.lists.formats import tusz
from subscalp.lists.formats.annotation_text import is_annotation_text, read_annotation_text
from subscalp.lists.formats.corpus_summaries import entries_of, is_summary, read_summary
from subscalp.lists.formats.edf import is_edf, read_edf_list
from subscalp.lists.formats.edfbrowser import is_xml, xml_sheet
from subscalp.lists.formats.json import json_sheet
from subscalp.lists.formats.natus import with_dates
from subscalp.lists.formats.per_second import is_mask, read_mask
from subscalp.lists.formats.persyst import read_layout
from subscalp.lists.formats.seizeit import is_seizeit, seizeit_sheet
from subscalp.lists.formats.table import read_table
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.labels import may_be_seizure
from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList
from subscalp.lists.questions import Unreadable, check_rows, naming
from subscalp.lists.row_merging import merge_rows
from subscalp.lists.tables.delimited import head_rows, separator_of
from subscalp.lists.tables.headings import find_header
from subscalp.lists.tables.opening import open_sheet, read_bytes, read_text, text_sheet
from subscalp.lists.tables.sheet import as_text
from subscalp.lists.tables.workbook import is_workbook
from subscalp.recordings.study import Study

_JSON = re.compile(r"(?:\s*(?://|#|```).*\n){0,5}\s*(\{|\[\s*[{\[\]])")  # after any comment, which is refused


def read_list(path: Path, options: ImportOptions | None = None, study: Study | None = None) -> ParsedList:
    """With a study, a table of several patients gives only its patient's rows."""
    options = options or ImportOptions(ask_again=True)
    with naming(path):
        if is_edf(path):
            return read_edf_list(path, options)
        if path.suffix.lower() == ".lay":
            return read_layout(path, options)
        warnings: list[str] = []
        parsed = _parse(read_bytes(path), options, study, warnings)
    parsed.warnings += warnings
    return parsed


def read_seizures(path: Path, recording: str = "", warnings: list[str] | None = None) -> list[Event]:
    """A corpus's seizures, in seconds from the start of their recording.

    `recording` is a file name; it picks one from a list that covers several. What had to be assumed about
    that recording, or left out of it, is added to `warnings`.
    """
    parsed = read_list(path)
    with naming(path):
        if parsed.timeless:
            raise Unreadable(f"{parsed.timeless[0]} has no start time.")
        for entry in parsed.entries:
            if not entry.label_is_known and may_be_seizure(entry.label):
                raise Unreadable(
                    f"{entry.where}: it is not known whether {quoted(entry.label)} is a seizure."
                )
        assumed: list[str] = []
        placed = []
        for entry in entries_of(recording, parsed, assumed):
            with parsed.reading(entry):
                placed.append((entry, _in_seconds(entry)))
    if warnings is not None:
        warnings += [f"{path}: {text}" for text in (*assumed, *parsed.unreadable_warnings())]
    return [
        event for event in merge_rows(placed, []) if event.is_seizure and event.verdict != Verdict.REJECTED
    ]


def _in_seconds(entry: ListRow) -> Event:
    if not isinstance(entry.start, Elapsed) or entry.in_samples:
        raise ValueError("it gives a clock time or a sample, which needs a study")
    duration_s = (
        entry.end.seconds - entry.start.seconds if isinstance(entry.end, Elapsed) else entry.duration_s or 0
    )
    if duration_s < 0:
        raise ValueError("the event ends before it starts")
    return replace(entry.event, onset_s=entry.start.seconds, duration_s=duration_s)


def _parse(content: bytes, options: ImportOptions, study: Study | None, warnings: list[str]) -> ParsedList:
    sheet = open_sheet(content, EVENTS, options) if is_workbook(content) else None
    text = as_text(sheet.rows) if sheet else read_text(content, options.encoding, warnings)
    if not sheet and _JSON.match(text):
        return read_table(json_sheet(text), options, study)
    if not sheet and is_xml(text):
        return read_table(xml_sheet(text), options, study)
    check_rows(text.count("\n"))
    if is_summary(text):
        return read_summary(text, options)
    head = sheet.rows if sheet else head_rows(text, separator_of(text, EVENTS))
    if not (find_header(head, EVENTS)[0] or options.columns) and is_annotation_text(text):
        return read_annotation_text(text, options)
    sheet = sheet or text_sheet(text, EVENTS, options)
    if is_mask(sheet.rows):
        return read_mask(sheet.rows, options)
    if is_seizeit(sheet.rows):
        return read_table(seizeit_sheet(sheet.rows), options, study)
    parsed = read_table(replace(sheet, rows=with_dates(sheet.rows, options.date_order)), options, study)
    return tusz.from_table(parsed, text[:2000]) if tusz.is_tusz(parsed) else parsed
