"""An accepted seizure kept under the EEG at the same scale, with its onset under the current event's."""

from collections.abc import Callable

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QVBoxLayout

from subscalp.core.event import Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import duration_text, kind_text
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.gui.widgets.basic import ElidedLabel, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, bar, small_button
from subscalp.recordings.time_text import moment_text

_KEY = "pinned"
_NEAR_S = 300.0


class PinnedSeizure(LivePanel):
    def __init__(
        self, session: Session, eeg: PagePlot, height_px: Callable[[], int], unpin: Callable[[], object]
    ) -> None:
        super().__init__(
            session,
            session.editor.events_settled,
            session.view.page_changed,
            session.view.current_changed,
            delay_ms=60,
        )
        self._eeg, self._height_px = eeg, height_px
        self._id: str = session.review.state.recall(_KEY, "")
        self._shown: Event | None = None
        self.plot = PagePlot(session)
        # A verdict elsewhere must not cost a second page of painting.
        session.editor.events_changed.disconnect(self.plot.redraw)
        session.view.current_changed.disconnect(self.plot.redraw)
        self.caption = ElidedLabel()
        self.earlier = small_button("‹ Earlier", lambda: self._step(-1), "Pin the previous accepted seizure")
        self.later = small_button("Later ›", lambda: self._step(1), "Pin the next accepted seizure")
        self.unpin = small_button("Unpin", unpin, "Put the pinned seizure away")
        top, column = bar(8, 1, 4, 1), tight(QVBoxLayout(self))
        top.addWidget(label("Pinned", "heading"))
        top.addWidget(self.caption, 1)
        for made in (self.earlier, self.later, self.unpin):
            top.addWidget(made)
        column.addLayout(top)
        column.addWidget(self.plot, 1)

    @property
    def seizure(self) -> Event | None:
        event = self.session.review.get(self._id)
        return event if event and is_pinnable(event) else None

    def pin(self, event: Event) -> None:
        self._id = event.id
        self.session.review.state.remember(_KEY, event.id)
        self.refresh()

    def sizeHint(self) -> QSize:
        return QSize(400, self._height_px()) if self.seizure else self.minimumSizeHint()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.refresh_soon()

    def refresh(self) -> None:
        seizure, study = self.seizure, self.session.study
        if seizure != self._shown or not self.caption.text():
            self._shown = seizure
            self.plot.setVisible(seizure is not None)
            self.plot.redraw()
            self.caption.setText(
                f"{moment_text(study, seizure.onset_s)}  ·  {kind_text(seizure.kind)}"
                f"  ·  {duration_text(seizure.duration_s)}"
                if seizure
                else "Nothing yet. Review → Pin a seizure keeps an accepted one here for comparison."
            )
        if self.sizeHint().height() != self.height():
            self.updateGeometry()
        if seizure and (page := self._page(seizure)) != self.plot.page:
            self.plot.show_page(page)

    def _page(self, seizure: Event) -> Page:
        page, current, eeg = self.session.view.page, self.session.view.current, self._eeg
        near = current and overlap_s(current, page) > -_NEAR_S
        lead_s = current.onset_s - page.start_s if current and near else page.duration_s / 3
        duration_s = page.duration_s * _plot_width(self.plot) / _plot_width(eeg)
        return Page(round(seizure.onset_s - lead_s, 4), duration_s)

    def _step(self, by: int) -> None:
        at_s = self.seizure.onset_s if self.seizure else self.session.view.page.start_s
        beyond = (e for e in self.session.events[::by] if is_pinnable(e) and (e.onset_s - at_s) * by > 0)
        if event := next(beyond, None):
            self.session.editor.change(lambda: self.pin(event))
        else:
            self.session.said.emit(f"There is no {'later' if by > 0 else 'earlier'} accepted seizure.")


def _plot_width(plot: PagePlot) -> float:
    return max(1.0, plot.measure().plot.width())


def is_pinnable(event: Event) -> bool:
    return event.is_seizure and event.verdict is Verdict.ACCEPTED
