"""Events to and from `mne.Annotations`."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING

from subscalp.core.event import Event, Verdict
from subscalp.lists.formats.edf import read_notes
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import place_rows
from subscalp.lists.labels import annotation_text
from subscalp.lists.parsed_list import ListImport, StatedRecording
from subscalp.recordings.study import Annotation, Study

if TYPE_CHECKING:
    import mne

_NAME = "mne.Annotations"


def to_annotations(events: Iterable[Event], study: Study) -> "mne.Annotations":
    """Descriptions are types, such as `sz_foc`, with any verdict but accepted in brackets.

    `orig_time` is the study's local start labelled as UTC, which is how MNE dates an EDF file.
    """
    import mne

    chosen = list(events)
    return mne.Annotations(
        onset=[event.onset_s for event in chosen],
        duration=[event.duration_s for event in chosen],
        description=[
            annotation_text(replace(event, comment=""), event.verdict != Verdict.ACCEPTED) for event in chosen
        ],
        orig_time=study.start and study.start.replace(tzinfo=UTC),
        extras=[{"verdict": event.verdict.value, "comment": event.comment} for event in chosen],
    )


def from_annotations(
    annotations: "mne.Annotations", study: Study, options: ImportOptions | None = None
) -> ListImport:
    """`orig_time` is read as the patient's local time. Without it, onsets count from the study's start."""
    start = annotations.orig_time
    source = StatedRecording(start=start and start.replace(tzinfo=None))
    notes = [
        Annotation(
            float(each["onset"]), float(each["duration"]), _text(str(each["description"]), each["extras"])
        )
        for each in annotations
    ]
    with ListImport(Path(_NAME), study, options) as job:
        read_notes(job, _NAME, notes, source)
        place_rows(job, study)
    return job.settled()


def _text(description: str, extras: dict[str, object]) -> str:
    """The description, with the verdict and comment that `to_annotations` kept in its extras."""
    if extras.keys() != {"verdict", "comment"}:
        return description
    verdict = " (accepted)" if extras["verdict"] == Verdict.ACCEPTED and description.isidentifier() else ""
    return description + verdict + (f": {extras['comment']}" if extras["comment"] else "")
