"""The figures of composed patients. Field names are the keys of the JSON, and stay as they are."""

from dataclasses import dataclass

from subscalp.core.intervals import DAY_S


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
class ComposedResult:
    name: str
    version: str
    out_of_fold: bool
    notes: tuple[str, ...]
    detected: Detected
    detected_by_patient: dict[str, Detected]
    best_within: dict[int, Detected]
    """By false detections a day."""
