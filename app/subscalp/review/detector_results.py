"""What detectors have analysed and found in one review."""

import math
from collections.abc import Sequence

from subscalp.core.errors import StoreError
from subscalp.core.event import Event
from subscalp.core.intervals import Spans, as_spans, difference, merged, spans_of, total_s
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.recordings.study import RecordingFile
from subscalp.review.coverage import Coverage, analysable, coverage_of, no_baseline_key
from subscalp.review.episodes.episode import Episode
from subscalp.review.store.store import Store
from subscalp.signals.faults import Fault


class DetectorResults:
    def __init__(self, store: Store) -> None:
        self._store = store

    def runs(self) -> list[DetectorRun]:
        """The latest run of each detector, the most recent last."""
        with self._store.lock:
            latest = {run.detector: run for run in self._store.detected.runs.values()}
            return [run for run in self._store.detected.runs.values() if latest[run.detector] is run]

    def threshold(self, detector: str) -> float:
        with self._store.lock:
            return self._store.detected.thresholds[self._latest(detector).key]

    def changed_threshold(self, detector: str) -> float | None:
        """The threshold in use, if the detector has run and it is not the model's own."""
        with self._store.lock:
            detected = self._store.detected
            keys = [run.key for run in self.runs() if run.detector == detector]
            if keys and detected.thresholds[keys[0]] != detected.model_thresholds[keys[0]]:
                return detected.thresholds[keys[0]]
        return None

    def set_threshold(self, detector: str, threshold: float | None) -> None:
        """Change the proposals with no new run. None goes back to the model's own."""
        if threshold is not None and not 0 <= threshold <= 1:
            raise StoreError(f"The threshold is a confidence from 0 to 1, not {threshold}.")
        with self._store.writing():
            self._store.detected.choose_threshold(self._latest(detector), threshold)
            self._store.rebuild_index()

    def detections(
        self,
        detector: str | None = None,
        least: float = 0.0,
        start_s: float = -math.inf,
        stop_s: float = math.inf,
    ) -> list[Event]:
        """Detectors' own output that starts in the window, whatever the threshold and the verdicts."""
        with self._store.reading():
            found = self._store.detected.detections(self.analysed_parts(detector, start_s, stop_s), least)
        return sorted((e for e in found if start_s <= e.onset_s < stop_s), key=lambda event: event.onset_s)

    def analysed_parts(
        self, detector: str | None = None, start_s: float = -math.inf, stop_s: float = math.inf
    ) -> list[AnalysedPart]:
        with self._store.lock:
            parts = self._store.detected.analysed.between(start_s, stop_s)
        return [part for part in parts if detector in (None, part.run.detector)]

    def coverage(self, detector: str | None = None) -> list[tuple[float, float]]:
        """Starts and ends of the time that this detector, or any seizure detector, could analyse and has."""
        with self._store.lock:
            parts = [part for part in self.analysed_parts(detector) if detector or part.run.kind == "sz"]
            spans = analysable(self._store.detected, parts)
        return [(start_s, stop_s) for start_s, stop_s in spans.tolist()]

    def unanalysable(self) -> Spans:
        """The time in which each seizure detector that has run there had no usable channel."""
        with self._store.lock:
            checked = self._store.detected.unanalysable.items()
            lost = as_spans(span for part, own in checked if part.run.kind == "sz" for span in own.tolist())
            if not len(lost):
                return lost
            return merged(difference(lost, as_spans(self.coverage())), gap_s=1e-6)

    def faults(self) -> list[Fault]:
        """What seizure detectors found wrong with their channels, in time order."""
        with self._store.lock:
            checked = self._store.detected.faults.items()
            found = {fault for part, own in checked if part.run.kind == "sz" for fault in own}
        return sorted(found, key=lambda fault: (fault.onset_s, fault.channel, fault.kind, fault.duration_s))

    def searches(self, episodes: Sequence[Episode]) -> list[Coverage]:
        """Each detector and list with the time that it covered, and those of the episodes that it found."""
        with self._store.lock:
            return coverage_of(self._store, episodes)

    @property
    def unanalysable_s(self) -> float:
        return total_s(self.unanalysable())

    def left_to_analyse_s(self, rewritten: Sequence[RecordingFile] = ()) -> float:
        """EEG at hand that no seizure detector has been through, less what a detector's step leaves over."""
        parts = ((part.onset_s, part.end_s) for part in self.analysed_parts() if part.run.kind == "sz")
        done = difference(as_spans(parts), spans_of(rewritten))
        left_s = total_s(difference(spans_of(self._store.study.stretches), done))
        return left_s if left_s >= 1 or not len(done) else 0.0

    def begin_run(self, run: DetectorRun, threshold: float, model_threshold: float | None = None) -> None:
        """This detector is now the chosen one. `model_threshold` is the model's own, if another is used."""
        model_threshold = threshold if model_threshold is None else model_threshold
        with self._store.writing():
            self._store.detected.begin(run, threshold, model_threshold)
            self._store.rebuild_index()

    def record_part(self, part: AnalysedPart, events: Sequence[Event], faults: Sequence[Fault] = ()) -> None:
        """Replace the detector's earlier results there. People's events are not touched."""
        detected = self._store.detected
        with self._store.writing():
            old = detected.detections(detected.overlapping_parts(part))
            self._store.replace_detections(old, detected.detections(detected.record(part, events, faults)))

    def record_no_baseline(self, run: DetectorRun, spans: Spans) -> None:
        """Note where this run has too little EEG for a baseline, so that the count can say so."""
        store, key = self._store, no_baseline_key(run)
        anchored = [[store.ledger.anchor(onset_s), end_s - onset_s] for onset_s, end_s in spans.tolist()]
        with store.lock:
            if anchored != store.database.recall(key, []):
                store.database.remember(key, anchored)

    def signal_is_checked(self, part: AnalysedPart) -> bool:
        """False for a part that a store of format 1 or 2 analysed, as those recorded no faults."""
        with self._store.lock:
            return part in self._store.detected.faults

    def _latest(self, detector: str) -> DetectorRun:
        for run in self.runs():
            if run.detector == detector:
                return run
        raise StoreError(f"The detector '{detector}' has not run on this study.")
