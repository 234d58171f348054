"""The figures of composed patients. Field names are the keys of the JSON, and stay as they are."""

from dataclasses import dataclass

from subscalp.core.intervals import DAY_S
from subscalp_training.evaluate.metrics import CalibrationMetrics


@dataclass(frozen=True, kw_only=True)
class Detected:
    """One patient, or all together, at one threshold."""

    threshold: float
    seizures: int
    found: int
    candidates: int
    """Seizures that have a candidate of any confidence."""
    false: int
    controls: int
    """Those that are proposed."""
    recorded_s: float
    median_onset_error_s: float | None
    median_end_error_s: float | None
    """Both are absolute, over seizures matched one to one with proposals."""

    @property
    def false_per_day(self) -> float:
        return self.false * DAY_S / self.recorded_s


@dataclass(frozen=True, kw_only=True)
class Promise:
    """Items that were put before the reviewer."""

    shown: int
    promised: float
    """The sum of their probabilities."""
    seizures: int


@dataclass(frozen=True, kw_only=True)
class Visit:
    recorded_s: float
    rejected_in_queue: int
    rejected_in_second_look: int

    @property
    def in_vain_per_day(self) -> float:
        return (self.rejected_in_queue + self.rejected_in_second_look) * DAY_S / self.recorded_s


@dataclass(frozen=True, kw_only=True)
class Reviewed:
    """What an honest reviewer made of one patient, or of all together."""

    seizures: int
    counted: int
    hidden: int
    """Seizures that the shipped model proposes and that are not counted."""
    adopted: int
    """Fine-tuned models."""
    visits: tuple[Visit, ...]
    queue: Promise
    second_look: Promise
    controls_offered: int
    controls_expected: float
    """If they were offered as often as other background."""


@dataclass(frozen=True, kw_only=True)
class Rarer:
    """The queue, with the seizure-free EEG repeated so many times."""

    times: int
    queue: Promise
    promised_before_verdicts: float


@dataclass(frozen=True, kw_only=True)
class Looks:
    shown: int
    seizures: int


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The second visits of the patients for whom a model was adopted."""

    queue: Looks
    slider: Looks
    """As many of the shipped model's best candidates as each patient's queue had."""
    all_looks: Looks
    """The queue and the second look."""
    without_tuning: Looks


@dataclass(frozen=True, kw_only=True)
class ReviewResult:
    reviewed: Reviewed
    by_patient: dict[str, Reviewed]
    rarer: tuple[Rarer, ...]
    tuning: Tuning
    calibration: CalibrationMetrics | None
    """Of every probability that was shown, in the queue and in the second look."""


@dataclass(frozen=True, kw_only=True)
class ComposedResult:
    name: str
    version: str
    out_of_fold: bool
    notes: tuple[str, ...]
    detected: Detected
    detected_by_patient: dict[str, Detected]
    best_within: dict[int, Detected]
    """By false detections a day."""
    review: ReviewResult | None
