"""What the window remembers between launches, whatever the study."""

import json
import logging
from typing import Any, TypeVar

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.core.folders import user_folder

SETTINGS_FORMAT = 1

T = TypeVar("T")


class Settings:
    """JSON values by name. A damaged file gives the defaults; a newer version's file is left untouched."""

    def __init__(self) -> None:
        self._path = user_folder() / "settings.json"
        self._changed: dict[str, Any] = {}
        self.final_reviewers: set[str] = set()
        """Who has ticked Final. It is not saved: the next person at this computer must not inherit it."""
        self.notice = ""
        self._values = self._read()

    def get(self, name: str, default: T) -> T:
        """The remembered value, provided that it has the default's type."""
        value = self._values.get(name)
        if isinstance(default, float) and type(value) is int:
            value = float(value)
        return value if isinstance(value, type(default)) else default

    def set(self, name: str, value: Any) -> None:
        self._values[name] = self._changed[name] = value

    def save(self) -> None:
        """Write what was changed here over what is on disk, so that another window's changes survive."""
        values = self._read() | self._changed
        if self.notice or not self._changed:
            return
        try:
            with replacing(self._path) as scratch:
                scratch.write_text(json.dumps({"format": SETTINGS_FORMAT, "values": values}), "utf-8")
        except SubscalpError:
            # Forgotten settings must not stop a review, nor the window from closing.
            logging.getLogger(__name__).warning("The settings could not be saved.")
        else:
            self._changed.clear()

    def _read(self) -> dict[str, Any]:
        try:
            stored = json.loads(self._path.read_text("utf-8"))
            if stored["format"] <= SETTINGS_FORMAT:
                return dict(stored["values"])
            self.notice = f"{self._path} is from a newer Subscalp, so settings are not remembered."
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return {}
