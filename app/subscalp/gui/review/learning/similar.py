"""Find more like this: the EEG most like one event, judged with the same keys as detections."""

import uuid
from dataclasses import replace

from PySide6.QtWidgets import QVBoxLayout

from subscalp.core.event import Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import duration_text
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.basic import button, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel
from subscalp.gui.widgets.row_table import Cell, RowTable, verdict_cell
from subscalp.learning.similarity.search import SimilarSpan, search
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import brief_text

_ADVICE = "Select a seizure, and search the whole study for EEG like it, also where nothing was detected."


def _search(study: Study, event: Event, task: Task) -> None:
    for fraction, matches in search(study, event):
        task.report(fraction, (task, matches))
        if task.cancelled:
            return


class SimilarPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.editor.events_settled, delay_ms=200)
        self._task: Task | None = None
        self._wanted: Event | None = None
        self._matches: list[SimilarSpan] = []
        self._drafts: dict[SimilarSpan, Event] = {}
        """Stand-ins where the review has no event. One is stored only when it is given a verdict."""
        self._listed: list[Event] = []
        self.go = button("", self._start_or_stop)
        self.note = label(role="muted", wrap=True)
        self.table = RowTable(session, "EEG like the chosen event")
        self.table.chosen.connect(self._show_row)
        self.table.opened.connect(self._leave)
        top, column = QVBoxLayout(), tight(QVBoxLayout(self))
        top.setContentsMargins(10, 8, 10, 6)
        top.setSpacing(4)
        top.addWidget(self.go)
        top.addWidget(self.note)
        column.addLayout(top)
        column.addWidget(self.table, 1)
        self.setFocusProxy(self.table)
        session.editor.decided.connect(self._move_on)
        session.view.current_changed.connect(self._enable)

    def find_or_show(self) -> None:
        """Search for the current event or, if that has just been done, turn to its best match."""
        if self._is_waiting:
            self._offer_from(0)
        else:
            self.start()

    def start(self) -> None:
        session = self.session
        if (event := session.view.current) is None:
            return
        if self._task:
            self._task.cancel()
        study, self._wanted, self._matches = session.study, event, []
        self._task = session.tasks.start(
            lambda task: _search(study, event, task),
            title="Searching",
            on_progress=self._take,
            on_finished=self._finish,
        )
        self.refresh()

    def refresh(self) -> None:
        study, task = self.session.study, self._task
        self._listed = [self._event_at(match) for match in self._matches]
        rows = [
            [
                Cell(brief_text(study, e.onset_s)),
                Cell(duration_text(e.duration_s)),
                Cell(f"{match.likeness:.0%}"),
                self._status(e),
            ]
            for match, e in zip(self._matches, self._listed, strict=True)
        ]
        self.table.fill(["Time", "Length", "Alike", "Status"], rows)
        self._enable()
        if task is None or self._wanted is None:
            self.note.setText(_ADVICE)
            return
        when, done = brief_text(study, self._wanted.onset_s), task.fraction or 0.0
        extent = "" if done > 0.999 else f", in the first {done:.0%} of the study"
        if self._listed or self._searching:
            self.note.setText(f"Most like {when}{extent}. Click one; A, R or U judges it and moves on.")
        else:
            self.note.setText(f"Nothing like {when} stands out from the background{extent}.")

    def _status(self, event: Event) -> Cell:
        review = self.session.review
        if review.get(event.id):
            return verdict_cell(event.verdict)
        parts = review.results.analysed_parts(None, event.onset_s, event.end_s)
        return Cell(
            "Not flagged" if any(part.run.kind == "sz" for part in parts) else "Not analysed", "muted"
        )

    @property
    def _searching(self) -> bool:
        return self._task is not None and self._task.running

    @property
    def _is_waiting(self) -> bool:
        """Whether the search has ended with matches to judge, and the reviewer is still at its event."""
        at_start = self._wanted is not None and self.session.view.current_id == self._wanted.id
        unjudged = any(event.verdict == Verdict.UNREVIEWED for event in self._listed)
        return at_start and unjudged and not self._searching

    def _enable(self) -> None:
        idle = "Show the best match" if self._is_waiting else "Find more like the current event"
        self.go.setText("Stop searching" if self._searching else f"{idle} (Ctrl+F)")
        self.go.setEnabled(self._searching or self.session.view.current is not None)

    def _start_or_stop(self) -> None:
        if self._task and self._searching:
            self._task.cancel()
        else:
            self.find_or_show()

    def _take(self, news: tuple[Task, list[SimilarSpan]]) -> None:
        if news[0] is self._task:
            self._matches = news[1]
            self.refresh_soon()

    def _finish(self) -> None:
        """The page stays where it is: the reviewer may be about to judge what is on it."""
        self.refresh()
        if self._searching:  # this was an earlier search, which a new one has cancelled
            return
        if self._is_waiting:
            found = "1 match" if len(self._listed) == 1 else f"{len(self._listed)} matches"
            self.session.said.emit(f"The search found {found}. Ctrl+F again shows the best.")
        else:
            self.session.said.emit("The search found no match that awaits a verdict.")

    def _event_at(self, match: SimilarSpan) -> Event:
        draft = Event(onset_s=match.onset_s, duration_s=match.duration_s)
        there = [
            event
            for event in self.session.review.events(draft.onset_s, draft.end_s)
            # One that merely touches the match says nothing of it, unless it would be counted twice.
            if event.is_seizure
            and (
                event.verdict == Verdict.ACCEPTED
                or 2 * overlap_s(event, draft) >= min(event.duration_s, draft.duration_s)
            )
        ]
        if there:
            return max(there, key=lambda event: overlap_s(event, draft))
        return self._drafts.setdefault(match, replace(draft, id=uuid.uuid4().hex[:20]))

    def _show_row(self, row: int) -> None:
        self.table.selectRow(row)
        self.session.view.select(self._listed[row])

    def _leave(self) -> None:
        self.session.view.panel_wanted.emit("eeg")

    def _move_on(self, ids: list[str]) -> None:
        row = self.table.currentIndex().row()
        if not self.isVisible() or row < 0 or ids != [self._listed[row].id]:
            return
        self.refresh()
        if self._listed[row].verdict != Verdict.UNREVIEWED:
            self._offer_from(row)

    def _offer_from(self, first: int) -> None:
        for row in range(first, len(self._listed)):
            if self._listed[row].verdict == Verdict.UNREVIEWED:
                self._show_row(row)
                return
