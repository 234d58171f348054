"""The layout of an open study: the EEG, and the places that panels go."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from subscalp.gui.review.verdict_card import VerdictCard
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.display_bar import DisplayBar
from subscalp.gui.viewer.eeg_view import EegView
from subscalp.gui.viewer.explanation import Explanation
from subscalp.gui.viewer.fitting import EpisodeFit
from subscalp.gui.viewer.lanes.panel import Lanes
from subscalp.gui.viewer.lanes.usual import UsualLane
from subscalp.gui.viewer.notes import read_notes
from subscalp.gui.viewer.page_bar import PageBar
from subscalp.gui.viewer.playback import Player
from subscalp.gui.viewer.seen_pages import SeenPages
from subscalp.gui.viewer.trends.overview import Overview
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import tight, tooltip

_SIDE_WIDTH = 340
# In less room than this the EEG has it all, until the user switches a strip or a pane on.
_WIDTH_FOR_PANES, _HEIGHT_FOR_STRIPS = 1200, 840


class Place(Enum):
    VIEW = auto()  # fills the window in place of the EEG
    SIDE = auto()  # a tab of the side panel, about 330 pixels wide
    STRIP = auto()  # under the EEG, as high as its size hint
    BESIDE = auto()  # to the right of the EEG, as wide as its size hint


@dataclass(frozen=True)
class Panel:
    """A widget that is made when it is first shown, and so costs nothing at launch."""

    name: str
    title: str
    place: Place
    make: Callable[["Workspace"], QWidget]
    help: str
    key: str = ""
    shown: bool = False  # whether a strip or a pane beside the EEG starts on, where there is room


class _LazyPanel(QWidget):
    """A placeholder that makes its panel when that is first shown."""

    def __init__(self, panel: Panel, workspace: "Workspace") -> None:
        super().__init__()
        self.panel = panel
        self._workspace = workspace
        self.made: QWidget | None = None
        self._layout = tight(QVBoxLayout(self))

    def content(self) -> QWidget:
        if self.made is None:
            self.made = self.panel.make(self._workspace)
            self._layout.addWidget(self.made)
        return self.made


class Workspace(QStackedWidget):
    view_changed = Signal()
    switched = Signal()
    first_shown = Signal()
    """The EEG or another view is on screen."""

    def __init__(
        self, session: Session, actions: ActionSet, panels: Sequence[Panel], parent: QWidget
    ) -> None:
        # Each container gets its parent while it is empty: a new parent has Qt style all its contents again.
        super().__init__(parent)
        self.session = session
        self.panels = panels
        self.action_set = actions
        self.explanation = Explanation(session)
        self.eeg = EegView(session, actions, self.explanation)
        self.lanes = Lanes(session, self.explanation, self.eeg, actions)
        self.usual = UsualLane(session, self.eeg)
        EpisodeFit(session, self.eeg)
        self.seen = SeenPages(session, self.eeg)
        self.player = Player(session, self.eeg, self.seen, actions)
        self.overview = Overview(session, self.seen)
        self.card = VerdictCard(session, actions)
        self._slots = {panel.name: _LazyPanel(panel, self) for panel in self.panels}
        self.filled_in = False
        self._tabs = QTabWidget(documentMode=True)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self.addWidget(self._splitter)
        pane, self._side = QWidget(), QWidget()
        self._splitter.addWidget(pane)
        self._splitter.addWidget(self._side)
        self._lay_out_eeg(pane, actions)
        self._lay_out_side()
        self._splitter.setStretchFactor(0, 1)
        self._splitter.setSizes([1, session.settings.get("side_width", _SIDE_WIDTH)])
        self._splitter.splitterMoved.connect(self._remember_side_width)
        for slot in self._slots_at(Place.VIEW):
            self.addWidget(slot)
        session.view.panel_wanted.connect(self.show_panel)
        session.view.display_changed.connect(self._follow_display)
        self.player.changed.connect(self.switched)
        self.eeg.first_painted.connect(self._fill_in, Qt.ConnectionType.QueuedConnection)

    @property
    def view_name(self) -> str:
        shown = self.currentWidget()
        return shown.panel.name if isinstance(shown, _LazyPanel) else "eeg"

    def panel(self, name: str) -> QWidget:
        """A panel's widget, made now if it has not been seen yet."""
        return self._slots[name].content()

    def show_panel(self, name: str, *, focus: bool = True) -> None:
        """Bring a panel forward, or the EEG by the name "eeg"."""
        place = None if name == "eeg" else self._slots[name].panel.place
        self.setCurrentWidget(self._slots[name] if place is Place.VIEW else self._splitter)
        if place is Place.SIDE:
            self.switch("side", True)
            self._tabs.setCurrentWidget(self._slots[name])
        elif place in (Place.STRIP, Place.BESIDE):
            self.switch(name, True)
        if focus:
            (self.panel(name) if place in (Place.VIEW, Place.SIDE) else self.eeg).setFocus()
        if place is Place.VIEW:
            QTimer.singleShot(0, self, self._fill_in)
        self.view_changed.emit()

    def detect_once_shown(self) -> None:
        """Loading a detector competes for the processor, so the first page goes first."""
        self.first_shown.connect(self.session.detection.start)

    def is_on(self, name: str) -> bool:
        """Whether "side", a strip, or a pane beside the EEG is switched on."""
        return not self._switchable(name).isHidden()

    def switch(self, name: str, on: bool) -> None:
        self.session.settings.set(f"panel: {name}", on)
        self._set_on(name, on)

    def focusNextPrevChild(self, forwards: bool) -> bool:
        """Hide the panels' focus proxies from Tab, which would jump to them past the controls before them."""
        proxies = {slot.made: slot.made.focusProxy() for slot in self._slots.values() if slot.made}
        for panel in proxies:
            panel.setFocusProxy(None)  # type: ignore[arg-type]
        moved = super().focusNextPrevChild(forwards)
        for panel, proxy in proxies.items():
            panel.setFocusProxy(proxy)  # type: ignore[arg-type]
        return moved

    def _follow_display(self) -> None:
        if self.usual.isHidden() == self.session.view.display.whole_episode:
            self.usual.setVisible(self.session.view.display.whole_episode)
            self._share_room()
            self._column.activate()  # at once, since the traces are about to be fitted to their room
            self.switched.emit()

    def _switchable(self, name: str) -> QWidget:
        return self._side if name == "side" else self._slots[name]

    def _set_on(self, name: str, on: bool) -> None:
        if on and name != "side":
            self.panel(name)
        self._switchable(name).setVisible(on)
        self.switched.emit()

    def _slots_at(self, *places: Place) -> list[_LazyPanel]:
        return [slot for slot in self._slots.values() if slot.panel.place in places]

    def _lay_out_eeg(self, pane: QWidget, actions: ActionSet) -> None:
        column, row = tight(QVBoxLayout(pane)), tight(QHBoxLayout())
        self._column = column
        column.addWidget(DisplayBar(self.session, actions, self.eeg))
        column.addLayout(row, 1)
        paper = tight(QVBoxLayout())
        paper.addWidget(self.eeg, 1)
        paper.addWidget(self.lanes)
        paper.addWidget(self.usual)
        self.usual.hide()
        row.addLayout(paper, 1)
        for layout, place in ((row, Place.BESIDE), (column, Place.STRIP)):
            for slot in self._slots_at(place):
                layout.addWidget(slot)
                slot.hide()
        column.addWidget(self.overview)
        column.addWidget(PageBar(self.session, actions, self.player, self.lanes))

    def _lay_out_side(self) -> None:
        column = tight(QVBoxLayout(self._side))
        column.addWidget(self.card)
        column.addWidget(self._tabs, 1)
        for slot in self._slots_at(Place.SIDE):
            self._tabs.setTabToolTip(self._tabs.addTab(slot, slot.panel.title), tooltip(slot.panel.help))
        self._tabs.tabBar().setDrawBase(False)
        self._tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._tabs.currentChanged.connect(self._fill_tab)
        if not self.session.settings.get("panel: side", True):
            self._side.hide()

    def _fill_tab(self) -> None:
        slot = self._tabs.currentWidget()
        assert isinstance(slot, _LazyPanel)
        slot.content()

    def _fill_in(self) -> None:
        """A view is on screen: now make the panels around the EEG, letting keys through in between."""
        if self.filled_in or self.session.signalsBlocked():  # or closed in the meantime
            return
        self.explanation.begin()
        self._fill_tab()
        read_notes(self.session)
        QTimer.singleShot(0, self, self.session.trend_pass.start)
        QTimer.singleShot(0, self, self.session.second_look.start)
        for panel in self.panels:
            if panel.place in (Place.STRIP, Place.BESIDE):
                QTimer.singleShot(0, self, partial(self._show_if_wanted, panel))
        self.filled_in = True
        self.first_shown.emit()

    def _is_wanted(self, panel: Panel) -> bool:
        """As the user has switched it, else on where there is room. A whole episode brings a spectrogram."""
        is_strip = panel.place is Place.STRIP
        fits = self.height() >= _HEIGHT_FOR_STRIPS if is_strip else self.width() >= _WIDTH_FOR_PANES
        if panel.place is Place.BESIDE and self.session.view.display.whole_episode:
            return False
        return self.session.settings.get(f"panel: {panel.name}", panel.shown and fits)

    def _share_room(self) -> None:
        for panel in self.panels:
            if self.filled_in and panel.shown:
                self._show_if_wanted(panel)

    def _show_if_wanted(self, panel: Panel) -> None:
        if self.is_on(panel.name) != (wanted := self._is_wanted(panel)):
            self._set_on(panel.name, wanted)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.usual.updateGeometry()  # its height is a share of the window's
        self._share_room()

    def _remember_side_width(self) -> None:
        self.session.settings.set("side_width", self._side.width())
