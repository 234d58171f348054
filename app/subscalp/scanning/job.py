"""Detection that keeps its results: resumable, nearest the viewed page first, with no Qt in it."""

import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event
from subscalp.core.intervals import as_spans
from subscalp.core.wording import duration_text
from subscalp.detection.cache import InputStamp, TraceCache
from subscalp.detection.plugin import Detector
from subscalp.detection.runner import RUN_ON_S, Chunk, Runner, StretchPart, chosen_threshold
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.review.review import Review
from subscalp.scanning.rewritten_files import note_files
from subscalp.scanning.shipped_proposals import ShippedCheck
from subscalp.scanning.sleep_scan import ScoredEpochs, SleepScan
from subscalp.signals.faults import Fault, with_unjudged
from subscalp.signals.quality import GradedEeg, cut

CHOICE_NOTE = "window.detector"
"""The key under which a review keeps the detector and the channels that were chosen in the window."""

# Each holds an hour of EEG and its features. Further processors serve as the detector's own threads.
_THREADS = 2


@dataclass(frozen=True)
class Progress:
    """Seconds of recorded EEG."""

    done_s: float
    total_s: float


@dataclass(frozen=True)
class _Pending:
    part: StretchPart
    earlier: tuple[AnalysedPart, int] | None
    """Where only its files' stamps have changed: the stored part, with the checksum of its samples."""


@dataclass(frozen=True)
class _PartInput:
    """What one read of a part's files gave."""

    stamp: InputStamp
    signal: NDArray[np.float32] | None = None
    """None where the samples are as they were: the files were only copied, or have grown."""
    faults: Sequence[Fault] = ()
    chunk: Chunk | None = None
    """The analysis, if the reading thread has made it too."""
    sleep: Sequence[ScoredEpochs] = ()


