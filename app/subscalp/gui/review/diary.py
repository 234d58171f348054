"""The patient's button presses and diary entries, against the confirmed seizures."""

from PySide6.QtWidgets import QHBoxLayout, QStackedLayout, QVBoxLayout, QWidget

from subscalp.analysis.diary import DiaryComparison, DiaryFinding, DiaryMatch
from subscalp.core.event import BUTTON, DIARY, Event
from subscalp.core.wording import counted
from subscalp.gui.review.diary_entry import DiaryEntryDialog
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import EmptyState, button, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, bar, choice
from subscalp.gui.widgets.prompts import present
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import brief_text, moment_text

_TOLERANCES_S = {"5 min": 300.0, "15 min": 900.0, "1 h": 3600.0, "4 h": 14_400.0}
_COLOURS = {
    DiaryFinding.SEIZURE: "accepted",
    DiaryFinding.NO_EEG_CHANGE: "text",
    DiaryFinding.NO_EEG: "muted",
}

Line = tuple[Event, DiaryMatch | None, list[Cell]]
"""A report with its match, or a seizure that has no report; and the row."""


def _lines(study: Study, comparison: DiaryComparison) -> list[Line]:
    def line(event: Event, match: DiaryMatch | None, source: Cell, finding: DiaryFinding) -> Line:
        when = Cell(brief_text(study, event.onset_s, seconds=False))
        return event, match, [when, source, Cell(finding.value, _COLOURS.get(finding, "warning"))]

    lines = [
        line(match.report, match, Cell("Button" if match.report.kind == BUTTON else "Diary"), match.finding)
        for match in comparison.matches
    ]
    lines += [
        line(event, None, Cell("None", "muted"), DiaryFinding.SEIZURE) for event in comparison.unreported
    ]
    return sorted(lines, key=lambda each: each[0].onset_s)


class DiaryPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        signals = session.editor.events_settled, session.view.display_changed
        super().__init__(session, *signals, delay_ms=300)
        self._lines: list[Line] = []
        self._worker = session.worker(self._show)
        self.empty = EmptyState("Comparing…")
        self.seizures, self.reports = label(role="heading", wrap=True), label(role="muted", wrap=True)
        self.tolerance = choice(
            "How far a report may lie from its seizure",
            _TOLERANCES_S,
            self.refresh,
            session.diary.tolerance_s,
        )
        self.table = RowTable("Reports and confirmed seizures")
        self.table.chosen.connect(self._go)
        self.table.opened.connect(self._leave)
        self.add = button("Add entry…", self._add, "Type in what the patient reported")
        self.correct = button("Correct…", self._correct, "Change the selected diary entry")
        self.remove = button("Remove", self._remove, "Remove the selected diary entry (Del)")
        self._content, top, within = QWidget(), QVBoxLayout(), QHBoxLayout()
        within.addWidget(label("Match a seizure within"), 1)
        within.addWidget(self.tolerance)
        top.setContentsMargins(10, 8, 10, 6)
        top.setSpacing(4)
        top.addWidget(self.seizures)
        top.addWidget(self.reports)
        top.addLayout(within)
        column = tight(QVBoxLayout(self._content))
        column.addLayout(top)
        column.addWidget(self.table, 1)
        self._stack, foot, whole = QStackedLayout(), bar(10, 6, 10, 6), tight(QVBoxLayout(self))
        whole.addLayout(self._stack, 1)
        whole.addLayout(foot)
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._content)
        for each in (self.add, self.correct, self.remove):
            foot.addWidget(each)
        session.view.current_changed.connect(self._follow_current)
        self._follow_current()

    def refresh(self) -> None:
        diary, study = self.session.diary, self.session.study
        self.session.settings.set("diary_tolerance_s", self.tolerance.currentData())

        def work(_: object) -> tuple[DiaryComparison, list[Line]]:
            comparison = diary.compare()
            return comparison, _lines(study, comparison)

        self._worker.run(work)

    def _show(self, result: tuple[DiaryComparison, list[Line]]) -> None:
        comparison, self._lines = result
        self.table.fill(["Time", "Report", "EEG"], [cells for *_, cells in self._lines])
        if not comparison.matches:
            self.empty.say(
                "No button presses or diary entries",
                "Presses noted in the recordings appear by themselves. Type entries in, or import "
                "the diary from the patient's page.",
            )
            self._stack.setCurrentWidget(self.empty)
            return
        reported, confirmed = len(comparison.reported), len(comparison.reported) + len(comparison.unreported)
        self.seizures.setText(
            f"Patient reported {reported:,} of {counted(confirmed, 'seizure')}"
            if confirmed
            else "No seizure is confirmed yet"
        )
        left = f"{comparison.waiting:,} to review (Y)" if comparison.waiting else "none left to review"
        self.reports.setText(f"{counted(len(comparison.matches), 'report')}, {left}.")
        self._follow_current()
        had_focus = self.hasFocus()
        self._stack.setCurrentWidget(self._content)
        self.setFocusProxy(self.table)
        if had_focus:
            self.setFocus()

    def _follow_current(self) -> None:
        current = self.session.view.current
        for each in (self.correct, self.remove):
            each.setEnabled(current is not None and current.kind == DIARY)
        if self.isVisible():
            row = next(
                (row for row, line in enumerate(self._lines) if line[0].id == self.session.view.current_id),
                None,
            )
            if row is None:
                self.table.clearSelection()
            else:
                self.table.selectRow(row)

    def _go(self, row: int) -> None:
        event, match, _ = self._lines[row]
        if match:
            self.session.view.select_report(match)
        else:
            self.session.view.select(event)

    def _leave(self) -> None:
        self.session.view.panel_wanted.emit("eeg")

    def _add(self) -> None:
        present(DiaryEntryDialog(self, self.session))

    def _correct(self) -> None:
        present(DiaryEntryDialog(self, self.session, self.session.view.current))

    def _remove(self) -> None:
        session, entry = self.session, self.session.view.current
        if entry and session.editor.change(lambda: session.review.delete(entry)):
            when = moment_text(session.study, entry.onset_s)
            session.said.emit(f"Removed: diary entry of {when}. Undo brings it back.")
