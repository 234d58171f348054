"""Above the EEG: montage, page length, sensitivity and filters."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QComboBox, QToolBar

from subscalp.core.wording import duration_text
from subscalp.gui.session import display
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_frame import px_per_mm
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.gui.widgets.action_set import ICON_SIZE, ActionSet
from subscalp.gui.widgets.basic import combo_box, fill_box, label, shrinkable
from subscalp.recordings.montages import Montage


class DisplayBar(QToolBar):
    def __init__(self, session: Session, actions: ActionSet, eeg: PagePlot) -> None:
        super().__init__(iconSize=ICON_SIZE)
        self._session, self._eeg = session, eeg
        self._choices: dict[QComboBox, Sequence[Any]] = {}
        self._speed = label("", "muted")
        self._speed.setToolTip("The true paper speed on this screen")
        self._speed.setContentsMargins(2, 0, 4, 0)
        self._montages: list[Montage] = []
        self.montage = self._add(
            "Montage", self._montages, str, lambda montage: session.view.set_display(montage=montage)
        )
        shrinkable(self.montage, 13)
        self.addWidget(actions.button("edit_montage"))
        self.sensitivity = self._add(
            "Sensitivity (Up, Down)",
            display.SENSITIVITIES_UV_MM,
            "{:g} µV/mm".format,
            lambda value: session.view.set_display(sensitivity_uv_mm=value),
        )
        self.length = self._add(
            "Page length (+, −, T)", display.PAGE_LENGTHS_S, duration_text, session.view.zoom
        )
        self._listed_width = self.length.sizeHint().width()
        self.addWidget(self._speed)
        self.addSeparator()
        self.low = self._add_filter(
            "LF", "Low filter: damps slower activity", "low_hz", display.LOW_FILTERS_HZ
        )
        self.high = self._add_filter(
            "HF", "High filter: damps faster activity", "high_hz", display.HIGH_FILTERS_HZ
        )
        self.notch = self._add_filter(
            "Notch", "Notch filter: damps mains hum", "notch_hz", display.NOTCHES_HZ
        )
        self.addSeparator()
        for name in ("fit", "reduce_artefacts", "ruler", "add_event", "undo", "redo"):
            self.addWidget(actions.button(name))
        self._shown: tuple[object, ...] = ()
        eeg.laid_out.connect(self._follow)
        session.view.display_changed.connect(self._list_montages)
        session.view.display_changed.connect(self._follow)
        self._list_montages()
        self._follow()

    def _add(
        self, tip: str, values: Sequence[Any], text: Callable[[Any], str], choose: Callable[[Any], object]
    ) -> QComboBox:
        box = combo_box(tip)
        box.addItems([text(value) for value in values])
        box.activated.connect(lambda index: choose(values[index]))
        self._choices[box] = values
        self.addWidget(box)
        return box

    def _add_filter(self, short: str, tip: str, field: str, values: Sequence[float | None]) -> QComboBox:
        session = self._session
        return self._add(
            tip,
            values,
            lambda hz: f"{short} {hz:g} Hz" if hz else f"{short} off",
            lambda hz: session.view.set_display(filters=replace(session.view.display.filters, **{field: hz})),
        )

    def _list_montages(self) -> None:
        if (offered := self._session.view.display_memory.montages) != self._montages:
            self._montages[:], self._shown = offered, ()
            fill_box(self.montage, dict(enumerate(montage.name for montage in offered)))

    def _follow(self) -> None:
        session, px_per_s = self._session, self._eeg.frame.px_per_s
        shown, filters = session.view.display, session.view.display.filters
        if self._shown == (now := (shown, session.view.page.duration_s, px_per_s)):
            return
        self._shown = now
        for box, value in (
            (self.montage, shown.montage),
            (self.sensitivity, shown.sensitivity_uv_mm),
            (self.length, session.view.page.duration_s),
            (self.low, filters.low_hz),
            (self.high, filters.high_hz),
            (self.notch, filters.notch_hz),
        ):
            values = self._choices[box]
            box.setCurrentIndex(values.index(value) if value in values else -1)
        self._name_other_length(duration_text(session.view.page.duration_s))
        speed = px_per_s / px_per_mm(self, session.settings)
        listed = self.length.currentIndex() >= 0  # else the speed gives way to the wider box
        self._speed.setText(f"{speed:.{0 if speed >= 10 else 1}f} mm/s" if listed else "")

    def _name_other_length(self, text: str) -> None:
        """A whole episode's length is not in the list, and Qt does not widen the box to fit it."""
        box, width_of = self.length, self.length.fontMetrics().horizontalAdvance
        listed = max(width_of(box.itemText(index)) for index in range(box.count()))
        box.setMinimumWidth(self._listed_width + max(0, width_of(text) - listed))
        box.setPlaceholderText(text)
