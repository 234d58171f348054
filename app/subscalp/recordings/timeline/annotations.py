"""The annotations in a study's files, on the study's timeline."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from subscalp.recordings.delivery.index import FileIndex, identity
from subscalp.recordings.formats.edf_annotations import stated_utc_offset_s
from subscalp.recordings.formats.readers import read_annotations
from subscalp.recordings.source_file import Annotation, SourceFile
from subscalp.recordings.timeline.timeline import Timeline


def annotations_by_file(
    study: Path, sources: Sequence[SourceFile], timeline: Timeline
) -> Iterator[list[Annotation]]:
    """Each file's, but for those that an overlapping file gave already. Files are scanned only once."""
    index = FileIndex(study, "notes")
    given: set[tuple[float, str]] = set()
    finished = False
    try:
        for source in sources:
            rows = index.remember(identity(source.path, source.stamp), partial(_rows, source))
            notes = [
                Annotation(timeline.time_of(source.key, t), length_s, text) for t, length_s, text in rows
            ]
            yield [note for note in notes if (round(note.onset_s, 1), note.text) not in given]
            given.update((round(note.onset_s, 1), note.text) for note in notes)
        finished = True
    finally:
        index.save(forget_unused=finished)


def _rows(source: SourceFile) -> list[tuple[float, float, str]]:
    notes = (note for note in read_annotations(source) if stated_utc_offset_s([note]) is None)
    return [(note.onset_s, note.duration_s, note.text) for note in notes]
