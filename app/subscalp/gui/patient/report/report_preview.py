"""The report's pages as they will be printed, drawn in the background while the choices are made."""

from dataclasses import dataclass, replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QLabel, QStackedWidget, QVBoxLayout

from subscalp.core.errors import SubscalpError
from subscalp.gui.patient.counting import counter, without_path
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import EmptyState, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, bar, scrolling, small_button
from subscalp.report.content import ReportContent, gather
from subscalp.report.drafts import with_wording_of
from subscalp.report.options import ReportOptions
from subscalp.report.patient_details import PatientDetails
from subscalp.report.pdf.document import PagePicture, draw_picture

PAGE_WIDTH = 660


@dataclass(frozen=True)
class _Drawn:
    content: ReportContent
    picture: PagePicture
    wanted: int | str


class ReportPreview(LivePanel):
    content_changed = Signal()
    """`content` is new."""

    def __init__(self, session: Session, own: bool) -> None:
        super().__init__(session, delay_ms=350)
        self._own, self._options, self._details = own, ReportOptions(), PatientDetails()
        self._worker = session.worker(self._show)
        self._wanted: int | str = 0
        self._count_is_stale = True
        self._page = 0
        self.content: ReportContent | None = None
        self.paper = QLabel(alignment=Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        self.paper.setAccessibleName("The report's page")
        self.empty = EmptyState("Laying out the report…")
        self._area = scrolling(self.paper)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._area)
        self.back = small_button("‹ Back", lambda: self.turn_to(self._page - 1), "The page before")
        self.next = small_button("Next ›", lambda: self.turn_to(self._page + 1), "The next page")
        self.place = label(role="muted")
        row = bar(0, 0, 0, 0)
        row.addStretch()
        for part in (self.back, self.place, self.next):
            row.addWidget(part)
        row.addStretch()
        column = tight(QVBoxLayout(self), 4)
        column.addWidget(self._stack, 1)
        column.addLayout(row)
        self.setFixedWidth(PAGE_WIDTH + self._area.verticalScrollBar().sizeHint().width() + 4)
        session.editor.events_settled.connect(self._recount)
        session.coverage_changed.connect(self._recount)

    def show_choices(self, options: ReportOptions, details: PatientDetails) -> None:
        self._options, self._details = options, details
        self.refresh_at_rest()

    def turn_to(self, page: int | str) -> None:
        """By its index, or by the id of an example seizure on it."""
        self._wanted = page if isinstance(page, str) else max(0, page)
        self.refresh()

    def stop(self) -> None:
        self._worker.cancel()

    def refresh(self) -> None:
        review, count = self.session.review, counter(self.session, own=self._own)
        options, details, page = self._options, self._details, self._wanted
        width_px = round(PAGE_WIDTH * self.devicePixelRatioF())
        # Typing must not count a year of EEG again. While the worker is busy, `content` may be outdated.
        known = None if self._count_is_stale or self._worker.busy else self.content
        self._count_is_stale = False

        def work(_: object) -> _Drawn | str:
            try:
                if known and with_wording_of(options, known.options) == options:
                    content = known
                else:
                    content = gather(review, count(), options)
                content = replace(content, options=options, details=details)
                return _Drawn(content, draw_picture(content, page, width_px), page)
            except SubscalpError as error:
                return without_path(error, review.study)

        self._worker.run(work)

    def _recount(self) -> None:
        self._count_is_stale = True
        self.refresh_soon()

    def _show(self, drawn: _Drawn | str) -> None:
        if isinstance(drawn, str):
            self.content = None
            self.empty.say("There is no report to show", drawn)
            self._stack.setCurrentWidget(self.empty)
        else:
            self.content, picture = drawn.content, drawn.picture
            pixmap = QPixmap.fromImage(picture.image)
            pixmap.setDevicePixelRatio(self.devicePixelRatioF())
            self.paper.setPixmap(pixmap)
            if picture.index != self._page or picture.top_px:
                self._area.verticalScrollBar().setValue(round(picture.top_px / self.devicePixelRatioF()))
            if drawn.wanted == self._wanted:
                self._wanted = picture.index
            self._page = picture.index
            self.place.setText(f"Page {picture.index + 1} of {picture.pages}")
            self.back.setEnabled(picture.index > 0)
            self.next.setEnabled(picture.index + 1 < picture.pages)
            self._stack.setCurrentWidget(self._area)
        self.content_changed.emit()
