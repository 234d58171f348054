"""Which lanes a detector's output gets, and how each is named, scaled and read out."""

import math
from dataclasses import dataclass

import numpy as np

from subscalp.core.wording import duration_text
from subscalp.gui.session.display import Display
from subscalp.gui.viewer.detector_output import (
    CENTRE,
    CONFIDENCE,
    DURATION,
    PROBABILITY,
    WEIGHTS,
    DetectorOutput,
)

MAX_LINES = 3
"""Of a trace with a row for each channel, only the highest rows are drawn."""

_DURATION_TOPS_S = (10, 20, 30, 60, 90, 120, 180, 240, 300, 600)
_DEFAULT_DURATION_S = 100.0
_MEANINGS = {
    CONFIDENCE: "An event is proposed where this reaches the threshold",
    CENTRE: "How likely it is that an event has its middle here",
    DURATION: "How long an event would be that had its middle here. It fades where no event is",
    PROBABILITY: "How much each second alone looks like a seizure. The threshold does not apply to it",
    WEIGHTS: "How much the detector relied on each channel",
}
_SUBTITLES = {CENTRE: "of an event", DURATION: "of an event", PROBABILITY: "of each second"}


@dataclass(frozen=True)
class Lane:
    name: str
    unit: str = ""
    limits: tuple[float, float] = (0.0, 1.0)
    shown_by_default: bool = True

    @property
    def title(self) -> str:
        return "Weights" if self.name == WEIGHTS else self.name[:1].upper() + self.name[1:]

    @property
    def subtitle(self) -> str:
        return _SUBTITLES.get(self.name, "")

    @property
    def meaning(self) -> str:
        return _MEANINGS.get(self.name, "")

    @property
    def is_per_event(self) -> bool:
        """Whether its values mean something only where there is an event."""
        return self.name in (CENTRE, DURATION)

    def text(self, value: float) -> str:
        """A value with its unit."""
        if self.name == DURATION and self.unit == "s":
            return duration_text(value)
        if self._is_share:
            return f"{value:.2f}"  # the window's one percentage is the patient's probability
        return f"{_rounded(value)} {self.unit}".strip()

    def tick_text(self, value: float) -> str:
        return f"{_rounded(value)} {self.unit}".strip()

    @property
    def _is_share(self) -> bool:
        return self.name in _MEANINGS and not self.unit and self.limits == (0.0, 1.0)


def _rounded(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def lanes_for(output: DetectorOutput, weights_are_beside_traces: bool) -> list[Lane]:
    """Confidence comes first, and every detector has it: if not as a trace, then as its candidates'."""
    lanes = [Lane(CONFIDENCE)]
    for window in output.windows[:1]:
        # Beside a trace of confidence, that of probability says little more and is easily taken for it.
        spare = PROBABILITY if CONFIDENCE in window.traces else None
        lanes += [
            Lane(name, trace.unit, trace.limits, name != spare)
            for name, trace in window.traces.items()
            if name != CONFIDENCE
        ]
        if window.channel_weights is not None:
            lanes.append(Lane(WEIGHTS, shown_by_default=not weights_are_beside_traces))
    return lanes


def scale_of(lane: Lane, output: DetectorOutput) -> tuple[float, float]:
    """The lane's limits. Durations and weights would look flat in theirs, so they are fitted to the page."""
    low, high = lane.limits
    if lane.name not in (DURATION, WEIGHTS):
        return low, high
    if lane.name == WEIGHTS:
        peak = max((float(np.fmax(values, low).max()) for _, values in output.series(WEIGHTS)), default=high)
        return low, min(high, max(0.1, math.ceil(10 * peak) / 10))
    longest_s = 1.2 * max((event.duration_s for event in output.bracketed), default=_DEFAULT_DURATION_S)
    return low, min(high, next((top for top in _DURATION_TOPS_S if top >= longest_s), high))


def reading_at(lane: Lane, output: DetectorOutput, display: Display, t_s: float) -> str:
    """The lane's value at a time, or "" where it has none."""
    value = output.value_at(lane.name, t_s)
    if value is None:
        candidate = output.candidate_at(t_s) if lane.name == CONFIDENCE else None
        return lane.text(candidate.confidence or 0.0) if candidate else ""
    if lane.is_per_event and not output.is_during_event(np.array([t_s]))[0]:
        return ""
    if value.ndim == 0:
        return lane.text(float(value))
    means = output.mean_by_channel(lane.name, t_s, t_s)
    highest = sorted(means, key=means.__getitem__, reverse=True)[:MAX_LINES]
    return ",  ".join(f"{display.label_of(channel)} {lane.text(means[channel])}" for channel in highest)
