"""An accepted seizure kept under the EEG at the same scale, with its onset under the current event's."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QVBoxLayout

from subscalp.core.event import Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import duration_text, kind_text
from subscalp.gui.display import Page
from subscalp.gui.session import Session
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.gui.widgets.basic import ElidedLabel, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, bar, small_button
from subscalp.gui.workspace import Workspace
from subscalp.recordings.time_text import moment_text

_KEY = "pinned"
_NEAR_S = 300.0


class PinnedSeizure(LivePanel):
    def __init__(self, session: Session) -> None:
        super().__init__(
            session, session.events_settled, session.page_changed, session.current_changed, delay_ms=60
        )
        self._id: str = session.review.state.recall(_KEY, "")
        self._shown: Event | None = None
        self.plot = PagePlot(session)
        # A verdict elsewhere must not cost a second page of painting.
        session.events_changed.disconnect(self.plot.redraw)
        session.current_changed.disconnect(self.plot.redraw)
        self.caption = ElidedLabel()
        self.earlier = small_button("‹ Earlier", lambda: self._step(-1), "Pin the previous accepted seizure")
        self.later = small_button("Later ›", lambda: self._step(1), "Pin the next accepted seizure")
        self.unpin = small_button("Unpin", self._hide, "Put the pinned seizure away (B)")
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
        return event if event and _is_pinnable(event) else None

    def pin(self, event: Event) -> None:
        self._id = event.id
        self.session.review.state.remember(_KEY, event.id)
        self.refresh()

    def sizeHint(self) -> QSize:
        workspace = self._workspace()
        room = workspace.height() - (
            workspace.lanes.sizeHint().height() if workspace.lanes.isVisible() else 0
        )
        height = round(room * (0.32 if workspace.is_on("trends") else 0.4))
        return QSize(400, height) if self.seizure else self.minimumSizeHint()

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
                else "Nothing yet. Accept a seizure and press B to keep it here for comparison."
            )
        if self.sizeHint().height() != self.height():
            self.updateGeometry()
        if seizure and (page := self._page(seizure)) != self.plot.page:
            self.plot.show_page(page)

    def _page(self, seizure: Event) -> Page:
        page, current, eeg = self.session.page, self.session.current, self._workspace().eeg
        near = current and overlap_s(current, page) > -_NEAR_S
        lead_s = current.onset_s - page.start_s if current and near else page.duration_s / 3
        duration_s = page.duration_s * _plot_width(self.plot) / _plot_width(eeg)
        return Page(round(seizure.onset_s - lead_s, 4), duration_s)

    def _step(self, way: int) -> None:
        at_s = self.seizure.onset_s if self.seizure else self.session.page.start_s
        beyond = (e for e in self.session.events[::way] if _is_pinnable(e) and (e.onset_s - at_s) * way > 0)
        if event := next(beyond, None):
            self.session.change(lambda: self.pin(event))
        else:
            self.session.said.emit(f"There is no {'later' if way > 0 else 'earlier'} accepted seizure.")

    def _workspace(self) -> Workspace:
        workspace = self.session.parent()
        assert isinstance(workspace, Workspace)
        return workspace

    def _hide(self) -> None:
        self._workspace().switch("pinned", False)


def _plot_width(plot: PagePlot) -> float:
    return max(1.0, plot.measure().plot.width())


def _is_pinnable(event: Event) -> bool:
    return event.is_seizure and event.verdict is Verdict.ACCEPTED


def pin_seizure(workspace: Workspace) -> None:
    """Pin the current seizure, or else the last accepted one before it. If it is pinned, unpin it."""
    session, panel = workspace.session, workspace.panel("pinned")
    assert isinstance(panel, PinnedSeizure)
    event = session.current if session.current and _is_pinnable(session.current) else None
    if workspace.is_on("pinned") and panel.seizure and event in (None, panel.seizure):
        workspace.switch("pinned", False)
        return
    if event is None:
        accepted = [e for e in session.events if _is_pinnable(e)]
        earlier = [e for e in accepted if e.onset_s <= session.page.end_s]
        event = panel.seizure or next(iter(earlier[-1:] or accepted), None)
    if event is None:
        session.said.emit("Only an accepted seizure can be pinned, and there is none yet.")
        return
    workspace.switch("pinned", True)
    panel.pin(event)
