"""Noting which pages the reviewer has had on screen."""

from contextlib import suppress
from functools import cached_property

from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.core.errors import StoreError
from subscalp.core.wording import duration_text
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.review.seen import SeenTime

LONGEST_SEEN_PAGE_S = 60.0
"""A longer page is too compressed to be read."""

# Pages that flash by under a held key or a dragged scroll bar are on screen for less than this.
_DWELL_MS = 100
_SAVE_MS = 3000


class SeenPages(QObject):
    changed = Signal()
    """Every few seconds while pages are turned."""

    def __init__(self, session: Session, eeg: PagePlot) -> None:
        super().__init__(session)
        self._session, self._eeg = session, eeg
        self._noted: Page | None = None
        self._dwelling = QTimer(self, singleShot=True, interval=_DWELL_MS)
        self._dwelling.timeout.connect(self.note)
        self._saving = QTimer(self, singleShot=True, interval=_SAVE_MS)
        self._saving.timeout.connect(self._save)
        eeg.laid_out.connect(self._dwelling.start)
        session.reviewer_changed.connect(self._start_afresh)
        session.closing.connect(self._close)

    @cached_property
    def time(self) -> SeenTime:
        return SeenTime(self._session.review)

    def text(self) -> str:
        seen, recorded = map(duration_text, (self.time.total_s, self._session.study.at_hand_s))
        return f"You have seen {seen} of the {recorded} recorded."

    def note(self) -> None:
        """Count the page on screen, if it can be read."""
        eeg, page = self._eeg, self._eeg.frame.page
        readable = page.duration_s <= LONGEST_SEEN_PAGE_S and not any(row.error for row in eeg.rows)
        if readable and eeg.isVisible() and page == self._session.view.page and page != self._noted:
            self._noted = page
            self.time.add(page.start_s, page.end_s)
            if not self._saving.isActive():
                self._saving.start()

    def _save(self) -> None:
        self._saving.stop()
        with suppress(StoreError):  # what is unsaved waits for the next try
            self.time.save()
        self.changed.emit()

    def _start_afresh(self) -> None:
        self._save()
        del self.time
        self._noted = None
        self.changed.emit()

    def _close(self) -> None:
        self._dwelling.stop()
        if self._noted:
            self._save()
