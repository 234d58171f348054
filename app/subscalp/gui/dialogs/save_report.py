"""Writing the PDF report, in the background."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QPlainTextEdit, QSpinBox, QWidget

from subscalp.analysis.count import count_seizures
from subscalp.core.wording import counted
from subscalp.gui import prompts
from subscalp.gui.dialogs.form import FormDialog
from subscalp.gui.session import Session
from subscalp.gui.tasks import WRITING_REPORT, Task
from subscalp.gui.trend_pass import start_trends, trends_task
from subscalp.gui.widgets.basic import label
from subscalp.recordings.time_text import time_text
from subscalp.report.document import write_report
from subscalp.report.options import ReportOptions
from subscalp.report.summary_text import MINUTE_PATTERN


class ReportDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, options: ReportOptions, own: bool) -> None:
        super().__init__(parent, "Save the report", "Save…", width_chars=90)
        self._session, self._options, self._own = session, options, own
        study = session.study
        first, last = (
            time_text(study, t_s, MINUTE_PATTERN)
            for t_s in (options.start_s or 0, options.stop_s or study.duration_s)
        )
        self.note = QPlainTextEdit(
            tabChangesFocus=True, placeholderText="Your own words, printed with the findings"
        )
        self.note.setFixedHeight(6 * self.fontMetrics().height())
        self.examples = QSpinBox(maximum=100)
        self.examples.setValue(session.settings.get("report_examples", options.examples))
        self.form.addRow("Period", label(f"{first} to {last}"))
        if options.change_s is not None:
            change = ": ".join(
                filter(None, [time_text(study, options.change_s, MINUTE_PATTERN), options.label])
            )
            self.form.addRow("Compared across", label(change, wrap=True))
        self.form.addRow("&Note", self.note)
        self.form.addRow("&EEG examples", self.examples)
        self.ok.setFocus()

    def accept(self) -> None:
        session = self._session
        name = f"{session.study.name}_report.pdf"
        if path := prompts.choose_destination(self, session.settings, "Save the report", name, "PDF (*.pdf)"):
            session.settings.set("report_examples", self.examples.value())
            options = replace(
                self._options, note=self.note.toPlainText().strip(), examples=self.examples.value()
            )
            _save(session, path, options, self._own)
            super().accept()


def _save(session: Session, path: Path, options: ReportOptions, own: bool) -> None:
    review, trends, checking = session.review, start_trends(session), trends_task(session)

    def work(task: Task) -> int:
        while checking and checking.running and not task.stop.wait(0.1):  # for the flat and saturated time
            task.report(checking.fraction)
        notes = []
        for found in review.study.scan_annotations():
            if task.cancelled:
                return 0
            notes += found
        whole = count_seizures(review, own=own, trends=trends)
        return write_report(path, review, whole, options, notes)

    def tell(pages: int) -> None:
        session.said.emit(f"Saved the report, {counted(pages, 'page')}, to {path}.")

    session.tasks.start(work, title=WRITING_REPORT, on_done=tell)
