"""What is known of patients in general. `benchmarks/fit_probability.py` fits it for the default detector."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

SHIPPED_CONSTANTS = Path(str(files("subscalp_resources"))) / "probability.json"


@dataclass(frozen=True)
class Recurrence:
    """How a patient's events of one kind resemble those of that kind that have been judged."""

    share: float
    """Of those that resemble one at all."""
    concentration: float
    """Of a von Mises-Fisher distribution around its signature."""


@dataclass(frozen=True, kw_only=True)
class Constants:
    """A score is the logit of the detector's confidence."""

    lowest_score: float
    """Of any candidate."""
    seizure_score: float
    """The mean over patients."""
    between_patients_sd: float
    within_patient_sd: float
    false_per_day: float
    """With a score over zero."""
    false_score: float
    """The mean of those, which fall off exponentially."""
    seizures: Recurrence
    false: Recurrence
    across: Recurrence
    """How seizures resemble false detections. Both caught the detector's eye, so they have much in common."""


@cache
def shipped_constants() -> Constants:
    stored = json.loads(SHIPPED_CONSTANTS.read_text("utf-8"))
    return Constants(
        **stored | {kind: Recurrence(**stored[kind]) for kind in ("seizures", "false", "across")}
    )
