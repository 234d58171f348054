"""Watches the open study for changes within a signed period."""

from PySide6.QtCore import QObject, Signal

from subscalp.gui.session.session import Session
from subscalp.report.signing.signed_changes import changed_since_signing
from subscalp.report.signing.signed_reports import was_ever_signed


class SigningFlag(QObject):
    raised = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._is_raised = self._is_checking = self._is_outdated = False
        session.editor.events_settled.connect(self.check)
        self.check()

    def check(self) -> None:
        """In the background: it walks all the episodes. Without a signed report it costs nothing."""
        review = self._session.review
        self._is_outdated = self._is_checking
        if self._is_checking or not was_ever_signed(review):
            return
        self._is_checking = True
        self._session.tasks.start(
            # A blind reviewer could tell the others' verdicts from it.
            lambda _: not review.blind and bool(changed_since_signing(review)),
            on_done=self._show,
            on_finished=self._finish,
        )

    def _show(self, changed: bool) -> None:
        if changed != self._is_raised:
            self._is_raised = changed
            self.raised.emit(changed)

    def _finish(self) -> None:
        self._is_checking = False
        if self._is_outdated:
            self.check()
