"""The side panel's first tab: the queue, its order, its filters and the threshold."""

from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QVBoxLayout, QWidget

from subscalp.gui.review.queue.table import CHANCE, TIME, QueueTable
from subscalp.gui.review.queue.threshold_slider import ThresholdSlider
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import EmptyState, button, combo_box, fill_box, tight
from subscalp.gui.widgets.prompts import present
from subscalp.review.queue import Order, Selection

_ORDERS = {Order.TIME: "By time", Order.SCORE: "Likeliest first"}


class QueuePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.order = combo_box("The order of the queue")
        self.order.activated.connect(self._choose_order)
        self.filter = button(
            "Filter…",
            self._choose_filters,
            "Show only some verdicts, yours or the others', types, detectors or dates",
        )
        self.filter.setCheckable(True)
        self.threshold = ThresholdSlider(session)
        self.table = QueueTable(session)
        self.table.horizontalHeader().sectionClicked.connect(self._sort_by_column)
        self.empty = EmptyState()
        self._stack = QStackedWidget()
        self._stack.addWidget(self.table)
        self._stack.addWidget(self.empty)
        row, controls, column = QHBoxLayout(), QVBoxLayout(), tight(QVBoxLayout(self))
        row.addWidget(self.order, 1)
        row.addWidget(self.filter)
        controls.setContentsMargins(10, 8, 10, 6)
        controls.setSpacing(4)
        controls.addLayout(row)
        controls.addWidget(self.threshold)
        column.addLayout(controls)
        column.addWidget(self._stack, 1)
        self.setFocusProxy(self.table)
        session.queue_changed.connect(self._show_choices)
        session.reviewer_changed.connect(self._follow_blinding)
        session.editor.events_changed.connect(self._show_empty_state)
        session.second_look.changed.connect(self._take_probabilities)
        by_time = session.settings.get("queue order", Order.TIME.value) == Order.TIME
        self._set_order(Order.TIME if by_time else Order.SCORE)

    def _offered(self) -> list[Order]:
        return [Order.TIME] if self._session.blind_to_confidence else list(Order)

    def _set_order(self, order: Order) -> None:
        session = self._session
        if order in self._offered():
            session.queue.order, session.queue.scores = order, session.second_look.probabilities
            session.settings.set("queue order", order.value)
        session.queue_changed.emit()

    def _take_probabilities(self) -> None:
        self.table.viewport().update()
        if self._session.queue.order is Order.SCORE:
            self._set_order(Order.SCORE)

    def _choose_order(self) -> None:
        self._set_order(Order(self.order.currentData()))

    def _sort_by_column(self, column: int) -> None:
        orders = {TIME: Order.TIME, CHANCE: Order.SCORE}
        if column in orders:
            self._set_order(orders[column])

    def _follow_blinding(self) -> None:
        order = self._session.queue.order
        if order not in self._offered():
            self._set_order(Order.TIME)
        self._show_choices()

    def _choose_filters(self) -> None:
        from subscalp.gui.review.queue.filters import FilterDialog

        self._show_choices()
        present(FilterDialog(self._session, self))

    def _show_choices(self) -> None:
        queue = self._session.queue
        fill_box(self.order, {order.value: _ORDERS[order] for order in self._offered()}, queue.order.value)
        filtered = queue.selection != Selection()
        self.filter.setChecked(filtered)
        self.filter.setText("Filtered…" if filtered else "Filter…")
        self._show_empty_state()

    def _show_empty_state(self) -> None:
        session = self._session
        self._stack.setCurrentWidget(self.table if session.queue.events() else self.empty)
        if session.queue.events():
            return
        if session.queue.selection != Selection():
            self.empty.say("No event passes the filters", "Change them, or clear them, under Filtered.")
        elif session.review.results.unanalysable_s and not session.review.analysed_s:
            self.empty.say("Not analysable", "No analysed channel has usable EEG.")
        elif session.review.analysed_s:
            self.empty.say("No seizure proposed", "None in the analysed time reaches the threshold.")
        else:
            self.empty.say("No events yet", "Detected, imported and marked seizures are listed here.")
