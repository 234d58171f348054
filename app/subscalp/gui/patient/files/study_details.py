"""What the study is made of, what was left out of it, and why."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QTreeWidget, QTreeWidgetItem, QWidget

from subscalp.core.wording import counted, duration_text
from subscalp.gui.patient.files.flagged_files import FlaggedFiles
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import ElidedLabel, label, tooltip
from subscalp.gui.widgets.form import FormDialog
from subscalp.recordings.time_text import moment_text, time_text


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> QTreeWidget:
    table = QTreeWidget()
    table.setRootIsDecorated(False)
    table.setUniformRowHeights(True)
    table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    table.setHeaderLabels(list(titles))
    table.addTopLevelItems([QTreeWidgetItem(list(row)) for row in rows])
    for column in range(len(titles) - 1):
        table.resizeColumnToContents(column)
        table.setColumnWidth(column, table.columnWidth(column) + 16)
    return table


class StudyDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Study details")
        review, study = session.review, session.study

        if study.simulated:
            self.form.addRow(label("SIMULATED EEG: no patient's data", "warning"))
        period = f"{time_text(study, 0.0)}  to  {time_text(study, study.duration_s)}"
        recorded = f"{duration_text(study.recorded_s)} of {duration_text(study.duration_s)}"
        for title, text in {
            "Patient": study.patient_id or "Not stated",
            "Period": period if study.start else "The files state no date",
            "Recorded": f"{recorded}, with {counted(len(study.gaps), 'gap')}",
            "Analysed": duration_text(review.analysed_s) if review.analysed_s else "Nothing yet",
            "Recordings in": str(study.root),
            "Review kept in": str(review.folder),
        }.items():
            value = ElidedLabel()
            value.setText(text)
            value.setToolTip(tooltip(text))
            self.form.addRow(label(title, "muted"), value)

        self.tabs = QTabWidget()
        self.flagged = FlaggedFiles(study, review.reviewer)
        if study.flagged:
            self.tabs.addTab(self.flagged, f"Left out or in doubt ({len(study.flagged)})")
        listed = {study.left_out_text(file) for file in study.left_out}
        if warnings := [text for text in (*study.warnings, *review.warnings) if text not in listed]:
            notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
            notes.setPlainText("\n\n".join(warnings))
            self.tabs.addTab(notes, f"Warnings ({len(warnings)})")
        files = [
            (moment_text(study, f.onset_s), duration_text(f.duration_s), study.short_name(f.path))
            for f in study.files
        ]
        self.tabs.addTab(_table(("Start", "Length", "File"), files), f"Files ({len(files)})")
        gaps = [(moment_text(study, gap.onset_s), duration_text(gap.duration_s)) for gap in study.gaps]
        self.tabs.addTab(_table(("From", "Not recorded for"), gaps), f"Gaps ({len(gaps)})")
        channels = [
            (c.name, f"{c.rate_hz:.6g} Hz", c.unit if c.calibrated else "uncalibrated")
            for c in study.channels
        ]
        self.tabs.addTab(_table(("Channel", "Rate", "Unit"), channels), f"Channels ({len(channels)})")
        self.form.addRow(self.tabs)
        self.fit(920, 620)
