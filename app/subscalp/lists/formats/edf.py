"""EDF+ annotations: a recording's own, or a file of nothing else."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from subscalp.core.event import Event, Verdict
from subscalp.lists.export_statement import ExportStatement
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.labels import BACKGROUND, annotation_text, labelled
from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList, StatedRecording
from subscalp.lists.questions import Unreadable, check_rows
from subscalp.lists.tables.values import plausible
from subscalp.recordings.formats.companions import header_of
from subscalp.recordings.formats.edf import CLIP_MARK, SIMULATED_MARK, is_edf_header, read_annotations
from subscalp.recordings.formats.edf_annotations import stated_utc_offset_s
from subscalp.recordings.study import Annotation, Study

FORMAT = "EDF+ annotations"
_ALL_ACCEPTED = "accepted"
_EDF_YEARS = range(1985, 2085)


def _fixed_header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(256)


def is_edf(path: Path) -> bool:
    return is_edf_header(_fixed_header(path))


def is_clip(path: Path) -> bool:
    return CLIP_MARK.encode() in _fixed_header(path)[88:168]


def list_from_annotations(
    notes: Sequence[Annotation],
    source: StatedRecording,
    options: ImportOptions,
    name: str,
    skips_gaps: bool = False,
) -> ParsedList:
    check_rows(len(notes))
    parsed = ParsedList(format=name, sources=[source])
    for number, note in enumerate(notes, 1):
        if not note.text.strip() or stated_utc_offset_s([note]) is not None:
            continue
        start = Elapsed(note.onset_s, source, skips_gaps)
        entry = ListRow(where=f"annotation {number}", start=start, duration_s=note.duration_s)
        entry = labelled(entry, note.text, options)
        with parsed.reading(entry):
            plausible(note.onset_s)
            plausible(note.duration_s)
            if entry.event.kind != BACKGROUND:
                parsed.entries.append(entry)
    return parsed


def list_from_study(path: Path, study: Study, options: ImportOptions) -> ParsedList | None:
    """The study's own annotations, if the path is the study or a file of one of its recordings."""
    if path.samefile(study.root):
        return list_from_annotations(
            study.annotations, StatedRecording(origin_s=0), options, "The study's own annotations"
        )
    header = header_of(path)
    for file in study.files:
        if file.path.name == header.name and header.samefile(file.path):
            if is_edf(header):
                return read_edf_list(header, options, file.onset_s)
            source = StatedRecording(origin_s=0)
            return list_from_annotations(study.annotations_of(file), source, options, "The recording's marks")
    return None


def read_edf_list(path: Path, options: ImportOptions, origin_s: float | None = None) -> ParsedList:
    if is_clip(path):
        raise Unreadable("is an anonymised clip, whose times no longer belong to any study.")
    file = read_annotations(path)
    recording_field = _fixed_header(path)[88:168].decode("latin-1")
    start = file.start
    if start and (offset := re.search(r" UTC([+-](?:0\d|1[0-4])[0-5]\d)\b", recording_field)):
        start = start.replace(tzinfo=datetime.strptime(offset[1], "%z").tzinfo)
    span = re.search(r" span=(\d+)\b", recording_field)
    source = StatedRecording(
        start=None if recording_field.startswith("Startdate X") else start,
        duration_s=float(span[1]) if span else file.duration_s or None,
        origin_s=origin_s,
        exact=True,
    )
    parsed = list_from_annotations(file.annotations, source, options, FORMAT)
    if span and _ALL_ACCEPTED in recording_field.split():
        parsed.entries = [
            replace(row, event=replace(row.event, verdict=Verdict.ACCEPTED)) for row in parsed.entries
        ]
    return replace(parsed, patient_id=file.patient_id or "", simulated=SIMULATED_MARK in recording_field)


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
