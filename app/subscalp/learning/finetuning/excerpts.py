"""The EEG of each span as a detector takes it, and what a detector says about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import soxr
from numpy.typing import NDArray

from subscalp.core.intervals import Spans, intersection, overlapping, spans_of, total_s
from subscalp.detection.plugin import Analysis
from subscalp.detection.runner import Runner
from subscalp.learning.finetuning.labelled_spans import LabelledSpan
from subscalp.learning.finetuning.plugin import Example
from subscalp.scanning.round_record import Label
from subscalp.signals.resampling import read_signal, sample_count
from subscalp.simulation import patient

_MOST_CONTEXT_S = 120.0
_PROBES = 12
_PROBE_S = 30.0
_PROBE_LEAD_S = 20.0


@dataclass(frozen=True)
class ModelOutput:
    """What one model made of one span."""

    confidence: float
    """Of its best candidate there; zero with none."""
    proposals: int
    """How many of the candidates reach the threshold."""
    marked_s: float


@dataclass(frozen=True, eq=False)
class Excerpt:
    span: LabelledSpan
    example: Example

    def read(self, analysis: Analysis, threshold: float, possible_seizures: Spans) -> ModelOutput:
        span = self.span
        detected = spans_of(analysis.detections) + (span.onset_s - self.example.onset_s)
        confidences = np.array([found.confidence for found in analysis.detections], float)
        own = spans_of([span])
        here = overlapping(detected, own)
        if span.label != Label.SEIZURE:  # a seizure's detection may well run on into its surroundings
            here &= ~overlapping(detected, possible_seizures)
        proposed = detected[here & (confidences >= threshold)]
        if span.continues:  # a detection that lies across two pieces counts once
            proposed = proposed[proposed[:, 0] >= span.onset_s]
        return ModelOutput(
            float(confidences[here].max(initial=0)), len(proposed), total_s(intersection(own, proposed))
        )


def read_excerpt(runner: Runner, span: LabelledSpan) -> Excerpt:
    """On the same grid of steps as a scan of the whole study, and with the same baseline."""
    study, channels, info = runner.study, runner.channels, runner.detector.info
    middle_s = span.onset_s + span.duration_s / 2
    stretch = study.stretches_between(middle_s, middle_s + 1e-6)[0]
    context_s, stride_s = min(info.context_s, _MOST_CONTEXT_S), info.stride_s or info.step_s
    stride = round(stride_s * info.rate_hz)
    first = stride * max(0, math.floor((span.onset_s - context_s - stretch.onset_s) / stride_s))
    last = stride * math.ceil((span.end_s + context_s - stretch.onset_s) / stride_s)
    last = min(last, sample_count(stretch, info.rate_hz))
    start_s, stop_s = (stretch.onset_s + sample / info.rate_hz for sample in (first, last))
    example = Example(
        signal=read_signal(study, stretch, channels, info.rate_hz, first, last),
        channels=tuple(channels),
        onset_s=span.onset_s - start_s,
        duration_s=span.duration_s,
        label=span.label,
        baselines=runner.baselines(start_s, stop_s),
    )
    return Excerpt(span, example)


def repeated(example: Example, rate_hz: float, samples: int) -> NDArray[np.float32]:
    """A copy of an example's own span, mirrored as often as it takes to last this long."""
    first = min(max(0, round(example.onset_s * rate_hz)), example.signal.shape[1] - 1)
    own = example.signal[:, first : first + min(samples, math.ceil(example.duration_s * rate_hz))]
    return np.pad(own, [(0, 0), (0, samples - own.shape[1])], mode="symmetric")


def probes(background: Sequence[Example], rate_hz: float, seed: int = 0) -> list[Excerpt]:
    """Simulated seizures of many speeds and sizes on the patient's EEG: they show what is forgotten."""
    rng, made = np.random.default_rng(seed), []
    lead, length = round(_PROBE_LEAD_S * rate_hz), round(_PROBE_S * rate_hz)
    for index, speed in enumerate(np.geomspace(0.6, 1.7, _PROBES)):
        carrier = background[index * len(background) // _PROBES]
        signal = repeated(carrier, rate_hz, 2 * lead + length)
        wave = patient.seizure(rng, _PROBE_S * speed)
        wave = soxr.resample(wave.T, patient.RATE_HZ * speed, rate_hz).T[: len(signal), :length]
        signal[: len(wave), lead : lead + length] += rng.uniform(0.7, 1.5) * wave
        example = replace(
            carrier, signal=signal, onset_s=_PROBE_LEAD_S, duration_s=_PROBE_S, label=Label.SEIZURE
        )
        made.append(Excerpt(LabelledSpan(Label.SEIZURE, _PROBE_LEAD_S, _PROBE_S), example))
    return made
