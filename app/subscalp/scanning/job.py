"""Detection that keeps its results: resumable, nearest the viewed page first, with no Qt in it."""

import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event
from subscalp.core.wording import duration_text
from subscalp.detection.cache import InputStamp, TraceCache
from subscalp.detection.plugin import Detector
from subscalp.detection.runner import RUN_ON_S, Runner, StretchPart, chosen_threshold
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.review.review import Review
from subscalp.scanning.rewritten_files import note_files
from subscalp.signals.faults import Fault, with_unjudged
from subscalp.signals.quality import read_graded

CHOICE_NOTE = "window.detector"
"""The key under which a review keeps the detector and the channels that were chosen in the window."""


@dataclass(frozen=True)
class Progress:
    """Seconds of recorded EEG."""

    done_s: float
    total_s: float


@dataclass(frozen=True)
class _PartInput:
    """What analysing a part needs from the files. The next part's is read while this one is analysed."""

    signal: NDArray[np.float32]
    faults: list[Fault]


class DetectionJob:
    """Iterate over `steps()` in any thread. To cancel, stop; a new job takes up what is left."""

    def __init__(
        self,
        review: Review,
        detector: Detector,
        channels: Sequence[str] | None = None,
        chunk_s: float | None = None,
        threshold: float | None = None,
    ) -> None:
        """`threshold` takes the place of the model's own. The reviewer's, if they chose one, stands."""
        self.threshold = chosen_threshold(detector, threshold)
        self._review = review
        self._runner = Runner(review.study, detector, channels, chunk_s)
        self._cache = TraceCache(review.folder)
        self._info = info = detector.info
        self.run = DetectorRun(detector.name, info.version, self._runner.channels, detector.kind, info.step_s)
        self._threshold_is_given = threshold is not None
        self.focus_s = 0.0
        """The time to analyse first. Any thread may set it while the job runs."""

    def steps(self) -> Iterator[Progress]:
        """Yields at the start and after each part is stored."""
        review, name = self._review, self.run.detector
        review.results.begin_run(self.run, self._proposing_from(), self._info.threshold)
        review.results.record_no_baseline(self.run, self._runner.without_baseline())
        if self.run.kind == "sz":
            note_files(review, all_checked=False)
        parts = self._runner.parts()
        stored = {
            (p.stretch_key, p.first, p.last): p
            for p in review.results.analysed_parts(name)
            if p.run == self.run
        }
        pending, touched = [], {}
        for part in parts:
            earlier = stored.get((part.stretch.key, part.first, part.last))
            stamp = self._cache.input_stamp(earlier) if earlier and self._fits(part, earlier) else None
            if stamp is None or stamp.file_stamp != self._file_stamp(part):
                pending.append(part)
                if earlier and stamp:
                    touched[part] = earlier, stamp.samples
        total_s = sum(part.end_s - part.onset_s for part in parts)
        onsets = np.array([part.onset_s for part in pending])
        ends = np.array([part.end_s for part in pending])
        left = np.ones(len(pending), bool)

        def progress() -> Progress:
            # Rounded, or two sums of the same times leave a trace of work that was never done.
            return Progress(abs(round(total_s - float((ends - onsets)[left].sum()), 6)), total_s)

        def nearest() -> int:
            # People read forwards, so what lies behind the page counts as further away.
            distance = np.maximum(onsets - self.focus_s, 2 * (self.focus_s - ends))
            return int(np.argmin(np.where(left, distance, np.inf)))

        def read(part: StretchPart) -> tuple[InputStamp, _PartInput | None]:
            """There is nothing to analyse where the part's files were only copied, or have grown."""
            # The stamp comes first, so that a file which changes meanwhile is analysed again.
            stamp = InputStamp(self._file_stamp(part), self._checksum(part))
            if part in touched and touched[part][1] == stamp.samples:
                return stamp, None
            graded = read_graded(review.study, part.stretch, self.run.channels, part.onset_s, part.end_s)
            return stamp, _PartInput(self._runner.read(part), graded.faults(part.onset_s, part.end_s))

        yield progress()
        with ThreadPoolExecutor(1, "reading ahead") as reader:
            ahead: dict[int, Future[tuple[InputStamp, _PartInput | None]]] = {}
            while left.any():
                index = nearest()
                part = pending[index]
                stamp, given = ahead[index].result() if index in ahead else read(part)
                left[index] = False
                following = nearest()
                ahead = {following: reader.submit(read, pending[following])} if left.any() else {}
                if given is None:
                    self._cache.restamp(touched[part][0], stamp)
                else:
                    self._analyse(part, given, stamp)
                yield progress()
        self._cache.keep_only(name, review.results.analysed_parts(name))
        if self.run.kind == "sz":
            note_files(review, all_checked=True)

    def detections(self) -> list[Event]:
        """The detector's output at or above this job's threshold, whatever the verdicts."""
        return self._review.results.detections(self.run.detector, self.threshold)

    def skipped(self, progress: Progress) -> str:
        """Which EEG the job passes over, if any."""
        if (skipped_s := self._review.study.recorded_s - progress.total_s) <= 1:
            return ""
        return (
            f"{duration_text(skipped_s)} were not analysed: those files lack {', '.join(self.run.channels)}."
        )

    def cautions(self) -> list[str]:
        """What the user should know about the results."""
        cautions = self._runner.cautions()
        if lost_s := self._review.results.unanalysable_s:
            cautions.append(
                f"Not analysable: {duration_text(lost_s)}, where no channel has EEG that can be judged."
            )
        return cautions

    def _proposing_from(self) -> float:
        """A threshold that was lowered for this study holds, or what waits under the model's would go."""
        earlier = self._review.results.changed_threshold(self.run.detector)
        return self.threshold if self._threshold_is_given or earlier is None else min(self.threshold, earlier)

    def _analyse(self, part: StretchPart, given: _PartInput, stamp: InputStamp) -> None:
        chunk, stretch = self._runner.analyse(part, given.signal), part.stretch
        record = AnalysedPart(
            self.run, stretch.key, part.first, part.last, stretch.duration_s, part.onset_s, part.end_s
        )
        faults = with_unjudged(given.faults, chunk.unjudged)
        # The cache comes second, as it vouches for what is in the store.
        self._review.results.record_part(record, chunk.events, faults)
        self._cache.write(record, chunk.traces, chunk.channel_weights, stamp)

    def _file_stamp(self, part: StretchPart) -> bytes:
        return self._review.study.file_stamp(*self._runner.reach(part)).encode()

    def _checksum(self, part: StretchPart) -> int:
        """A file that was still being copied, or was exported again, may begin as before and then differ."""
        checksum = 0
        for pieces in self._review.study.read_many(self.run.channels, part.onset_s, part.end_s):
            for piece in pieces:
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
