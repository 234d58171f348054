"""A drop-down list of a study's days."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QComboBox

from subscalp.analysis.calendar import Calendar
from subscalp.gui.widgets.panel_parts import choice

_ROUNDING_S = 1e-3


class DayList:
    """Each day is known by the study times at which it starts and stops."""

    def __init__(self, name: str, on_change: Callable[[], object]) -> None:
        self.box: QComboBox = choice(name, {}, on_change)
        self.box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.box.setStyleSheet("combobox-popup: 0")  # a list that scrolls, not one as high as the screen
        self._starts_s: list[float] = []

    def fill(self, calendar: Calendar) -> None:
        slots = np.searchsorted(np.maximum.accumulate(calendar.hours), 24 * np.arange(calendar.days))
        self._starts_s = calendar.edges_s[slots].tolist()
        self.box.addItems([calendar.day_text(day, "%d %b %Y") for day in range(calendar.days)])

    @property
    def start_s(self) -> float | None:
        """None for the first day."""
        day = self.box.currentIndex()
        return self._starts_s[day] if day > 0 else None

    @property
    def stop_s(self) -> float | None:
        """None for the last day."""
        following = self.box.currentIndex() + 1
        return self._starts_s[following] if following < len(self._starts_s) else None

    def show_start(self, time_s: float | None) -> None:
        self.box.setCurrentIndex(max(0, bisect_right(self._starts_s, (time_s or 0) + _ROUNDING_S) - 1))

    def show_stop(self, time_s: float | None) -> None:
        days = len(self._starts_s) if time_s is None else bisect_left(self._starts_s, time_s - _ROUNDING_S)
        self.box.setCurrentIndex(max(0, days - 1))
