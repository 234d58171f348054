"""The table of panels, and where in the window each one goes."""

import importlib
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any


class Place(Enum):
    VIEW = auto()  # fills the window in place of the EEG
    SIDE = auto()  # a tab of the side panel, about 330 pixels wide
    STRIP = auto()  # under the EEG, as high as its size hint
    BESIDE = auto()  # to the right of the EEG, as wide as its size hint


@dataclass(frozen=True)
class Panel:
    """A widget that is made as `Class(session)` when it is first shown, and so costs nothing at launch."""

    name: str
    title: str
    place: Place
    widget: str  # "module:Class", within this package
    help: str
    key: str = ""
    shown: bool = False  # whether a strip or a pane beside the EEG starts on, where there is room


PANELS = (
    Panel("queue", "Queue", Place.SIDE, "panels.queue:QueuePanel", "Go to the table of events", "Q"),
    Panel("details", "Event", Place.SIDE, "panels.event_details:EventPanel", "Label the current event", "E"),
    Panel(
        "spot_check", "Spot check", Place.SIDE, "panels.spot_check:SpotCheckPanel", "Look for misses", "F4"
    ),
    Panel("diary", "Diary", Place.SIDE, "panels.diary:DiaryPanel", "Compare the patient's reports", "F6"),
    Panel("similar", "Similar", Place.SIDE, "panels.similar:SimilarPanel", "List the EEG most like an event"),
    Panel("calendar", "Calendar", Place.VIEW, "panels.calendar:CalendarPanel", "See days by hours", "Ctrl+2"),
    Panel("gallery", "Gallery", Place.VIEW, "panels.gallery:Gallery", "Judge many events at once", "Ctrl+3"),
    Panel(
        "summary", "Summary", Place.VIEW, "panels.summary:SummaryPanel", "See the report's plots", "Ctrl+4"
    ),
    Panel(
        "reviewers", "Agreement", Place.VIEW, "panels.reviewers:ReviewersPanel", "Compare reviewers", "Ctrl+5"
    ),
    Panel(
        "fine_tuning",
        "Fine-tune",
        Place.VIEW,
        "panels.fine_tuning:FineTuningPanel",
        "Compare and adopt this patient's models",
        "Ctrl+6",
    ),
    Panel(
        "medication",
        "Medication",
        Place.VIEW,
        "panels.medication:MedicationPanel",
        "Enter medication and events, and see them with the seizures",
        "Ctrl+7",
    ),
    Panel("pinned", "Pinned seizure", Place.STRIP, "panels.pinned:PinnedSeizure", "Show the pinned seizure"),
    Panel(
        "trends",
        "Trends",
        Place.STRIP,
        "panels.trends:TrendsPanel",
        "Show the spectrogram and amplitude trends",
        "F2",
        shown=True,
    ),
    Panel(
        "spectrogram",
        "Event spectrogram",
        Place.BESIDE,
        "panels.event_spectrogram:EventSpectrogram",
        "Show the spectrogram of the minutes around the event",
        "F3",
        shown=True,
    ),
)


def resolve(reference: str) -> Any:
    """Import what "module:name" refers to."""
    module, name = reference.split(":")
    return getattr(importlib.import_module(f"subscalp.gui.{module}"), name)
