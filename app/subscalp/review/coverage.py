"""Who or what has searched each stretch of a study for seizures, and which episodes each of them found."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from subscalp.core.event import SECOND_LOOK, Event, Origin
from subscalp.core.intervals import Spans, as_spans, difference, intersection, merged
from subscalp.core.span_index import Span, SpanIndex
from subscalp.detection.discovery import detector_title
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.lists.export_columns import file_at
from subscalp.recordings.study import Anchor, Study
from subscalp.review.episodes.episode import Episode
from subscalp.review.episodes.evidence import extent_of
from subscalp.review.store.detections import StoredDetections
from subscalp.review.store.store import Store


class Searcher(StrEnum):
    DETECTOR = "detector"
    REPLACED_MODEL = "replaced model"
    LIST = "list"
    MARKS = "marks"


@dataclass(frozen=True, eq=False)
class Coverage:
    """One way of finding seizures, with the time that it is known to have covered."""

    searcher: Searcher
    name: str
    spans: Spans
    found: frozenset[str]
    """The ids of the episodes that it gave evidence for."""
    version: str = ""
    channels: tuple[str, ...] = ()
    threshold: float = 0.0
    model_threshold: float = 0.0
    """The one that the model comes with."""
    no_baseline: Spans = field(default_factory=lambda: as_spans([]))
    """Where the detector asked for a baseline, and there was none."""

    @property
    def is_raised(self) -> bool:
        return self.threshold > self.model_threshold

    @property
    def title(self) -> str:
        if self.searcher in (Searcher.LIST, Searcher.MARKS):
            return self.name
        return f"{detector_title(self.name)}, version {self.version or 'unknown'}"


def analysable(detected: StoredDetections, parts: Iterable[AnalysedPart]) -> Spans:
    """The time of these parts, less that in which no channel had usable EEG."""
    spans: list[tuple[float, float]] = []
    for part in parts:
        lost = detected.unanalysable.get(part, as_spans([]))
        whole = [(part.onset_s, part.end_s)]
        spans += difference(as_spans(whole), lost).tolist() if len(lost) else whole
    joined = merged(as_spans(spans), gap_s=1e-6)
    return joined[np.diff(joined).ravel() > 1e-3]


def coverage_of(store: Store, episodes: Sequence[Episode]) -> list[Coverage]:
    """Call it while the store is locked."""
    seizures = [episode for episode in episodes if episode.event.is_seizure]
    detectors = _detectors(store, seizures)
    return [
        *detectors,
        *_replaced_models_and_marks(store.study, seizures, detectors),
        *_lists(store, seizures),
    ]


def no_baseline_key(run: DetectorRun) -> str:
    return f"no_baseline.{run.key}"


def _no_baseline(store: Store, run: DetectorRun) -> Spans:
    stored = store.database.recall(no_baseline_key(run), [])
    placed = ((store.anchors.locate(Anchor(*anchor)), duration_s) for anchor, duration_s in stored)
    return as_spans((onset_s, onset_s + duration_s) for onset_s, duration_s in placed if onset_s is not None)


def _detectors(store: Store, episodes: Sequence[Episode]) -> list[Coverage]:
    """What a detector found is what it proposes now, so that one threshold holds for all its time."""
    detected = store.detected
    parts: dict[DetectorRun, list[AnalysedPart]] = {}
    for part in detected.analysed.all:
        if part.run.kind == "sz":
            parts.setdefault(part.run, []).append(part)
    listed = SpanIndex(episode.event for episode in episodes)
    found: dict[tuple[str, str], set[str]] = {}
    for episode in episodes:
        for detection in episode.detections:
            # One detection can span two seizures, though it is evidence for only one of them.
            ids = {episode.event.id, *(e.id for e in listed.between(detection.onset_s, detection.end_s))}
            found.setdefault((detection.detector, detection.detector_version), set()).update(ids)
    return [
        Coverage(
            Searcher.DETECTOR,
            run.detector,
            analysable(detected, own),
            frozenset(found.get((run.detector, run.version), ())),
            run.version,
            run.channels,
            detected.thresholds[run.key],
            detected.model_thresholds[run.key],
            intersection(_no_baseline(store, run), as_spans((part.onset_s, part.end_s) for part in own)),
        )
        for run, own in parts.items()
    ]


def _replaced_models_and_marks(
    study: Study, episodes: Sequence[Episode], detectors: Sequence[Coverage]
) -> list[Coverage]:
    """Only their events are stored, so they are taken to cover the time from the first to the last."""
    current = {(coverage.name, coverage.version) for coverage in detectors}
    events: dict[tuple[Searcher, str, str], list[Event]] = {}
    for episode in episodes:
        for first in (piece.first for piece in episode.stored_evidence):
            if first.origin == Origin.REVIEWER or first.detector == SECOND_LOOK:
                events.setdefault((Searcher.MARKS, "reviewers' marks", ""), []).append(episode.event)
            elif first.origin == Origin.DETECTOR and (first.detector, first.detector_version) not in current:
                key = Searcher.REPLACED_MODEL, first.detector, first.detector_version
                events.setdefault(key, []).append(episode.event)
    return [
        Coverage(searcher, name, _first_to_last(study, own), frozenset(event.id for event in own), version)
        for (searcher, name, version), own in events.items()
    ]


def _lists(store: Store, episodes: Sequence[Episode]) -> list[Coverage]:
    """A list covers the time from its first seizure to its last. Lists of one recording each cover that
    recording, with or without a seizure, and count as one list.
    """
    study = store.study
    rows: dict[str, list[Event]] = {id_: [] for id_, each in store.lists.by_id.items() if not each.seizures}
    for episode in episodes:
        for id_ in sorted({id_ for piece in episode.stored_evidence for id_ in piece.lists}):
            rows.setdefault(id_, []).append(episode.event)
    files = {file.key: (file.onset_s, file.end_s) for file in study.all_files}
    files |= {old: files[new] for old, new in store.anchors.keys_now.items() if new in files}
    found, own_files, own_ids = [], [], set[str]()
    for id_, events in rows.items():
        stored, ids = store.lists.get(id_), frozenset(event.id for event in events)
        if stored.file_key in files:
            own_files.append(files[stored.file_key])
            own_ids |= ids
        elif events:
            found.append(Coverage(Searcher.LIST, stored.name, _first_to_last(study, events), ids))
    if own_files:
        spans = merged(as_spans(own_files))
        found.append(Coverage(Searcher.LIST, "the recordings' own lists", spans, frozenset(own_ids)))
    return found


# Files are mostly read whole, but one file can hold weeks.
_READ_AROUND_S = 6 * 3600.0


def _first_to_last(study: Study, events: Sequence[Span]) -> Spans:
    """Widened to the ends of the first and the last file."""
    onset_s, end_s = extent_of(events)
    first, last = file_at(onset_s, study), file_at(end_s, study)
    start_s = max(min(first.onset_s, onset_s), onset_s - _READ_AROUND_S)
    stop_s = min(max(last.end_s, end_s), end_s + _READ_AROUND_S)
    return as_spans([(start_s, stop_s)])
