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
    shown: bool = False  # whether a strip or a pane beside the EEG is on, until the user chooses


PANELS = (
    Panel("queue", "Queue", Place.SIDE, "panels.queue:QueuePanel", "Go to the table of events", "Q"),
    Panel("details", "Event", Place.SIDE, "panels.event_details:EventPanel", "Label the current event", "E"),
)


def resolve(reference: str) -> Any:
    """Import what "module:name" refers to."""
    module, name = reference.split(":")
    return getattr(importlib.import_module(f"subscalp.gui.{module}"), name)
