"""What the study is made of, what was left out of it, and why."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QPlainTextEdit,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted, duration_text
from subscalp.gui.patient.files.flagged_files import FlaggedFiles
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import ElidedLabel, label, tooltip
from subscalp.gui.widgets.form import FormDialog
from subscalp.gui.widgets.prompts import ask, show_error
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.recordings.study import RecordingFile, Study
from subscalp.recordings.time_text import moment_text, time_text

_FILE_COLUMNS = "Start", "Length", "File"


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> RowTable:
    table = RowTable(", ".join(titles), multiple=True)
    table.fill(titles, [[Cell(text) for text in row] for row in rows])
    return table


def _file_row(study: Study, file: RecordingFile) -> tuple[str, str, str]:
    return moment_text(study, file.onset_s), duration_text(file.duration_s), study.short_name(file.path)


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
        self.flagged = FlaggedFiles(session)
        if study.flagged:
            self.tabs.addTab(self.flagged, f"Left out or in doubt ({len(study.flagged)})")
        listed = {study.left_out_text(file) for file in study.left_out}
        if warnings := [text for text in (*study.warnings, *review.warnings) if text not in listed]:
            notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
            notes.setPlainText("\n\n".join(warnings))
            self.tabs.addTab(notes, f"Warnings ({len(warnings)})")
        files = [_file_row(study, file) for file in study.files]
        self.tabs.addTab(_table(_FILE_COLUMNS, files), f"Files ({len(files)})")
        self._review, self._has_forgotten = review, False
        self._archived = {file.key: ("Missing", "", file.name) for file in review.missing_files()}
        self._archived |= {f.key: _file_row(study, f) for f in study.all_files if not study.has_file(f.key)}
        if self._archived:
            self.tabs.addTab(self._archive_page(), f"Archived ({len(self._archived)})")
        gaps = [(moment_text(study, gap.onset_s), duration_text(gap.duration_s)) for gap in study.gaps]
        self.tabs.addTab(_table(("From", "Not recorded for"), gaps), f"Gaps ({len(gaps)})")
        channels = [
            (c.name, f"{c.rate_hz:.6g} Hz", c.unit if c.calibrated else "uncalibrated")
            for c in study.channels
        ]
        self.tabs.addTab(_table(("Channel", "Rate", "Unit"), channels), f"Channels ({len(channels)})")
        self.form.addRow(self.tabs)
        self.fit(920, 620)

    @property
    def has_changed(self) -> bool:
        """Whether the study must be opened again."""
        return self.flagged.has_changed or self._has_forgotten

    def done(self, result: int) -> None:
        self.flagged.reopening.cancel()
        super().done(result)

    def _archive_page(self) -> QWidget:
        self.archive = _table(_FILE_COLUMNS, self._archived.values())
        self.forget = QPushButton("&Forget: it never belonged…", autoDefault=False)
        self.forget.setEnabled(False)
        self.forget.clicked.connect(self._ask_to_forget)
        self.archive.selectionModel().selectionChanged.connect(
            lambda: self.forget.setEnabled(bool(self.archive.selected_rows))
        )
        layout = QVBoxLayout(page := QWidget())
        text = "These files have left the folder. What was reviewed in them still counts"
        if self._review.missing_files():
            text += ", except in those marked missing: put them back or forget them"
        layout.addWidget(label(f"{text}.", wrap=True))
        layout.addWidget(self.archive, 1)
        layout.addWidget(self.forget, alignment=Qt.AlignmentFlag.AlignLeft)
        return page

    def _ask_to_forget(self) -> None:
        keys = list(self._archived)
        files = [keys[row] for row in self.archive.selected_rows]

        def forget() -> None:
            try:
                self._review.forget_files(files)
            except SubscalpError as error:
                show_error(self, str(error))
            else:
                self._has_forgotten = True
                self.accept()

        question = (
            f"Forget {counted(len(files), 'archived file')}? What was reviewed there is no longer counted."
        )
        ask(self, question, "Forget", forget)
