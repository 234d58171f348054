"""A reviewed study as part of a training corpus: anonymised clips around its judged events."""

import csv
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from subscalp.core.atomic import replacing
from subscalp.core.errors import EventListError
from subscalp.core.event import BUTTON, DIARY, MARKER, Event, Verdict
from subscalp.core.intervals import (
    HOUR_S,
    Spans,
    cut_evenly,
    difference,
    intersection,
    merged,
    overlapping,
    spans_of,
)
from subscalp.core.wording import counted, duration_text
from subscalp.lists.clip import export_clip
from subscalp.lists.formats.szcore import write_szcore
from subscalp.recordings.formats.edf import read_annotations
from subscalp.recordings.montages import detection_channels
from subscalp.review.review import Review
from subscalp.scanning.patient_model import channels_in_use, current_detector

INDEX = "index.tsv"
_PSEUDONYM_KEY = "corpus.person"
_MARGIN_S = 60.0
_DOUBT_S = 10.0
_SHORTEST_S = 2.0


@dataclass(frozen=True)
class ExportedCorpus:
    """So far."""

    fraction: float
    clips: int
    seizures: int
    duration_s: float
    person: str

    def __str__(self) -> str:
        return (
            f"{counted(self.clips, 'clip')} with {counted(self.seizures, 'seizure')} in "
            f"{duration_text(self.duration_s)} of EEG, as sub-{self.person}"
        )


def export_corpus(review: Review, events: Sequence[Event], folder: Path) -> Iterator[ExportedCorpus]:
    """Add the study to the corpus, in place of its earlier export. Stopped early, it changes nothing."""
    study = review.study
    seizures = [event for event in events if event.is_seizure and event.verdict == Verdict.ACCEPTED]
    spans = _clip_spans(review, events, seizures)
    if not spans:
        raise EventListError(f"{study.path}: has no accepted or rejected event within its EEG to export.")
    rows = _read_index(folder / INDEX)
    if (person := review.state.recall(_PSEUDONYM_KEY)) is None:
        review.state.remember(_PSEUDONYM_KEY, person := uuid.uuid4().hex[:10])
    channels = channels_in_use(review, current_detector(review)) or detection_channels(study)
    about = {"dataset": "simulated" if study.simulated else "reviewed", "person": person}
    # Names of its own, so that the earlier export stays whole until the index changes.
    home, batch = folder / f"sub-{person}" / "eeg", uuid.uuid4().hex[:6]
    added: list[dict[str, str]] = []
    done = ExportedCorpus(0.0, 0, int(overlapping(spans_of(seizures), np.array(spans)).sum()), 0.0, person)
    try:
        for number, (start_s, stop_s) in enumerate(spans, start=1):
            yield replace(done, fraction=done.clips / len(spans))
            path = home / f"sub-{person}_acq-{batch}_run-{number:04}_eeg.edf"
            _write_clip(review, seizures, start_s, stop_s, path)
            added.append({"path": path.relative_to(folder).as_posix(), **about, "device": ",".join(channels)})
            done = replace(done, clips=number, duration_s=done.duration_s + stop_s - start_s)
        rows = _write_index(folder / INDEX, [row for row in rows if row.get("person") != person] + added)
    finally:
        listed = {Path(row["path"]).name.removesuffix("_eeg.edf") for row in rows}
        for path in home.glob(f"sub-{person}_acq-*"):
            if path.name.rpartition("_")[0] not in listed:
                path.unlink(missing_ok=True)
    yield replace(done, fraction=1.0)


def _clip_spans(
    review: Review, events: Sequence[Event], seizures: Sequence[Event]
) -> list[tuple[float, float]]:
    """Training takes all else in a clip for background, so clips stop short of whatever is undecided."""

    def widened(chosen: Sequence[Event], margin_s: float) -> Spans:
        return merged(spans_of(chosen) + np.array([-margin_s, margin_s]))

    judged = [e for e in events if e.is_seizure and e.verdict in (Verdict.ACCEPTED, Verdict.REJECTED)]
    undecided = [
        event
        for event in events
        if event.kind in (BUTTON, DIARY)
        or (event.is_seizure and event.verdict in (Verdict.UNREVIEWED, Verdict.UNSURE))
    ]
    doubtful = difference(widened(undecided, _DOUBT_S), spans_of(seizures))
    wanted = merged(difference(widened(judged, _MARGIN_S), doubtful), 1e-9)
    recorded = intersection(wanted, spans_of(review.study.stretches))
    kept = overlapping(recorded, spans_of(judged)) & (recorded[:, 1] - recorded[:, 0] >= _SHORTEST_S)
    return cut_evenly(recorded[kept], HOUR_S)


def _write_clip(review: Review, seizures: Sequence[Event], start_s: float, stop_s: float, path: Path) -> None:
    export_clip(Event(onset_s=start_s, duration_s=stop_s - start_s, kind=MARKER), review.study, path, 0)
    # A clip is whole records, so it can begin a little early. Its marker says by how much.
    written = read_annotations(path)
    first_s = start_s - written.annotations[0].onset_s
    inside = []
    for seizure in seizures:
        onset_s, end_s = max(seizure.onset_s - first_s, 0.0), min(seizure.end_s - first_s, written.duration_s)
        if end_s >= onset_s:
            inside.append(Event(onset_s=onset_s, duration_s=end_s - onset_s, kind=seizure.kind))
    with replacing(path.with_name(path.name.replace("_eeg.edf", "_events.tsv"))) as scratch:
        write_szcore(inside, scratch, None, written.duration_s)


def _read_index(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    try:
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))
    except (OSError, UnicodeError, csv.Error) as error:
        raise EventListError(f"{path}: cannot be read: {error}.") from error
    if not all(row.get("path") and None not in row for row in rows):
        raise EventListError(
            f"{path}: is not a corpus's index, and was left as it is. Choose another folder."
        )
    return rows


def _write_index(path: Path, rows: list[dict[str, str]]) -> list[dict[str, str]]:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return rows
