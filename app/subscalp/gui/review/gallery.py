"""Many events at once as small traces, so that look-alikes get one verdict in one step."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QObject, QSize, QStringListModel, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QListView, QStackedWidget, QVBoxLayout, QWidget

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import spans_of
from subscalp.core.wording import counted, duration_text
from subscalp.gui.review.event_details import REJECTION_REASONS
from subscalp.gui.review.gallery_tiles import ROW_HEIGHTS_UV, Tiles, TileStyle
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.viewer.leading_traces import MAX_TRACES, offered_traces
from subscalp.gui.widgets.basic import ElidedLabel, EmptyState, button, label, numbered_menu, tight
from subscalp.gui.widgets.panel_parts import LivePanel, bar, choice
from subscalp.gui.widgets.prompts import ask
from subscalp.learning.probability.estimator import estimator_of
from subscalp.recordings.time_text import time_text

_SHOWN = {
    "Unreviewed": "unreviewed",
    "All": "",
    "Accepted": "accepted",
    "Rejected": "rejected",
    "Unsure": "unsure",
}
_ORDERS = {"Time": "time", "Chance": "chance", "Duration": "duration", "Likeness": "likeness"}
_WIDTHS = {"Fill the screen": 0, "Small": 11, "Medium": 15, "Large": 24}  # in lines of text
_MIN_FILLING_LINES = (24, 9)  # the smallest tile that a seizure can be judged by
_VERBS = {Verdict.ACCEPTED: "Accept", Verdict.REJECTED: "Reject", Verdict.UNSURE: "Mark unsure"}
_MAX_UNSEEN_S = 30.0


class Gallery(LivePanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.editor.events_changed, session.view.display_changed, delay_ms=0)
        self.reference: Event | None = None
        """The event that likeness is measured from."""
        self._likeness: dict[str, float] = {}
        self._comparer = session.worker(self._take_likeness)
        self._model = QStringListModel(self)
        self.view = view = QListView()
        self.tiles = Tiles(self, view)
        self._set_up_view()
        self.empty = EmptyState()
        self._stack = QStackedWidget()
        self._stack.addWidget(view)
        self._stack.addWidget(self.empty)
        column = tight(QVBoxLayout(self))
        column.addLayout(self._lay_out_top())
        column.addWidget(self._stack, 1)
        column.addLayout(self._lay_out_foot())
        self.setFocusProxy(view)
        self.tiles.fitted.connect(self._show_fitted_scale)
        keys: dict[str, Callable[[], None]] = {
            "A": partial(self.decide, Verdict.ACCEPTED),
            "R": partial(self.decide, Verdict.REJECTED),
            "U": partial(self.decide, Verdict.UNSURE),
            "Backspace": partial(self.decide, Verdict.UNREVIEWED),
            "Shift+R": self._offer_reasons,
            "L": self.sort_by_likeness,
        }
        for key, act in keys.items():
            QShortcut(QKeySequence(key), self, act, autoRepeat=False)

    def _set_up_view(self) -> None:
        view = self.view
        view.setAccessibleName("Gallery of events")
        view.setModel(self._model)
        view.setItemDelegate(self.tiles)
        view.setFlow(QListView.Flow.LeftToRight)
        view.setWrapping(True)
        view.setUniformItemSizes(True)
        view.setResizeMode(QListView.ResizeMode.Adjust)
        view.setFrameShape(QListView.Shape.NoFrame)
        view.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        view.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        view.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        view.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        view.installEventFilter(self)
        view.doubleClicked.connect(self.open_current)
        view.selectionModel().selectionChanged.connect(self._show_selection)

    def _lay_out_top(self) -> QHBoxLayout:
        settings = self.session.settings
        verdicts = {event.verdict for event in self.session.events if event.is_seizure}
        first = "" if verdicts and Verdict.UNREVIEWED not in verdicts else "unreviewed"
        self.shown = choice("Which events are shown", _SHOWN, self._filter, first)
        self.order = choice("Their order", _ORDERS, self._reorder)
        self.alike = button("Find alike (L)", self.sort_by_likeness, "Sort by likeness to the selected event")
        self.note = ElidedLabel("muted")
        seconds = {"Whole event": 0.0} | {f"{n} s": float(n) for n in (5, 10, 15, 30, 60)}
        microvolts = {"Fit the traces": 0.0} | {f"{n} µV": float(n) for n in ROW_HEIGHTS_UV}
        self._style_boxes = {
            "gallery_s": choice(
                "Seconds in each tile", seconds, self._restyle, settings.get("gallery_s", 0.0)
            ),
            "gallery_uv": choice(
                "Height of a row", microvolts, self._restyle, settings.get("gallery_uv", 0.0)
            ),
            "gallery_tile": choice(
                "Size of the tiles", _WIDTHS, self._restyle, settings.get("gallery_tile", 0)
            ),
        }
        row = bar(10, 6, 10, 6)
        part: QWidget
        for part in (label("Show"), self.shown, label("  Sort by"), self.order, self.alike):
            row.addWidget(part)
        row.addWidget(self.note, 1)
        for part in (label("Tiles"), *self._style_boxes.values()):
            row.addWidget(part)
        return row

    def _lay_out_foot(self) -> QHBoxLayout:
        self.count = ElidedLabel()
        self.buttons = {
            "open": button("Show EEG", self.open_current, "Go to the event's page (Enter or a double click)"),
            "accept": button(
                "Accept (A)", partial(self.decide, Verdict.ACCEPTED), "Accept the selected events"
            ),
            "reject": button(
                "Reject (R)", partial(self.decide, Verdict.REJECTED), "Reject the selected events"
            ),
            "reason": button("Reject as…", self._offer_reasons, "Reject them with a reason (Shift+R)"),
            "unsure": button(
                "Unsure (U)", partial(self.decide, Verdict.UNSURE), "Mark the selected events unsure"
            ),
        }
        row = bar(10, 6, 10, 6)
        row.addWidget(self.count, 1)
        row.addWidget(button("Select all", self.view.selectAll, "Select every event shown (Ctrl+A)"))
        for made in self.buttons.values():
            row.addWidget(made)
        return row

    def selected(self) -> list[Event]:
        ranges = self.view.selectionModel().selection()
        rows = sorted({row for part in ranges.toList() for row in range(part.top(), part.bottom() + 1)})
        return [self.tiles.events[row] for row in rows]

    def current(self) -> Event | None:
        index = self.view.currentIndex()
        return self.tiles.events[index.row()] if index.isValid() else None

    def refresh(self) -> None:
        session, wanted = self.session, self.shown.currentData()
        if session.blind_to_confidence and self.order.currentData() == "chance":
            self.order.setCurrentIndex(0)
            session.said.emit("You are blind to confidence, so the gallery is in order of time.")
        seizures = [event for event in session.events if event.is_seizure]
        events = [event for event in seizures if not wanted or event.verdict == wanted]
        order = self.order.currentData()
        likeness = self.tiles.likeness = self._likeness if order == "likeness" else {}
        if order == "likeness":
            events.sort(key=lambda event: -likeness.get(event.id, -2.0))
            self._compare([event for event in events if event.id not in likeness])
        elif order != "time":
            chances = session.second_look.probabilities
            events.sort(key=lambda e: -e.duration_s if order == "duration" else -chances.get(e.id, 0.0))
        self._list(events)
        notes = ["Artefacts reduced"] if session.view.display.reduce_artefacts else []
        if (traces := offered_traces(session.study, session.view.display.montage)) > MAX_TRACES:
            notes.append(f"Each event's {MAX_TRACES} clearest channels of {traces}")
        if self.reference and order == "likeness":
            notes.append(f"Most like {time_text(session.study, self.reference.onset_s)} first")
        self.note.setText("  ·  ".join(notes))
        if not seizures:
            self.empty.say(
                "No events yet", "The detector proposes seizures. They appear here as they are found."
            )
        else:
            heading = "Everything is reviewed" if wanted == "unreviewed" else f"No event is {wanted}"
            self.empty.say(heading, f"Choose All under Show to see the {counted(len(seizures), 'event')}.")
        had_focus = self.view.hasFocus() or self.empty.hasFocus()
        self._stack.setCurrentWidget(shown := self.view if events else self.empty)
        self.setFocusProxy(shown)
        if had_focus:
            self.setFocus()
        self._show_selection()

    def _list(self, events: list[Event]) -> None:
        """Keep the selection on its events, and the view where it is, whatever has come or gone."""
        ids = [event.id for event in events]
        if ids == [event.id for event in self.tiles.events]:
            self.tiles.events = events
            self.view.viewport().update()
            return
        selected, current = {event.id for event in self.selected()}, self.current()
        row, scrolled = self.view.currentIndex().row(), self.view.verticalScrollBar().value()
        self.tiles.events = events
        self._model.setStringList(ids)
        selection, rows = QItemSelection(), [row for row, id_ in enumerate(ids) if id_ in selected]
        firsts = [row for row in rows if row == 0 or ids[row - 1] not in selected]
        lasts = [row for row in rows if row == len(ids) - 1 or ids[row + 1] not in selected]
        for first, last in zip(firsts, lasts, strict=True):
            selection.select(self._model.index(first), self._model.index(last))
        row = ids.index(current.id) if current and current.id in ids else max(0, min(row, len(ids) - 1))
        model = self.view.selectionModel()
        model.setCurrentIndex(self._model.index(row), QItemSelectionModel.SelectionFlag.NoUpdate)
        model.select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.view.doItemsLayout()
        self.view.verticalScrollBar().setValue(scrolled)

    def _move_to(self, row: int, *, select: bool = True) -> None:
        index, flags = (
            self._model.index(min(row, len(self.tiles.events) - 1)),
            QItemSelectionModel.SelectionFlag,
        )
        self.view.selectionModel().setCurrentIndex(index, flags.ClearAndSelect if select else flags.Clear)
        self.view.scrollTo(index)

    def decide(self, verdict: Verdict, reason: str = "") -> None:
        events = self.selected()
        judged = sum(event.verdict not in (Verdict.UNREVIEWED, verdict) for event in events)
        store = partial(self._store, events, verdict, reason)
        if verdict is not Verdict.UNREVIEWED and (caution := self._unseen_caution(events)):
            store = partial(ask, self, caution, f"{_VERBS[verdict]} anyway", store)
        if not events:
            self.session.said.emit(
                "Select the events first: click, Shift and click, or Shift and the arrows."
            )
        elif judged and len(events) > 1:
            question = (
                f"{judged:,} of the {len(events):,} selected events already have another verdict. Replace it?"
            )
            ask(self, question, "Replace", store)
        else:
            store()

    def _unseen_caution(self, events: list[Event]) -> str:
        """A question, if more than half a minute of any of these events lies beyond its tile."""
        long = [event for event in events if event.duration_s - self.tiles.shown_s(event) > _MAX_UNSEEN_S]
        if not long:
            return ""
        longest = max(long, key=lambda event: event.duration_s)
        length, shown = duration_text(longest.duration_s), duration_text(round(self.tiles.shown_s(longest)))
        which = "This event lasts"
        if len(events) > 1:
            which = f"Tiles cut {len(long):,} of the {len(events):,} selected events short. The longest lasts"
        advice = "To see the rest, press Enter on the tile, or choose Whole event beside Tiles."
        return f"{which} {length}, and its tile shows only the first {shown}.\n\n{advice}"

    def _store(self, events: list[Event], verdict: Verdict, reason: str) -> None:
        ids = {event.id for event in events}
        first = next((row for row, event in enumerate(self.tiles.events) if event.id in ids), 0)
        if not self.session.editor.decide(events, verdict, reason):
            return
        self.catch_up()
        stayed = sum(event.id in ids for event in self.tiles.events)
        # After a batch nothing is selected, so that a key pressed twice judges nothing unseen.
        self._move_to(first + stayed, select=len(events) == 1)
        finals = [now for now in map(self.session.review.get, ids) if now and now.final]
        theirs = sum(event.reviewer != self.session.review.reviewer for event in finals)
        done = verdict.value.capitalize() + (", final" if len(finals) > theirs else "")
        stands = f" Another's final verdict stands on {theirs:,}." if theirs else ""
        self.session.said.emit(f"{done}: {counted(len(events), 'event')}.{stands} Ctrl+Z takes it back.")

    def _offer_reasons(self) -> None:
        menu = numbered_menu(self, REJECTION_REASONS, partial(self.decide, Verdict.REJECTED))
        anchor = self.buttons["reason"]
        corner = anchor.mapToGlobal(anchor.rect().topLeft())
        corner.setY(corner.y() - menu.sizeHint().height())
        menu.popup(corner)

    def open_current(self) -> None:
        if event := self.current():
            self.session.view.select(event)
            self.session.view.panel_wanted.emit("eeg")

    def sort_by_likeness(self) -> None:
        if event := self.current():
            self._comparer.cancel()
            self.reference, self._likeness = event, {}
            self.order.setCurrentIndex(self.order.findData("likeness"))
            self._compare(self.tiles.events)

    def _reorder(self) -> None:
        if self.order.currentData() == "likeness":
            self.sort_by_likeness()
        else:
            self._comparer.cancel()
            self.refresh()
            self.view.scrollToTop()

    def _compare(self, events: list[Event]) -> None:
        estimator, reference = estimator_of(self.session.review), self.reference
        if not events or reference is None:
            return

        def work(task: Task) -> dict[str, float]:
            likeness = estimator.likeness(task.report_or_stop)
            scores = likeness.signatures(spans_of(events).tolist()) @ likeness.signature(
                *spans_of([reference])[0]
            )
            return {event.id: score for event, score in zip(events, scores.tolist(), strict=True)}

        self._comparer.run(work, "Comparing events")

    def _take_likeness(self, scores: dict[str, float]) -> None:
        is_new = not self._likeness
        self._likeness |= scores
        self.refresh()
        if is_new and self.tiles.events:
            self._move_to(0)

    def _show_selection(self) -> None:
        selected, total = len(self.selected()), len(self.tiles.events)
        hint = "  ·  Shift and a click selects a range." if total > 1 >= selected else ""
        self.count.setText(f"{selected:,} of {total:,} selected{hint}" if total else "")
        for made in (*self.buttons.values(), self.alike):
            made.setEnabled(selected > 0)

    def _show_fitted_scale(self, row_uv: int) -> None:
        self._style_boxes["gallery_uv"].setItemText(0, f"Fit: {row_uv} µV")

    def _restyle(self) -> None:
        for name, box in self._style_boxes.items():
            self.session.settings.set(name, box.currentData())
        duration_s, row_uv, lines = (box.currentData() for box in self._style_boxes.values())
        self.tiles.restyle(TileStyle(self._tile_size(lines), duration_s, row_uv))
        self.view.verticalScrollBar().setSingleStep(2 * self.fontMetrics().height())

    def _tile_size(self, lines: int) -> QSize:
        """Not worked out again after a verdict, so that no tile moves further than it must."""
        line, room = self.fontMetrics().height(), self.view.maximumViewportSize() - QSize(2, 2)
        if lines:
            width = max(8 * line, room.width() // max(1, round(room.width() / (lines * line))))
            return QSize(width, round(lines * line * 0.4) + 2 * line + 14)
        least_width, least_height = (each * line for each in _MIN_FILLING_LINES)
        count = max(2, len(self.tiles.events))
        columns = max(1, min(room.width() // least_width, round(math.sqrt(count * 0.7))))
        rows = max(1, min(room.height() // least_height, math.ceil(count / columns)))
        return QSize(max(8 * line, room.width() // columns), max(least_height, room.height() // rows))

    def _filter(self) -> None:
        self.refresh()
        self._restyle()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._restyle()
        if self.tiles.events and len(self.selected()) < 2 and not event.spontaneous():
            rows = (row for row, e in enumerate(self.tiles.events) if e.id == self.session.view.current_id)
            self._move_to(next(rows, self.view.currentIndex().row()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._restyle()
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                self.open_current()
                return True
            # The list would search its hidden ids for a typed letter, and move the selection.
            return event.text().isalnum() and not event.modifiers() & Qt.KeyboardModifier.ControlModifier
        return False
