"""One entry of the table of actions."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Generic, TypeVar

Target = TypeVar("Target")


class Needs(Enum):
    """When an action is enabled. Its function is given the window for NOTHING, else the workspace."""

    NOTHING = auto()
    STUDY = auto()
    EEG = auto()  # the EEG is the view on show, so other views are free to use the same keys
    EVENT = auto()  # and there is a current event


@dataclass(frozen=True)
class Action(Generic[Target]):
    name: str
    text: str
    keys: tuple[str, ...]
    help: str
    run: Callable[[Target], object]
    needs: Needs = Needs.STUDY
    icon: str = ""
    checked: Callable[[Target], bool] | None = None  # tells whether a switch is on
    repeats: bool = False  # a held key turns pages, but must not give verdicts on events that nobody has seen

    @property
    def key_text(self) -> str:
        text = " or ".join(self.keys)
        return text.replace("Ctrl+", "⌘") if sys.platform == "darwin" else text


Menus = Mapping[str, Sequence[Action[Any] | None]]
"""By title. None is a separator."""


def by_name(menus: Menus) -> dict[str, Action[Any]]:
    return {action.name: action for entries in menus.values() for action in entries if action}
