"""Pages that turn by themselves."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence

from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.eeg_view import EegView
from subscalp.gui.viewer.seen_pages import LONGEST_SEEN_PAGE_S, SeenPages
from subscalp.gui.widgets.action_set import ActionSet

SPEEDS = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 8.0)
"""In pages a second."""

_DEFAULT_SPEED = 1.0
_WHILE_PLAYING = ("larger", "smaller")
_MODIFIERS = (Qt.Key.Key_Shift, Qt.Key.Key_Control, Qt.Key.Key_Alt, Qt.Key.Key_Meta)


class Player(QObject):
    """Any other key or click stops it and does nothing else: it was aimed at a page that has gone by."""

    changed = Signal()

    def __init__(self, session: Session, eeg: EegView, seen: SeenPages, actions: ActionSet) -> None:
        super().__init__(session)
        self._session, self._eeg, self._seen, self._actions = session, eeg, seen, actions
        self._turning = False
        speed = session.settings.get("pages a second", _DEFAULT_SPEED)
        self.speed = speed if speed in SPEEDS else _DEFAULT_SPEED
        self._timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.advance)
        session.view.page_changed.connect(self._stop_unless_turning)
        session.view.current_changed.connect(self.stop)
        session.closing.connect(self._timer.stop)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        self._session.settings.set("pages a second", speed)
        self._timer.setInterval(round(1000 / speed))

    def start(self) -> None:
        session = self._session
        if session.view.display.whole_episode:
            session.view.go_to(session.view.page.start_s)
        self._eeg.cancel_gesture()
        self._eeg.setFocus()
        self._eeg.installEventFilter(self)
        self._eeg.viewport().installEventFilter(self)
        self._timer.start(round(1000 / self.speed))
        too_long = session.view.page.duration_s > LONGEST_SEEN_PAGE_S
        caution = " Pages longer than a minute do not count as seen." if too_long else ""
        session.said.emit(f"Playing. Press Space or click to stop.{caution}")
        self.changed.emit()

    def stop(self, message: str = "Stopped.") -> None:
        if self.playing:
            self._timer.stop()
            self._eeg.removeEventFilter(self)
            self._eeg.viewport().removeEventFilter(self)
            self._session.said.emit(f"{message} {self._seen.text()}")
            self.changed.emit()

    def advance(self) -> None:
        """Turn to the next page that has EEG."""
        session, page = self._session, self._session.view.page
        if self._eeg.frame.page != page:  # not painted yet: on a slow machine it waits rather than skips
            return
        self._seen.note()
        if following := self._page_after(page):
            self._turning = True
            session.view.go_to(following.start_s)
            self._turning = False
        else:
            self.stop("That was the end of the study.")

    def _page_after(self, page: Page) -> Page | None:
        study = self._session.study
        ahead = study.stretches_between(page.end_s + 0.01, study.duration_s)
        if not ahead or page.end_s >= study.duration_s - 0.01:
            return None
        return Page(max(page.end_s, ahead[0].onset_s), page.duration_s)

    def _stop_unless_turning(self) -> None:
        if not self._turning:
            self.stop()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.FocusOut, QEvent.Type.Hide):
            self.stop()
        elif kind == QEvent.Type.MouseButtonPress:
            self.stop()
            return True
        elif isinstance(event, QKeyEvent) and kind != QEvent.Type.KeyRelease and self._stops(event):
            event.accept()  # as an override, this keeps the key from its action
            if kind == QEvent.Type.KeyPress:
                self.stop()
            return True
        return False

    def _stops(self, event: QKeyEvent) -> bool:
        pressed = QKeySequence(event.keyCombination())
        allowed = any(pressed in self._actions[name].shortcuts() for name in _WHILE_PLAYING)
        return not allowed and event.key() not in _MODIFIERS and not event.isAutoRepeat()
