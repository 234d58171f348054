"""Under the EEG: the scroll bar, buttons that turn and play pages, and switches for what else is shown."""

import math
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QMenu, QScrollBar, QSizePolicy, QToolButton, QWidget

from subscalp.gui.session.session import Session
from subscalp.gui.viewer.lanes.panel import Lanes
from subscalp.gui.viewer.playback import SPEEDS, Player
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import ElidedLabel
from subscalp.gui.widgets.panel_parts import choice
from subscalp.recordings.time_text import time_text


class PageBar(QWidget):
    def __init__(self, session: Session, actions: ActionSet, player: Player, lanes: Lanes) -> None:
        super().__init__()
        self._session, self._player = session, player
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.setAccessibleName("Position in the study")
        self.scroll_bar.valueChanged.connect(self._scroll)
        self.time = ElidedLabel()
        self.time.setFixedWidth(self.fontMetrics().horizontalAdvance("Wed 30 May 2000  00:00:00 +00:00") + 8)
        self.time.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 1, 4, 1)
        row.setSpacing(2)
        row.addWidget(actions.button("go_to"))
        row.addWidget(self.time)
        for name in ("previous_stretch", "previous_page"):
            row.addWidget(actions.button(name))
        row.addWidget(self.scroll_bar, 1)
        for name in ("next_page", "next_stretch"):
            row.addWidget(actions.button(name))
        row.addSpacing(6)
        row.addWidget(actions.button("play"))
        speeds = {f"{speed:g} {'pages' if speed > 1 else 'page'}/s": speed for speed in SPEEDS}
        self.speed = choice("Speed of play", speeds, self._choose_speed, player.speed)
        row.addWidget(self.speed)
        row.addSpacing(6)
        self.lanes = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.lanes.setText("Lanes")
        self.lanes.setToolTip("Choose which of the detector's lanes are shown")
        self.lanes.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        menu = QMenu(self.lanes)
        menu.aboutToShow.connect(partial(lanes.fill_menu, menu))
        self.lanes.setMenu(menu)
        for switch in (
            actions.button("whole_episode", "Whole episode"),
            self.lanes,
            actions.button("show_trends", "Trends"),
            actions.button("show_spectrogram", "Spectrogram"),
        ):
            switch.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
            switch.setProperty("role", "switch")
            row.addWidget(switch)
        session.view.page_changed.connect(self._follow)
        self._follow()

    def _choose_speed(self) -> None:
        self._player.set_speed(self.speed.currentData())

    def _follow(self) -> None:
        study, page = self._session.study, self._session.view.page
        # The offset tells the two passes of the autumn's repeated hour apart.
        text = time_text(study, page.start_s, "%a %d %b %Y  %H:%M:%S %z").rstrip()
        self.time.setText(f"{text[:-2]}:{text[-2:]}" if text[-5] in "+-" else text)
        with QSignalBlocker(self.scroll_bar):
            self.scroll_bar.setRange(0, max(0, math.ceil(study.duration_s - page.duration_s)))
            self.scroll_bar.setPageStep(round(page.duration_s))
            self.scroll_bar.setSingleStep(math.ceil(page.duration_s / 10))
            self.scroll_bar.setValue(round(page.start_s))

    def _scroll(self, start_s: int) -> None:
        self._session.view.go_to(float(start_s))
