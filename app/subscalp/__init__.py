"""Review months of two-channel subscalp EEG.

The names in `__all__` are the public Python interface, as docs/building/ describes it.
Each is imported on first use, so that the window starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from subscalp.version import __version__

if TYPE_CHECKING:
    from subscalp.api import detect, open_review, second_look
    from subscalp.core.errors import SubscalpError
    from subscalp.core.event import Event, Verdict
    from subscalp.detection.contract import check_detector
    from subscalp.detection.plugin import Analysis, Detection, Detector, DetectorInfo, Trace
    from subscalp.learning.finetuning.plugin import Example, Recalibration, Tuner
    from subscalp.lists.import_options import ImportOptions
    from subscalp.lists.importing import read_events
    from subscalp.lists.mne_annotations import from_annotations, to_annotations
    from subscalp.mne_raw import from_mne, to_mne
    from subscalp.review.opening import open_study
    from subscalp.scanning.round_record import Label
    from subscalp.signals.baseline import Baseline

_MODULES = {
    "api": ("detect", "open_review", "second_look"),
    "detection.contract": ("check_detector",),
    "detection.plugin": ("Analysis", "Detection", "Detector", "DetectorInfo", "Trace"),
    "core.errors": ("SubscalpError",),
    "core.event": ("Event", "Verdict"),
    "lists.import_options": ("ImportOptions",),
    "lists.importing": ("read_events",),
    "lists.mne_annotations": ("from_annotations", "to_annotations"),
    "mne_raw": ("from_mne", "to_mne"),
    "review.opening": ("open_study",),
    "signals.baseline": ("Baseline",),
    "scanning.round_record": ("Label",),
    "learning.finetuning.plugin": ("Example", "Recalibration", "Tuner"),
}

__all__ = [
    "Analysis",
    "Baseline",
    "Detection",
    "Detector",
    "DetectorInfo",
    "Event",
    "Example",
    "ImportOptions",
    "Label",
    "Recalibration",
    "SubscalpError",
    "Trace",
    "Tuner",
    "Verdict",
    "__version__",
    "check_detector",
    "detect",
    "from_annotations",
    "from_mne",
    "open_review",
    "open_study",
    "read_events",
    "second_look",
    "to_annotations",
    "to_mne",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"subscalp.{module}"), name)
    raise AttributeError(f"module 'subscalp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
