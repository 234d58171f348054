"""Recognising an event list by its content and reading it."""

from pathlib import Path

from subscalp.core.event import Event, Verdict
from subscalp.core.wording import quoted
from subscalp.lists.formats.annotation_text import annotation_sheet
from subscalp.lists.formats.corpus_summaries import is_summary, read_summary, rows_of
from subscalp.lists.formats.edf import read_recorded_notes
from subscalp.lists.formats.edfbrowser import xml_sheet
from subscalp.lists.formats.json import json_sheet
from subscalp.lists.formats.natus import with_dates
from subscalp.lists.formats.per_second import is_mask, read_mask
from subscalp.lists.formats.persyst import read_layout
from subscalp.lists.formats.seizeit import seizeit_sheet
from subscalp.lists.formats.table import read_table
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.formats.tusz import join_channels
from subscalp.lists.labels import may_be_seizure, meaning_of
from subscalp.lists.parsed_list import NO_START, UNREADABLE, ListImport
from subscalp.lists.questions import Unreadable, check_size
from subscalp.lists.row_merging import merge_rows
from subscalp.lists.tables.opening import as_sheet, open_file
from subscalp.lists.tables.sheet import as_text


def read_rows(job: ListImport) -> None:
    """With a study, a table of several patients gives only its patient's rows."""
    if read_recorded_notes(job):
        return
    if job.path.suffix.lower() == ".lay":
        read_layout(job)
        return
    content = open_file(job, EVENTS)
    if isinstance(content, str) and (sheet := json_sheet(content) or xml_sheet(content)):
        read_table(job, sheet)
        return
    text = content if isinstance(content, str) else as_text(content.rows)
    check_size(rows=text.count("\n"))
    if is_summary(text):
        read_summary(job, text)
    elif not job.options.columns and (sheet := annotation_sheet(text)):
        read_table(job, sheet)
    elif is_mask(sheet := as_sheet(job, content, EVENTS)):
        read_mask(job, sheet)
    else:
        read_table(job, seizeit_sheet(sheet) or with_dates(sheet, job.options.date_order))
        join_channels(job, text[:2000])


def read_list(path: Path) -> ListImport:
    """A list by itself, with no study and none of the answers that users have given."""
    with ListImport(path) as job:
        read_rows(job)
        return job


def read_seizures(path: Path, recording: str = "", warnings: list[str] | None = None) -> list[Event]:
    """A corpus's seizures, in seconds from the start of their recording.

    `recording` is a file name; it picks one from a list that covers several. What had to be assumed about
    that recording, or left out of it, is added to `warnings`.
    """
    assumed: list[str] = []
    with read_list(path) as job:
        if timeless := job.noted[NO_START]:
            raise Unreadable(f"{timeless[0]} has no start time.")
        job.rows = rows_of(recording, job, assumed)
        for row in job.rows:
            if not (row.event.is_seizure or meaning_of(row.label).known) and may_be_seizure(row.label):
                raise Unreadable(f"{row.where}: it is not known whether {quoted(row.label)} is a seizure.")
            with job.reading(row):
                if not isinstance(row.start, float):
                    raise ValueError("it gives a clock time, which needs a study")
                row.place(row.start, row.end - row.start if isinstance(row.end, float) else row.duration_s)
    if warnings is not None:
        assumed += [text for text in job.warnings if text.startswith(UNREADABLE)]
        warnings += [f"{path}: {text}" for text in assumed]
    return [event for event in merge_rows(job) if event.is_seizure and event.verdict != Verdict.REJECTED]
