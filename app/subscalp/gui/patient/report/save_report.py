"""Saving a drafted report, or signing it, in the background."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialogButtonBox, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.gui.patient.counting import counter
from subscalp.gui.patient.report.report_draft import DraftDialog
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import WRITING_REPORT, Task
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import button
from subscalp.gui.widgets.form import FormDialog
from subscalp.report import signed_text
from subscalp.report.content import ReportContent, gather
from subscalp.report.options import ReportOptions
from subscalp.report.pdf.document import write_draft
from subscalp.report.sign import sign_report, signing_warnings
from subscalp.report.signing.pdf_files import file_name
from subscalp.report.signing.signed_reports import SignedReport


class ReportDialog(DraftDialog):
    signed = Signal()

    def __init__(self, parent: QWidget, session: Session, options: ReportOptions, own: bool = False) -> None:
        super().__init__(parent, session, options, own)
        self._is_signing = False
        self._task: Task | None = None
        self.save = button("Save the draft as PD&F…", self._save)
        self.sign = button("&Sign…", self._prepare_signing, primary=True)
        for made in (self.save, self.sign):
            self._add_button(made, QDialogButtonBox.ButtonRole.ActionRole)
        self.preview.content_changed.connect(self._enable)
        self.fit(1240, 1000)

    def done(self, result: int) -> None:
        if not self._is_signing:  # else it is too late to cancel, and over in a moment
            super().done(result)

    def _close(self, result: int) -> None:
        if self._task:
            self._task.cancel()
            self._task = None
        super()._close(result)

    def _enable(self) -> None:
        for made in (self.save, self.sign):
            made.setEnabled(self.preview.content is not None and self._task is None)

    def _save(self) -> None:
        session, name = self._session, file_name(self._session.study)
        if not (self.patient.check() and self._save_draft()):
            return
        if path := prompts.choose_destination(self, session.settings, "Save the report", name, "PDF (*.pdf)"):
            collect = self._collector()

            def work(task: Task) -> int:
                content = collect(task)
                return write_draft(path, content) if content else 0

            def tell(pages: int) -> None:
                session.said.emit(f"Saved the report as a draft, {counted(pages, 'page')}, to {path}.")

            session.tasks.start(work, title=WRITING_REPORT, on_done=tell)
            self.accept()

    def _collector(self) -> Callable[[Task], ReportContent | None]:
        """Work for a task. Unlike the preview, it waits until all the EEG has been checked."""
        session, options, details = self._session, self.options, self.patient.details
        review, count, checking = session.review, counter(session, own=self._own), session.trend_pass.task

        def collect(task: Task) -> ReportContent | None:
            while checking and checking.running and not task.stop.wait(0.1):
                task.report(checking.fraction)
            notes = []
            for found in review.study.scan_annotations():
                if task.cancelled:
                    return None
                notes += found
            review.refresh()
            review.noted_reports.keep(notes)
            return replace(gather(review, count(), options), details=details)

        return collect

    def _prepare_signing(self) -> None:
        if self._own:
            prompts.show_error(self, signed_text.NEEDS_ALL_VERDICTS)
        elif self.patient.check() and self._save_draft():
            self._work(self._collector(), self._ask_to_sign, "Checking the EEG…")

    def _ask_to_sign(self, content: ReportContent) -> None:
        review, summary = self._session.review, content.summary
        kind = "amended report" if content.is_amended else "report"
        paragraphs = [
            f"Sign this {kind} as {review.reviewer}?",
            f"{counted(len(summary.seizures), 'accepted seizure')} from "
            f"{signed_text.period_text(review.study, summary.start_s, summary.stop_s)}.",
            *signing_warnings(content, review.reviewer),
            "A signed report is kept for good. It can be amended, but not withdrawn.",
        ]

        def sign() -> None:
            self._is_signing = True
            self._work(lambda _: sign_report(review, content), self._finish_signing, "Signing…")

        yes = "&Sign all the same" if len(paragraphs) > 3 else "&Sign"
        prompts.ask(self, "\n\n".join(paragraphs), yes, sign)

    def _finish_signing(self, report: SignedReport) -> None:
        self._session.editor.refresh()
        self._session.said.emit(f"Signed report {report.number} as {report.signer}.")
        self._close(FormDialog.DialogCode.Accepted)
        self.signed.emit()

    def _work(self, work: Callable[[Task], object], on_done: Callable[..., object], doing: str) -> None:
        """The choices are frozen meanwhile, so that what is signed is what they show."""

        def show_progress(_: object) -> None:
            if self._task and self._task.fraction is not None:
                self.sign.setText(f"{doing} {self._task.fraction:.0%}")

        def fail(error: SubscalpError) -> None:
            if self._task:
                self._fail(error)

        def unfreeze() -> None:
            if self._task:  # else the dialog has closed
                self._task, self._is_signing = None, False
                self._freeze("")

        self._freeze(doing)
        self._task = self._session.tasks.start(
            work,
            title=WRITING_REPORT,
            on_done=on_done,
            on_progress=show_progress,
            on_error=fail,
            on_finished=unfreeze,
        )

    def _freeze(self, doing: str) -> None:
        self.sign.setText(doing or "&Sign…")
        fields = self.period, self.compare, self.note, self.examples, self.patient, self.patient.clinic
        for part in (*fields, self.discard, self.save, self.sign):
            part.setEnabled(not doing)
