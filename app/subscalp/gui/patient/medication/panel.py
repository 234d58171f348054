"""The patient's medication and events: the timeline, and the table in which they are entered."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QVBoxLayout

from subscalp.gui.patient.counting import counter
from subscalp.gui.patient.medication.import_treatments import choose_sheet
from subscalp.gui.patient.medication.treatment import TreatmentDialog
from subscalp.gui.patient.medication.treatment_cells import TITLES, treatment_cells
from subscalp.gui.patient.timeline_view import TimelineView
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import EmptyState, button, tight
from subscalp.gui.widgets.panel_parts import LivePanel, bar, scrolling
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.treatments.changes import end_of, placed_changes
from subscalp.treatments.chosen_change import ChosenChange, remember_change
from subscalp.treatments.records import remove_treatments, treatments_of, who_entered
from subscalp.treatments.treatment import Treatment


class MedicationPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.editor.events_changed, session.coverage_changed, delay_ms=500)
        self._entries: list[Treatment] = []
        self.timeline = TimelineView(session)
        self._worker = session.worker(self.timeline.show_timeline)
        self.table = RowTable("Medication and events", multiple=True)
        self.table.opened.connect(self._correct)
        self.table.selectionModel().selectionChanged.connect(self._enable)
        self.add = button("Add…", self._add, "Enter a drug, a rescue dose or an event", primary=True)
        self.next_dose = button("Change the dose…", self._change_dose, "Enter this drug's next dose")
        self.correct = button(
            "Correct or stop…", self._correct, "Mend this entry, or give its last day (Enter)"
        )
        self.remove = button("Remove", self._remove, "Remove entries that are wrong (Del)")
        self.compare = button("Compare before and after", self._compare, "Compare across it in the Summary")
        self.import_ = button("Import a sheet…", partial(choose_sheet, self, session), "CSV, TSV or Excel")
        row = bar(16, 6, 16, 6)
        for part in (self.add, self.import_, self.next_dose, self.correct, self.remove, self.compare):
            row.addWidget(part)
        row.insertSpacing(2, 16)
        row.addStretch()
        row.addWidget(self.timeline.step)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.table)
        self._stack.addWidget(
            EmptyState("No medication yet", "Add drugs, rescue doses and other events, or import a sheet.")
        )
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(scrolling(self.timeline))
        splitter.addWidget(self._stack)
        splitter.setSizes([7000, 3000])
        column = tight(QVBoxLayout(self))
        column.addLayout(row)
        column.addWidget(splitter, 1)
        self.setFocusProxy(self.table)
        session.editor.events_changed.connect(self._follow_entries)
        self._enable()

    def refresh(self) -> None:
        self._show_entries()
        count = counter(self.session)
        self._worker.run(lambda _: count())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete:
            self._remove()
        else:
            super().keyPressEvent(event)

    @property
    def _selected(self) -> list[Treatment]:
        return [self._entries[row] for row in self.table.selected_rows]

    def _follow_entries(self) -> None:
        """At once, so that the next click cannot act on an entry that has gone."""
        if self.isVisible():
            self._show_entries()

    def _show_entries(self) -> None:
        review = self.session.review
        entries = treatments_of(review)[::-1]
        if entries != self._entries or not entries:
            fresh = [each.id for each in entries if each not in self._entries] if self._entries else []
            wanted = fresh or [each.id for each in self._selected] or [each.id for each in entries]
            self.table.clearSelection()
            self._entries, who = entries, who_entered(review)
            rows = [
                [
                    *treatment_cells(each, _open_end(each, entries)),
                    Cell(who[each.id], "muted"),
                    Cell(each.note),
                ]
                for each in entries
            ]
            self.table.fill([*TITLES, "Entered by", "Note"], rows)
            self.table.clearSelection()
            if found := [row for row, each in enumerate(entries) if each.id in wanted]:
                self.table.selectRow(found[0])
            self._stack.setCurrentIndex(0 if entries else 1)
        self._enable()

    def _enable(self) -> None:
        selected = self._selected
        one = selected[0] if len(selected) == 1 else None
        self.remove.setEnabled(bool(selected))
        self.correct.setEnabled(one is not None)
        self.next_dose.setEnabled(one is not None and one.kind.is_ongoing)
        self.compare.setEnabled(self._change() is not None)

    def _add(self) -> None:
        prompts.present(TreatmentDialog(self, self.session))

    def _change_dose(self) -> None:
        prompts.present(TreatmentDialog(self, self.session, self._selected[0], next_dose=True))

    def _correct(self) -> None:
        if selected := self._selected:
            prompts.present(TreatmentDialog(self, self.session, selected[0]))

    def _remove(self) -> None:
        if not (selected := self._selected):
            return
        first, session = selected[0], self.session
        what = f"these {len(selected):,} entries" if selected[1:] else f"{first.title}, {first.dates_text}"
        question = f"Remove {what}, as entered in error? A drug that was stopped needs a last day instead."
        remove = partial(remove_treatments, session.review, *selected)
        prompts.ask(self, question, "Remove", partial(session.editor.change, remove))

    def _change(self) -> ChosenChange | None:
        """The selected entry's start, or else its stop, if there is EEG on both sides of it."""
        selected, study = self._selected, self.session.study
        for at_s, change in placed_changes(study, self._entries[::-1]) if len(selected) == 1 else ():
            key = change.key_of(selected[0])
            if key and 0 < at_s < study.duration_s:
                return ChosenChange(at_s=at_s, label=change.text, key=key)
        return None

    def _compare(self) -> None:
        if self.session.editor.change(partial(remember_change, self.session.review, self._change())):
            self.session.view.panel_wanted.emit("summary")


def _open_end(entry: Treatment, entries: Sequence[Treatment]) -> str:
    if not entry.kind.is_ongoing or not entry.is_given:
        return ""
    return "goes on" if end_of(entry, entries) == datetime.max else "until its next entry"
