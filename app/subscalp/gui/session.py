"""One open study: what is on screen, and signals for when that changes. Panels talk through it alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.errors import SubscalpError
from subscalp.events.event import Event, Verdict
from subscalp.gui.display import Display, Page
from subscalp.gui.event_index import EventIndex
from subscalp.gui.settings import Settings
from subscalp.gui.tasks import Tasks
from subscalp.recordings.filters import Filters
from subscalp.recordings.montages import montages_for
from subscalp.review.review import Review

_SETTLE_MS = 400


class Session(QObject):
    page_changed = Signal()
    display_changed = Signal()
    """Montage, filters, sensitivity or artefact reduction."""
    current_changed = Signal()
    events_changed = Signal()
    """At once, between a verdict and the next event: connect only what takes under a millisecond."""
    events_settled = Signal()
    """Once changes have paused: for whatever walks all the events."""
    decided = Signal(list)
    """The ids that have just been given a verdict."""
    coverage_changed = Signal()
    """More time has been analysed."""
    rescan_wanted = Signal()
    """The patient's adopted model has changed: load it, and analyse what it has not seen."""
    theme_changed = Signal()
    panel_wanted = Signal(str)
    """Bring a panel forward by its name, or the EEG by "eeg"."""
    said = Signal(str)
    """A line for the status bar."""
    failed = Signal(str)
    """A message for a dialog."""
    closing = Signal()
    """The tasks have been joined, and the store is still open."""

    def __init__(self, review: Review, settings: Settings, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.review = review
        self.study = review.study
        self.settings = settings
        self.tasks = Tasks(self)
        self.tasks.failed.connect(self.failed)
        self.index = EventIndex(review.events())
        self.page = Page(0.0, 30.0)
        self.display = Display(
            montage=montages_for(self.study)[0], filters=Filters(0.5, 70.0, None), sensitivity_uv_mm=10.0
        )
        self.current: Event | None = None
        self.blind_to_confidence = False
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settling.timeout.connect(self.events_settled)

    @property
    def events(self) -> list[Event]:
        """Events of every kind in order of onset, less unreviewed proposals under the threshold."""
        return self.index.events

    def go_to(self, start_s: float, duration_s: float | None = None) -> None:
        duration_s = duration_s or self.page.duration_s
        page = Page(max(0.0, min(start_s, self.study.duration_s - duration_s / 2)), duration_s)
        if page != self.page:
            self.page = page
            self.page_changed.emit()

    def show_time(self, t_s: float) -> None:
        """Bring the EEG forward, with this moment in the middle of the page."""
        self.go_to(t_s - self.page.duration_s / 2)
        self.panel_wanted.emit("eeg")

    def select(self, event: Event | None, *, turn_page: bool = True) -> None:
        """Make an event the current one, and turn to it with its lead-in."""
        self.current = event
        if event and turn_page:
            self.go_to(event.onset_s - self.page.duration_s / 3)
        self.current_changed.emit()

    def set_display(self, **changes: Any) -> None:
        self.display = replace(self.display, **changes)
        self.display_changed.emit()

    def change(self, write: Callable[[], object]) -> bool:
        """Run a change to the review and show its result. False, after a message, if it was not stored."""
        try:
            write()
        except SubscalpError as error:
            self.failed.emit(str(error))
            return False
        self.refresh()
        return True

    def decide(self, ids: Sequence[str], verdict: Verdict, reason: str = "") -> bool:
        """Give events a verdict in one undoable step."""
        stored = self.change(lambda: self.review.decide(ids, verdict, reason=reason))
        if stored:
            self.decided.emit(list(ids))
        return stored

    def refresh(self) -> None:
        """Show the review as it now stands, such as after a background task has changed it."""
        self.index = EventIndex(self.review.events())
        self.events_changed.emit()
        self._settling.start()