class DetectionJob:
    """Iterate over `steps()` in any thread. To cancel, stop; a new job takes up what is left."""

    def __init__(
        self,
        review: Review,
        detector: Detector,
        channels: Sequence[str] | None = None,
        chunk_s: float | None = None,
        threshold: float | None = None,
        shipped: Detector | None = None,
    ) -> None:
        """`threshold` takes the place of the model's own. The reviewer's, if they chose one, stands.

        `shipped` is what a patient's model is checked against, if not the plugin's own model.
        """
        self.threshold = chosen_threshold(detector, threshold)
        self._review = review
        self._runner = Runner(review.study, detector, channels, chunk_s)
        self._shipped = ShippedCheck(review, detector, self._runner.channels, shipped)
        self._cache = TraceCache(review.folder)
        self._sleep = SleepScan(review, self._runner.finder)
        self._info = info = detector.info
        self.run = DetectorRun(detector.name, info.version, self._runner.channels, detector.kind, info.step_s)
        self._threshold_is_given = threshold is not None
        self.focus_s = 0.0
        """The time to analyse first. Any thread may set it while the job runs."""

    def is_up_to_date(self) -> bool:
        """Whether `steps` would not call the detector. It changes nothing."""
        return not any(self._pending(self._runner.parts()))

    def steps(self, *, parallel: bool = False) -> Iterator[Progress]:
        """Yields at the start and after each part is stored.

        The next part is read meanwhile. With `parallel`, a thread-safe detector analyses two parts at once.
        """
        review, name = self._review, self.run.detector
        review.results.begin_run(self.run, self._proposing_from(), self._info.threshold)
        review.results.record_no_baseline(self.run, self._runner.without_baseline())
        if self.run.kind == "sz":
            note_files(review, all_checked=False)
        parts = self._runner.parts()
        pending = list(self._pending(parts))
        total_s = sum(part.end_s - part.onset_s for part in parts)
        onsets, ends = as_spans((each.part.onset_s, each.part.end_s) for each in pending).T
        left = np.ones(len(pending), bool)

        def progress() -> Progress:
            # Rounded, or two sums of the same times leave a trace of work that was never done.
            return Progress(abs(round(total_s - float((ends - onsets)[left].sum()), 6)), total_s)

        def nearest(count: int) -> list[int]:
            # People read forwards, so what lies behind the page counts as further away.
            distance = np.maximum(onsets - self.focus_s, 2 * (self.focus_s - ends))
            return np.flatnonzero(left)[np.argsort(distance[left], kind="stable")[:count]].tolist()

        yield progress()
        threads = _THREADS if parallel and self._runner.detector.thread_safe else 1
        pool = ThreadPoolExecutor(threads, "reading ahead")
        ahead: dict[int, Future[_PartInput]] = {}
        try:
            while upcoming := nearest(2 * threads):
                ahead = {
                    i: ahead.get(i) or pool.submit(self._read, pending[i], threads > 1) for i in upcoming
                }
                index = upcoming[0]
                self._store(pending[index], ahead.pop(index).result())
                left[index] = False
                yield progress()
        finally:
            pool.shutdown(cancel_futures=True)
        self._cache.keep_only(name, review.results.analysed_parts(name))
        if self.run.kind == "sz":
            note_files(review, all_checked=True)
            review.check_files()
            if pending:
                review.noted_reports.keep(review.study.annotations)
            for _ in self._sleep.steps():  # what was analysed earlier, or on other channels
                yield progress()

    def detections(self) -> list[Event]:
        """The detector's output at or above this job's threshold, whatever the verdicts."""
        return self._review.results.detections(self.run.detector, self.threshold)

    def skipped(self, progress: Progress) -> str:
        """Which EEG the job passes over, if any."""
        if (skipped_s := self._review.study.at_hand_s - progress.total_s) <= 1:
            return ""
        return (
            f"{duration_text(skipped_s)} were not analysed: those files lack {', '.join(self.run.channels)}."
        )

    def cautions(self) -> list[str]:
        """What the user should know about the results."""
        cautions = self._runner.cautions() + self._shipped.cautions
        if lost_s := self._review.results.unanalysable_s:
            cautions.append(
                f"Not analysable: {duration_text(lost_s)}, where no channel has EEG that can be judged."
            )
        return cautions

    def _proposing_from(self) -> float:
        """A threshold that was lowered for this study holds, or what waits under the model's would go."""
        earlier = self._review.results.changed_threshold(self.run.detector)
        return self.threshold if self._threshold_is_given or earlier is None else min(self.threshold, earlier)

    def _pending(self, parts: Sequence[StretchPart]) -> Iterator[_Pending]:
        stored = {
            (p.stretch_key, p.first, p.last): p
            for p in self._review.results.analysed_parts(self.run.detector)
            if p.run == self.run
        }
        for part in parts:
            earlier = stored.get((part.stretch.key, part.first, part.last))
            stamp = self._cache.input_stamp(earlier) if earlier and self._fits(part, earlier) else None
            if stamp is None or stamp.file_stamp != self._file_stamp(part):
                yield _Pending(part, (earlier, stamp.samples) if earlier and stamp else None)

    def _read(self, pending: _Pending, analysing: bool) -> _PartInput:
        """In a thread of the pool, so it does not touch the store."""
        part = pending.part
        # The files are stamped first, so that one which changes meanwhile is analysed again.
        file_stamp, tiles = self._file_stamp(part), self._runner.read(part)
        stamp = InputStamp(file_stamp, self._checksum(part, tiles))
        sleep = self._sleep.score(tiles, part.onset_s, part.end_s) if self.run.kind == "sz" else ()
        if pending.earlier and pending.earlier[1] == stamp.samples:
            return _PartInput(stamp, sleep=sleep)
        signal, faults = self._runner.signal_of(part, tiles), tiles.faults(part.onset_s, part.end_s)
        chunk = self._runner.analyse(part, signal) if analysing else None
        return _PartInput(stamp, signal, faults, chunk, sleep)

    def _store(self, pending: _Pending, given: _PartInput) -> None:
        part, stamp = pending.part, given.stamp
        self._sleep.keep(given.sleep)
        if pending.earlier and given.signal is None:
            self._cache.restamp(pending.earlier[0], stamp)
            return
        chunk, stretch = given.chunk or self._runner.analyse(part, given.signal), part.stretch
        record = AnalysedPart(
            self.run, stretch.key, part.first, part.last, stretch.duration_s, part.onset_s, part.end_s
        )
        faults = with_unjudged(given.faults, chunk.unjudged)
        self._shipped.note(record, chunk)
        # The cache comes second, as it vouches for what is in the store.
        self._review.results.record_part(record, chunk.events, faults)
        self._cache.write(record, chunk.traces, chunk.channel_weights, stamp)

    def _file_stamp(self, part: StretchPart) -> bytes:
        return self._review.study.file_stamp(*self._runner.reach(part)).encode()

    def _checksum(self, part: StretchPart, tiles: GradedEeg) -> int:
        """A file that was still being copied, or was exported again, may begin as before and then differ."""
        checksum = 0
        for pieces in tiles.pieces:
            for piece in cut(pieces, part.onset_s, part.end_s):
                checksum = zlib.crc32(np.ascontiguousarray(piece.samples).data, checksum)
        for baseline in self._runner.baselines(part.onset_s, part.end_s):
            checksum = zlib.crc32(baseline.power.tobytes() + bytes([baseline.established]), checksum)
        return checksum

    def _fits(self, part: StretchPart, stored: AnalysedPart) -> bool:
        if abs(stored.onset_s - part.onset_s) > 1e-3 or not self._review.results.signal_is_checked(stored):
            return False
        if abs(stored.stretch_s - part.stretch.duration_s) < 1e-3:
            return True
        # The stretch has changed length, so whatever touched its earlier end was seen without its context.
        found = self._review.results.detections(self.run.detector, start_s=part.onset_s, stop_s=part.end_s)
        reach_s = max([part.end_s, *(event.end_s for event in found)]) + self._info.context_s + RUN_ON_S
        return reach_s < part.stretch.onset_s + min(stored.stretch_s, part.stretch.duration_s)
