"""EDF+ annotations: a recording's own, or a file of nothing else."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from subscalp.core.event import Event, Verdict
from subscalp.lists.export_statement import ExportStatement
from subscalp.lists.labels import BACKGROUND, annotation_text, apply_label
from subscalp.lists.parsed_list import ListImport, ListRow, StatedRecording
from subscalp.lists.questions import Unreadable, check_size
from subscalp.lists.tables.patients import check_simulated, own_rows
from subscalp.lists.tables.values import plausible
from subscalp.recordings.formats.companions import header_of
from subscalp.recordings.formats.edf import CLIP_MARK, SIMULATED_MARK, has_signature, read_annotations
from subscalp.recordings.formats.edf_annotations import boundary_warnings, stated_utc_offset_s
from subscalp.recordings.study import Annotation, Study

_ALL_ACCEPTED = "accepted"
_EDF_YEARS = range(1985, 2085)


def read_notes(job: ListImport, name: str, notes: Sequence[Annotation], source: StatedRecording) -> None:
    check_size(rows=len(notes))
    job.format, job.sources = name, [source]
    for text in boundary_warnings(notes):
        job.warn(f"The recording: {text}.")
    for number, note in enumerate(notes, 1):
        if note.text.strip() and stated_utc_offset_s([note]) is None:
            apply_label(job, row := ListRow(f"annotation {number}", source=source), note.text)
            with job.reading(row):
                row.start, row.duration_s = plausible(float(note.onset_s)), plausible(note.duration_s)
                if row.event.kind != BACKGROUND:
                    job.rows.append(row)


def read_recorded_notes(job: ListImport) -> bool:
    """Whether the path is the study, a file of one of its recordings, or any other EDF+ file."""
    study, header, placed = job.study, header_of(job.path), StatedRecording(origin_s=0)
    files = study.files if study else ()
    own = next((file for file in files if file.path.name == header.name and header.samefile(file.path)), None)
    if study and job.path.samefile(study.root):
        read_notes(job, "The study's own annotations", study.annotations, placed)
    elif has_signature(path := header if own else job.path):
        _read_edf(job, path, own.onset_s if own else None)
    elif study and own:
        read_notes(job, "The recording's marks", study.annotations_of(own), placed)
    return bool(job.format)


def _read_edf(job: ListImport, path: Path, origin_s: float | None) -> None:
    file = read_annotations(path)
    if CLIP_MARK in file.recording:
        raise Unreadable("is an anonymised clip, whose times no longer belong to any study.")
    check_simulated(job, SIMULATED_MARK in file.recording)
    own_rows(job, [file.patient_id or ""])
    start = None if file.recording.startswith("Startdate X") else file.start
    if start and (offset := re.search(r" UTC([+-](?:0\d|1[0-4])[0-5]\d)\b", file.recording)):
        start = start.replace(tzinfo=datetime.strptime(offset[1], "%z").tzinfo)
    span = re.search(r" span=(\d+)\b", file.recording)
    duration_s = float(span[1]) if span else file.duration_s or None
    source = StatedRecording(start=start, duration_s=duration_s, origin_s=origin_s, exact=True)
    read_notes(job, "EDF+ annotations", file.annotations, source)
    if span and _ALL_ACCEPTED in file.recording.split():
        for row in job.rows:
            row.update(verdict=Verdict.ACCEPTED)


def write_edf_list(
    events: Iterable[Event], study: Study, path: Path, verdicts: bool, statement: ExportStatement
) -> None:
    """The zone, the study's span and a verdict that all share go in the header, to keep annotations plain."""
    import edfio

    notes = [
        edfio.EdfAnnotation(
            round(event.onset_s, 4), round(event.duration_s, 4), annotation_text(event, verdicts)
        )
        for event in events
    ]
    start = study.start if study.start and study.start.year in _EDF_YEARS else None
    zone = [f"UTC{start:%z}"] if start and start.tzinfo else []
    accepted = [_ALL_ACCEPTED] if statement.reviewed and not verdicts else []
    nothing = BACKGROUND if statement.is_settled else "not reviewed"
    edfio.Edf(
        [],
        patient=edfio.Patient(code=_header_word(study.patient_id)),
        recording=edfio.Recording(
            startdate=start.date() if start else None,
            equipment_code=SIMULATED_MARK if study.simulated else "Subscalp",
            additional=[*zone, f"span={study.duration_s:.0f}", *accepted],
        ),
        starttime=start.time() if start else None,
        annotations=notes or [edfio.EdfAnnotation(0, round(study.duration_s, 4), nothing)],
    ).write(path)
    read_back(path, max(1, len(notes)))


def read_back(path: Path, annotations: int) -> None:
    """Check an export with EDFlib, the strictest reader, where it is installed. Raises OSError."""
    # EDFlib cannot open some paths on Windows, which says nothing of the file.
    with suppress(ImportError, FileNotFoundError):
        import pyedflib

        with pyedflib.EdfReader(str(path)) as reader:
            if reader.annotations_in_file != annotations:
                raise OSError(f"EDFlib reads {reader.annotations_in_file} of its {annotations} annotations")


def _header_word(text: str | None) -> str:
    """An ID for the header, or X for unknown if it would not fit in ASCII unchanged."""
    word = (text or "").replace(" ", "_")
    return word if re.fullmatch(r"[!-~]{1,70}", word) else "X"
