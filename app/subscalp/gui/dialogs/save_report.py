"""Writing a report: the draft with its pages beside it, and saving or signing it in the background."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialogButtonBox, QPlainTextEdit, QWidget

from subscalp.analysis.count import count_seizures
from subscalp.analysis.signed_changes import changed_reports
from subscalp.analysis.signed_reports import SignedReport
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.gui import prompts
from subscalp.gui.dialogs.form import FormDialog
from subscalp.gui.session import Session
from subscalp.gui.tasks import WRITING_REPORT, Task
from subscalp.gui.trend_pass import start_trends, trends_task
from subscalp.gui.widgets.basic import button, label, menu_text, tooltip
from subscalp.gui.widgets.panel_parts import choice
from subscalp.gui.widgets.report_choices import DetailsChoice, ExampleChoice
from subscalp.gui.widgets.report_preview import ReportPreview
from subscalp.recordings.time_text import time_text
from subscalp.report import signed_text
from subscalp.report.content import ReportContent, gather
from subscalp.report.document import write_draft
from subscalp.report.drafts import amending, drafts, drafts_for, keep_draft, resumed, same_period
from subscalp.report.options import ReportOptions
from subscalp.report.patient_details import keep_patient_details, patient_details
from subscalp.report.pdf_files import file_name
from subscalp.report.signing import doubts, sign_report
from subscalp.review.review import Review

_KEEP_AFTER_MS = 3000
_NEW = "New"


class ReportDialog(FormDialog):
    """What is typed is kept as a draft, however the dialog is closed."""

    signed = Signal()

    def __init__(self, parent: QWidget, session: Session, options: ReportOptions, own: bool = False) -> None:
        super().__init__(parent, "Write the report")
        self._session, self._own = session, own or session.review.blind
        self._periods = _periods(session.review, options)
        self._loaded = self._kept = options
        self._is_signing = False
        self._task: Task | None = None
        self._keeping = QTimer(self, singleShot=True, interval=_KEEP_AFTER_MS)
        self.preview = ReportPreview(session, own)
        self.period = choice("Which report", dict.fromkeys(self._periods), self._switch)
        self.period.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.others = label(role="warning", wrap=True)
        self.compare = QCheckBox()
        self.note = QPlainTextEdit(
            tabChangesFocus=True, placeholderText="Your own words. They lead the report."
        )
        self.examples = ExampleChoice()
        details = patient_details(session.review)
        self.patient = DetailsChoice(
            replace(details, clinic=details.clinic or session.settings.get("clinic_name", ""))
        )
        self._kept_details = self.patient.details
        self._lay_out()
        self._load()
        for signal in (
            self.compare.clicked,
            self.note.textChanged,
            self.examples.changed,
            self.patient.changed,
        ):
            signal.connect(self._edited)
        self.examples.ticked.connect(self.preview.turn_to)
        self.preview.content_changed.connect(self._follow_preview)
        self._keeping.timeout.connect(self._keep)
        session.closing.connect(self._keep)
        self.note.setFocus()

    def _lay_out(self) -> None:
        self.form.addRow("&Report", self.period)
        self.form.addRow("", self.others)
        self.form.addRow("Compare", self.compare)
        self.form.addRow("&Impression", self.note)
        self.form.addRow("&EEG examples", self.examples)
        self.form.addRow("&Patient", self.patient)
        self.form.addRow("C&linic", self.patient.clinic)
        self.put_beside(self.preview)
        roles = QDialogButtonBox.ButtonRole
        self.discard = button("&Discard the draft", self._ask_to_discard)
        self.save = button("Save the draft as PD&F…", self._save)
        self.sign = button("&Sign…", self._prepare_signing, primary=True)
        self.ok.setDefault(False)
        self.ok.setToolTip(tooltip("The draft is kept"))
        for made, role in (
            (self.discard, roles.ResetRole),
            (self.ok, roles.RejectRole),
            (self.save, roles.ActionRole),
            (self.sign, roles.ActionRole),
        ):
            self.buttons.addButton(made, role)
            made.setAutoDefault(False)  # Enter in a field must neither sign nor close
        self.fit(1240, 1000)

    @property
    def options(self) -> ReportOptions:
        options = self._loaded if self.compare.isChecked() else self._loaded.without_comparison()
        return replace(
            options,
            note=self.note.toPlainText().strip(),
            examples=self.examples.count.value(),
            example_ids=self.examples.ids,
            names_patient=self.patient.printed.isChecked(),
        )

    def done(self, result: int) -> None:
        if self._is_signing:  # too late to cancel, and over in a moment
            return
        if self._keep():
            self._close(result)
        else:
            prompts.ask(self, "The draft could not be kept.", "&Close anyway", lambda: self._close(result))

    def _close(self, result: int) -> None:
        self._keeping.stop()
        self._kept, self._kept_details = self.options, self.patient.details
        self.preview.stop()
        if self._task:
            self._task.cancel()
            self._task = None
        super().done(result)

    # The draft

    def _load(self) -> None:
        self._period_name = self.period.currentText()
        session, asked = self._session, self._periods[self._period_name]
        others = [name.partition(":")[0] for name in self._periods if name != self._period_name]
        others = list(dict.fromkeys(name for name in others if name != _NEW))
        self.others.setText(f"The list above also offers: {', '.join(others)}.")
        self.form.setRowVisible(self.others, bool(others))
        usual = replace(asked, examples=session.settings.get("report_examples", asked.examples))
        options = self._loaded = resumed(session.review, usual)
        self.form.setRowVisible(self.compare, options.change_s is not None)
        self.compare.setChecked(options.change_s is not None)
        if options.change_s is not None:
            text = f"Across {time_text(session.study, options.change_s, '%d %b %Y')}"
            text = ": ".join(filter(None, [text, options.label]))
            self.compare.setText(menu_text(text if len(text) < 50 else f"{text[:48]}…"))
        self.note.setPlainText(options.note)
        self.note.moveCursor(QTextCursor.MoveOperation.End)
        self.examples.load(options)
        self.patient.printed.setChecked(options.names_patient)
        self._kept = self.options
        self.discard.setEnabled(bool(drafts_for(session.review, options)))
        self.preview.show_choices(self.options, self.patient.details)

    def _switch(self) -> None:
        if self._keep():
            self._load()
        else:
            self.period.setCurrentText(self._period_name)

    def _edited(self) -> None:
        self._keeping.start()
        self.preview.show_choices(self.options, self.patient.details)

    def _keep(self) -> bool:
        """False, after a message, if the store refused it."""
        session, options, details = self._session, self.options, self.patient.details
        try:
            if options != self._kept:
                keep_draft(session.review, options)
                session.settings.set("report_examples", options.examples)
                self._kept = options
                self.discard.setEnabled(True)
            if details != self._kept_details:
                keep_patient_details(session.review, details)
                session.settings.set("clinic_name", details.clinic)
                self._kept_details = details
        except SubscalpError as error:
            self._fail(error)
            return False
        return True

    def _ask_to_discard(self) -> None:
        def discard() -> None:
            review = self._session.review
            withdrawals = [draft.withdrawal for draft in drafts_for(review, self.options)]
            if self._session.change(lambda: review.keep_records(*withdrawals)):
                self._load()

        prompts.ask(self, "Discard this draft's impression and choices?", "&Discard", discard)

    def _follow_preview(self) -> None:
        if content := self.preview.content:
            self.examples.offer(content)
        for made in (self.save, self.sign):
            made.setEnabled(content is not None and self._task is None)

    # Saving and signing

    def _save(self) -> None:
        session, name = self._session, file_name(self._session.study)
        if not (self.patient.check() and self._keep()):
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
        session, own, options, details = self._session, self._own, self.options, self.patient.details
        review, trends, checking = session.review, start_trends(session), trends_task(session)

        def collect(task: Task) -> ReportContent | None:
            while checking and checking.running and not task.stop.wait(0.1):
                task.report(checking.fraction)
            notes = []
            for found in review.study.scan_annotations():
                if task.cancelled:
                    return None
                notes += found
            review.refresh()
            content = gather(review, count_seizures(review, own=own, trends=trends), options, notes)
            return replace(content, details=details)

        return collect

    def _prepare_signing(self) -> None:
        if self._own:
            prompts.show_error(self, signed_text.NEEDS_ALL_VERDICTS)
        elif self.patient.check() and self._keep():
            self._work(self._collector(), self._ask_to_sign, "Checking the EEG…")

    def _ask_to_sign(self, content: ReportContent) -> None:
        review, summary = self._session.review, content.summary
        kind = "amended report" if content.is_amended else "report"
        paragraphs = [
            f"Sign this {kind} as {review.reviewer}?",
            f"{counted(len(summary.seizures), 'accepted seizure')} from "
            f"{signed_text.period_text(review.study, summary.start_s, summary.stop_s)}.",
            *doubts(content, review.reviewer),
            "A signed report is kept for good. It can be amended, but not withdrawn.",
        ]

        def sign() -> None:
            self._is_signing = True
            self._work(lambda _: sign_report(review, content), self._finish_signing, "Signing…")

        yes = "&Sign all the same" if len(paragraphs) > 3 else "&Sign"
        prompts.ask(self, "\n\n".join(paragraphs), yes, sign)

    def _finish_signing(self, report: SignedReport) -> None:
        self._session.refresh()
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

        def thaw() -> None:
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
            on_finished=thaw,
        )

    def _freeze(self, doing: str) -> None:
        self.sign.setText(doing or "&Sign…")
        fields = self.period, self.compare, self.note, self.examples, self.patient, self.patient.clinic
        for part in (*fields, self.discard, self.save, self.sign):
            part.setEnabled(not doing)

    def _fail(self, error: SubscalpError) -> None:
        prompts.show_error(self, str(error))


def _periods(review: Review, asked: ReportOptions) -> dict[str, ReportOptions]:
    """The reports that can be written, by name: the one asked for, amendments that are due, other drafts."""
    study = review.study
    due = {} if review.blind else changed_reports(review)
    known = [(f"Amend report {report.number}", amending(review, report)) for report in due]
    known += [("Draft", draft.options) for draft in drafts(review)]
    name = next((name for name, options in known if same_period(study, options, asked)), _NEW)
    periods: dict[str, ReportOptions] = {}
    for each, options in [(name, asked), *known]:
        if not any(same_period(study, options, other) for other in periods.values()):
            periods[f"{each}: {signed_text.period_text(study, options.start_s, options.stop_s)}"] = options
    return periods
