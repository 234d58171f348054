"""The patient's button presses and diary entries, against the confirmed seizures."""

from PySide6.QtWidgets import QHBoxLayout, QStackedLayout, QVBoxLayout, QWidget

from subscalp.analysis.diary import TOLERANCE_S, DiaryComparison, DiaryFinding, compare_diary
from subscalp.core.event import BUTTON, Event
from subscalp.core.wording import counted
from subscalp.gui.session import Session
from subscalp.gui.widgets.basic import EmptyState, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, Worker, choice, recorded_notes
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import brief_text

_TOLERANCES_S = {"5 min": 300.0, "15 min": 900.0, "1 h": 3600.0, "4 h": 14_400.0}
_COLOURS = {
    DiaryFinding.CONFIRMED: "accepted",
    DiaryFinding.UNDECIDED: "warning",
    DiaryFinding.NO_SEIZURE: "text",
}
_MEANINGS = {
    DiaryFinding.CONFIRMED: "with a confirmed seizure",
    DiaryFinding.UNDECIDED: "awaiting a verdict",
    DiaryFinding.NO_SEIZURE: "with no seizure found",
    DiaryFinding.NOT_ANALYSED: "not analysed",
    DiaryFinding.NOT_RECORDED: "with no EEG",
}

Line = tuple[Event, list[Cell]]
"""The event that a row leads to, and the row."""


def _lines(study: Study, comparison: DiaryComparison) -> list[Line]:
    rows = [
        (
            match.report,
            match.seizure or match.report,
            Cell("Button" if match.report.kind == BUTTON else "Diary"),
            Cell(match.finding.value, _COLOURS.get(match.finding, "muted")),
        )
        for match in comparison.matches
    ]
    rows += [
        (e, e, Cell("None", "muted"), Cell(DiaryFinding.CONFIRMED.value, "accepted"))
        for e in comparison.unreported
    ]
    return [
        (target, [Cell(brief_text(study, event.onset_s, seconds=False)), *cells])
        for event, target, *cells in sorted(rows, key=lambda row: row[0].onset_s)
    ]


class DiaryPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        signals = session.events_settled, session.coverage_changed, session.display_changed
        super().__init__(session, *signals, delay_ms=300)
        self._targets: list[Event] = []
        self._worker = Worker(self, self._show)
        self.empty = EmptyState("Comparing…")
        self.seizures, self.reports = label(role="heading", wrap=True), label(role="muted", wrap=True)
        chosen_s = session.settings.get("diary_tolerance_s", TOLERANCE_S)
        self.tolerance = choice(
            "How far a report may lie from its seizure", _TOLERANCES_S, self.refresh, chosen_s
        )
        self.table = RowTable(session, "Reports and confirmed seizures")
        self.table.chosen.connect(self._go)
        self.table.opened.connect(self._leave)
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
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._content)

    def refresh(self) -> None:
        review, notes, tolerance_s = (
            self.session.review,
            recorded_notes(self.session),
            self.tolerance.currentData(),
        )
        self.session.settings.set("diary_tolerance_s", tolerance_s)

        def work(_: object) -> tuple[DiaryComparison, list[Line]]:
            comparison = compare_diary(review, notes, tolerance_s)
            return comparison, _lines(review.study, comparison)

        self._worker.run(work)

    def _show(self, result: tuple[DiaryComparison, list[Line]]) -> None:
        comparison, lines = result
        if not comparison.matches:
            self.empty.say(
                "No button presses or diary entries",
                "Presses noted in the recordings appear by themselves. Import (Ctrl+I) a list or a sheet "
                "whose rows are labelled “button” or “diary”.",
            )
            self._stack.setCurrentWidget(self.empty)
            return
        reported, confirmed = len(comparison.reported), len(comparison.reported) + len(comparison.unreported)
        self.seizures.setText(
            f"Patient reported {reported:,} of {counted(confirmed, 'seizure')}"
            if confirmed
            else "No seizure is confirmed yet"
        )
        counts = [f"{n:,} {text}" for finding, text in _MEANINGS.items() if (n := comparison.count(finding))]
        self.reports.setText(f"{counted(len(comparison.matches), 'report')}: {', '.join(counts)}.")
        self._targets = [target for target, _ in lines]
        self.table.fill(["Time", "Report", "EEG"], [cells for _, cells in lines])
        had_focus = self.hasFocus()
        self._stack.setCurrentWidget(self._content)
        self.setFocusProxy(self.table)
        if had_focus:
            self.setFocus()

    def _go(self, row: int) -> None:
        event = self._targets[row]
        self.session.select(event if event.id else None)
        self.session.go_to(event.onset_s - self.session.page.duration_s / 3)

    def _leave(self) -> None:
        self.session.panel_wanted.emit("eeg")
