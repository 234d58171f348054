"""What an evaluation holds. Field names are the keys of the JSON, and stay as they are."""

from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from subscalp.detection.scoring import Score
from subscalp_training.evaluate.metrics import CalibrationMetrics, IntervalEstimate
from subscalp_training.evaluate.segments import ScoredSegments

RESULTS_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Timing:
    """Of detections matched one to one with seizures. A positive onset error is late."""

    matched: int
    median_onset_error_s: float
    median_absolute_onset_error_s: float
    mean_iou: float
    duration_correlation: float | None
    duration_correlation_under_250_s: float | None


@dataclass(frozen=True, kw_only=True)
class HartmannScores:
    """Means over people."""

    sensitivity: IntervalEstimate
    false_per_day: IntervalEstimate
    median_false_per_day: float


@dataclass(frozen=True, kw_only=True)
class SetResult:
    people: int
    overlap: Score
    """A hit overlaps the seizure; other detections under 90 s apart are one false detection."""
    sensitivity: IntervalEstimate
    sensitivity_by_patient: dict[str, float]
    szcore: Score
    hartmann: HartmannScores
    any_overlap: Score
    iou: Score
    timing: Timing | None
    segments: ScoredSegments | None


@dataclass(frozen=True, kw_only=True)
class OperatingPoint:
    """The headline figures at one threshold."""

    threshold: float
    sensitivity: float | None
    found_by_group: dict[str, int]
    false_per_day: float
    false_by_set: dict[str, int]
    any_overlap: Score
    iou: Score


@dataclass(frozen=True, kw_only=True)
class Mistake:
    recording: str
    onset_s: float
    duration_s: float
    confidence: float | None
    """Of the strongest candidate there, if there is one."""


@dataclass(frozen=True, kw_only=True)
class GroupResult:
    """The seizures of adults, or of children."""

    sets: tuple[str, ...]
    people: int
    seizures: int
    found: int
    sensitivity: IntervalEstimate
    """The mean over patients."""


@dataclass(frozen=True, kw_only=True)
class OwnBackground:
    """The seizure-free sets' recordings of people who have seizures in other sets."""

    recorded_s: float
    false: int


@dataclass(frozen=True, kw_only=True)
class GainResult:
    """The headline figures with all EEG at `gain` times its amplitude."""

    gain: float
    sensitivity: IntervalEstimate
    groups: dict[str, GroupResult]
    false_per_day: IntervalEstimate
    own_background: OwnBackground | None


@dataclass(frozen=True, kw_only=True)
class Speed:
    times_real_time: float
    recorded_s: float
    threads: int


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    threshold: float
    seizure_set: str | None
    """The set with most seizures: it gives `sensitivity` and `segments`."""
    onset_set: str | None
    """The set with most seizures whose beginning is recorded: it gives `timing`."""
    background_sets: tuple[str, ...]
    """Those with no seizure, or all sets if each has some: they give `false_per_day`."""
    sensitivity: IntervalEstimate
    groups: dict[str, GroupResult]
    false_per_day: IntervalEstimate
    own_background: OwnBackground | None
    segments: ScoredSegments | None
    timing: Timing | None
    event_calibration: CalibrationMetrics | None
    sets: dict[str, SetResult]
    sweep: tuple[OperatingPoint, ...]
    """By rising threshold."""
    missed: tuple[Mistake, ...]
    false: tuple[Mistake, ...]
    seizures_outside_recording: int
    candidates_outside_recording: int

    def best_within(self, false_per_day: float) -> OperatingPoint | None:
        """The most sensitive point at or under a rate of false detections; of equals, the strictest."""
        allowed = [point for point in self.sweep if point.false_per_day <= false_per_day]
        return max(
            allowed,
            key=lambda point: (point.sensitivity or 0, sum(point.found_by_group.values()), point.threshold),
            default=None,
        )

    @property
    def best_f1(self) -> float:
        """At the best threshold, counting an IoU of at least 0.5 as a hit."""
        return max(point.iou.f1 or 0.0 for point in self.sweep)


@dataclass(frozen=True, kw_only=True)
class Result:
    """An evaluation, and of what."""

    name: str
    detector: str | None = None
    """The plugin; None for an event list."""
    version: str | None = None
    out_of_fold: bool = False
    training_seizures: float | None = None
    speed: Speed | None = None
    notes: tuple[str, ...] = ()
    evaluation: Evaluation
    other_gains: tuple[GainResult, ...] = ()


def plain(value: Any) -> Any:
    """Dataclasses as JSON's types, with their properties."""
    if is_dataclass(value):
        properties = [name for name, member in vars(type(value)).items() if isinstance(member, property)]
        return {
            name: plain(getattr(value, name)) for name in [each.name for each in fields(value)] + properties
        }
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
