"""Running a detector over a study in overlapping chunks whose result does not depend on their size."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subscalp.core.errors import DetectorError, SubscalpError
from subscalp.core.event import Event, Origin
from subscalp.core.intervals import Spans, as_spans, intersection, total_s
from subscalp.core.wording import no_baseline_text
from subscalp.detection.discovery import error_text, fallback_notice
from subscalp.detection.plugin import Analysis, Detection, Detector, Trace
from subscalp.recordings.montages import detection_channels
from subscalp.recordings.study import Stretch, Study
from subscalp.signals.baseline import Baseline, BaselineFinder
from subscalp.signals.quality import GradedEeg
from subscalp.signals.resampling import detector_input, read_tiles, sample_count

CHUNK_S = 3600.0  # for two channels; shorter for more
SMALLEST_CHUNK_S = 120.0
# An event that starts in a chunk is followed to its end. This much extra signal mostly saves a second try.
RUN_ON_S = 60.0


@dataclass(frozen=True)
class StretchPart:
    """Steps `first` up to `last` of a stretch: the unit of work, of progress and of the cache."""

    stretch: Stretch
    first: int
    last: int
    step_s: float

    @property
    def onset_s(self) -> float:
        return self.stretch.onset_s + self.first * self.step_s

    @property
    def end_s(self) -> float:
        return min(self.stretch.onset_s + self.last * self.step_s, self.stretch.end_s)


@dataclass(frozen=True)
class Chunk(StretchPart):
    """A part with its traces and the events that start in it, in study time, weak ones included."""

    events: list[Event]
    traces: Mapping[str, Trace]
    channel_weights: NDArray[np.floating] | None
    unjudged: Spans
    untuned_proposals: list[Event]


class Runner:
    def __init__(
        self,
        study: Study,
        detector: Detector,
        channels: Sequence[str] | None = None,
        chunk_s: float | None = None,
    ) -> None:
        self.study = study
        self.detector = detector
        self.channels = _checked_channels(study, detector, channels)
        info = detector.info
        stride_s = info.stride_s or info.step_s
        self._stride_s = stride_s
        self._stride_steps = _whole(stride_s / info.step_s, detector, "stride_s / step_s")
        self._stride_samples = _whole(stride_s * info.rate_hz, detector, "stride_s * rate_hz")
        self._chunk_s = chunk_s or max(600.0, CHUNK_S * min(1.0, 2 / len(self.channels)))
        self._fits_s = math.inf  # lowered when the device runs out of memory
        self.finder = BaselineFinder(study, self.channels) if detector.uses_baseline else None

    def parts(self) -> list[StretchPart]:
        """The study in time order, but for files that have none of the channels: they stay unanalysed."""
        info = self.detector.info
        size = max(1, round(self._chunk_s / self._stride_s)) * self._stride_steps
        parts = []
        for stretch in self.study.stretches:
            if not any(self.study.read_many(self.channels, stretch.onset_s, stretch.onset_s + 1)):
                continue
            steps = self._steps(sample_count(stretch, info.rate_hz))
            parts += [
                StretchPart(stretch, i, min(i + size, steps), info.step_s) for i in range(0, steps, size)
            ]
        return parts

    def read(self, part: StretchPart, run_on_s: float = RUN_ON_S) -> GradedEeg:
        """A part's EEG with its context, as recorded. Another thread may call this while `analyse` runs."""
        first, last = self._samples(part, run_on_s)
        return read_tiles(self.study, part.stretch, self.channels, self.detector.info.rate_hz, first, last)

    def signal_of(
        self, part: StretchPart, tiles: GradedEeg, run_on_s: float = RUN_ON_S
    ) -> NDArray[np.float32]:
        """The detector's input, from what `read` gave."""
        return detector_input(tiles, self.detector.info.rate_hz, *self._samples(part, run_on_s))

    def analyse(self, part: StretchPart, signal: NDArray[np.float32] | None = None) -> Chunk:
        """`signal` is what `signal_of` gave, if it was read ahead.

        Out of memory, it halves the part, and at the smallest size moves to the CPU. On the device `auto`,
        any other failure moves it to the CPU at once.
        """
        strides = math.ceil((part.last - part.first) / self._stride_steps)
        length_s = strides * self._stride_s
        detector = self.detector  # another thread may replace it meanwhile
        if length_s <= self._fits_s or strides == 1:
            try:
                return self._analyse(part, signal)
            except MemoryError:
                notice = ""  # leaving the handler frees what the failed call held
            except SubscalpError:
                raise
            except (Exception, SystemExit) as error:
                if detector.device != "auto":
                    raise DetectorError(
                        f"The detector '{self.detector.name}' failed: {error_text(error)}"
                    ) from error
                # If the GPU was not at fault, the CPU fails in the same way.
                notice = fallback_notice(error_text(error))
            if notice or length_s <= SMALLEST_CHUNK_S or strides == 1:
                self._move_to_cpu(
                    detector, notice or "The GPU ran out of memory, so the CPU was used, which is slower."
                )
                return self.analyse(part)
            self._fits_s = math.ceil(strides / 2) * self._stride_s
        middle = part.first + math.ceil(strides / 2) * self._stride_steps
        return _join(self.analyse(replace(part, last=middle)), self.analyse(replace(part, first=middle)))

    def baselines(self, start_s: float, stop_s: float) -> tuple[Baseline, ...]:
        """What the detector is given with the signal of this period: none, unless it asks for them."""
        return self.finder.between(start_s, stop_s) if self.finder else ()

    def reach(self, part: StretchPart) -> tuple[float, float]:
        """The period whose files bear on a part: its own, and that of its baseline."""
        return self.finder.reach(part.onset_s, part.end_s) if self.finder else (part.onset_s, part.end_s)

    def without_baseline(self) -> Spans:
        """The EEG for which the detector asks for a baseline, and there is none."""
        return self.finder.lacking() if self.finder else as_spans([])

    def cautions(self) -> list[str]:
        """What the user should know about the results."""
        cautions = [self.detector.device_notice] if self.detector.device_notice else []
        if lacking_s := total_s(self.without_baseline()):
            cautions.append(no_baseline_text(lacking_s))
        return cautions

    def _move_to_cpu(self, old: Detector, notice: str) -> None:
        if old.device == "cpu":
            raise DetectorError(f"The detector '{old.name}' ran out of memory, also on the CPU.")
        try:
            self.detector = old.on_cpu()
        except Exception as error:
            raise DetectorError(
                f"The detector '{old.name}' failed. {notice} Then: {error_text(error)}"
            ) from error
        self.detector.device_notice = notice
        self._fits_s = math.inf

    def _steps(self, samples: int) -> int:
        return -(-samples * self._stride_steps // self._stride_samples)

    def _samples(self, part: StretchPart, run_on_s: float) -> tuple[int, int]:
        """The first sample of a part's context and the one after its last, in whole strides."""
        info = self.detector.info
        begin = max(0, part.first // self._stride_steps - math.ceil(info.context_s / self._stride_s) - 1)
        stop = math.ceil((part.last * info.step_s + info.context_s + run_on_s) / self._stride_s)
        total = sample_count(part.stretch, info.rate_hz)
        return begin * self._stride_samples, min(total, stop * self._stride_samples)

    def _analyse(self, part: StretchPart, signal: NDArray[np.float32] | None) -> Chunk:
        info = self.detector.info
        total = sample_count(part.stretch, info.rate_hz)
        run_on_s = RUN_ON_S
        while True:
            first, last = self._samples(part, run_on_s)
            begin = first // self._stride_samples
            if signal is None:
                signal = self.signal_of(part, self.read(part, run_on_s), run_on_s)
            start_s, end_s = (part.stretch.onset_s + sample / info.rate_hz for sample in (first, last))
            analysis = self.detector.analyse_against(signal, self.channels, self.baselines(start_s, end_s))
            if not isinstance(analysis, Analysis):
                raise DetectorError(f"The detector '{self.detector.name}' did not return an Analysis.")
            shift_s = begin * self._stride_s
            events = self._events(analysis.detections, info.version, part, shift_s)
            untuned = self._events(analysis.untuned_proposals, info.tuned_from, part, shift_s)
            settled_s = end_s - info.context_s - info.step_s
            if last == total or all(event.end_s < settled_s for event in events + untuned):
                break
            run_on_s, signal = 4 * run_on_s, None

        skip, steps = part.first - begin * self._stride_steps, self._steps(last - first)

        def cut(name: str, values: NDArray[np.floating]) -> NDArray[np.float32]:
            return self._fitted(name, values, steps)[..., skip : skip + part.last - part.first]

        traces = {name: replace(t, values=cut(name, t.values)) for name, t in analysis.traces.items()}
        weights = analysis.channel_weights
        if weights is not None:
            weights = np.atleast_2d(cut("channel_weights", weights))
        unjudged = intersection(as_spans([(part.onset_s, part.end_s)]), start_s + as_spans(analysis.unjudged))
        return Chunk(
            part.stretch, part.first, part.last, part.step_s, events, traces, weights, unjudged, untuned
        )

    def _events(
        self, detections: Sequence[Detection], version: str, part: StretchPart, shift_s: float
    ) -> list[Event]:
        """The detections that start in the part, trimmed to the stretch."""
        detector, stretch = self.detector, part.stretch
        events = []
        for found in detections:
            if not (math.isfinite(found.onset_s) and found.duration_s >= 0 and 0 <= found.confidence <= 1):
                raise DetectorError(f"The detector '{detector.name}' returned an impossible event: {found}.")
            # Whole milliseconds, so that two chunks agree on which of them owns an event at their border.
            onset_s = round(max(0.0, shift_s + float(found.onset_s)), 3)
            end_s = min(
                round(shift_s + float(found.onset_s) + float(found.duration_s), 3), stretch.duration_s
            )
            owned = round(part.first * part.step_s, 3) <= onset_s < round(part.last * part.step_s, 3)
            if owned and end_s >= onset_s:
                events.append(
                    Event(
                        onset_s=stretch.onset_s + onset_s,
                        duration_s=round(end_s - onset_s, 6),
                        kind=detector.kind,
                        channels=tuple(found.channels),
                        confidence=float(found.confidence),
                        origin=Origin.DETECTOR,
                        detector=detector.name,
                        detector_version=version,
                    )
                )
        return sorted(events, key=lambda event: event.onset_s)

    def _fitted(self, name: str, values: NDArray[np.floating], steps: int) -> NDArray[np.float32]:
        """Check a trace's shape. A last, incomplete stride may be missing, and is then not a number."""
        array = np.asarray(values, np.float32)
        rows_fit = array.ndim == 1 or (array.ndim == 2 and len(array) == len(self.channels))
        if not rows_fit or abs(array.shape[-1] - steps) > self._stride_steps:
            raise DetectorError(
                f"The detector '{self.detector.name}' returned '{name}' shaped {array.shape}, "
                f"not ({steps},) or ({len(self.channels)}, {steps})."
            )
        padding = [(0, 0)] * (array.ndim - 1) + [(0, max(0, steps - array.shape[-1]))]
        return np.pad(array, padding, constant_values=np.nan)


def analyse_study(
    study: Study, detector: Detector, channels: Sequence[str] | None = None, chunk_s: float | None = None
) -> Iterator[Chunk]:
    """Analyse a study in time order, storing nothing. To cancel, stop iterating."""
    runner = Runner(study, detector, channels, chunk_s)
    return map(runner.analyse, runner.parts())


def chosen_threshold(detector: Detector, threshold: float | None) -> float:
    """The one asked for, or else the model's own."""
    if threshold is not None and not 0 <= threshold <= 1:
        raise DetectorError(f"The threshold is a confidence from 0 to 1, not {threshold}.")
    return detector.info.threshold if threshold is None else threshold


def _checked_channels(study: Study, detector: Detector, channels: Sequence[str] | None) -> tuple[str, ...]:
    chosen = tuple(channels) if channels else tuple(detection_channels(study))
    for channel in chosen:  # an unknown name is refused before any work
        study.channel(channel)
    info = detector.info
    if len(chosen) < info.min_channels or len(chosen) > (info.max_channels or len(chosen)):
        need = (
            f"at least {info.min_channels}"
            if len(chosen) < info.min_channels
            else f"at most {info.max_channels}"
        )
        raise DetectorError(
            f"{study.path}: '{detector.name}' takes {need} channel(s), and has {len(chosen)}. "
            f"Choose them with --channels from: {', '.join(channel.name for channel in study.channels)}."
        )
    return chosen


def _whole(value: float, detector: Detector, what: str) -> int:
    if not math.isfinite(value) or round(value) < 1 or abs(value - round(value)) > 1e-6:
        raise DetectorError(f"The detector '{detector.name}' declares {what} = {value:g}: it must be whole.")
    return round(value)


def _join(a: Chunk, b: Chunk) -> Chunk:
    traces = {
        name: replace(trace, values=np.concatenate([trace.values, b.traces[name].values], axis=-1))
        for name, trace in a.traces.items()
    }
    weights = None
    if a.channel_weights is not None and b.channel_weights is not None:
        weights = np.concatenate([a.channel_weights, b.channel_weights], axis=-1)
    return replace(
        a,
        last=b.last,
        events=a.events + b.events,
        traces=traces,
        channel_weights=weights,
        unjudged=np.vstack([a.unjudged, b.unjudged]),
        untuned_proposals=a.untuned_proposals + b.untuned_proposals,
    )
