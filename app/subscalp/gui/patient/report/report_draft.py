"""Drafting a report: its impression and choices, with its pages beside them."""

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QPlainTextEdit, QPushButton, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.gui.patient.report.report_choices import DetailsChoice, ExampleChoice
from subscalp.gui.patient.report.report_preview import ReportPreview
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import button, label, shrinkable, tooltip
from subscalp.gui.widgets.form import FormDialog
from subscalp.gui.widgets.panel_parts import choice
from subscalp.recordings.time_text import time_text
from subscalp.report import signed_text
from subscalp.report.drafts import amending, drafts, drafts_for, keep_draft, resumed, same_period
from subscalp.report.options import ReportOptions
from subscalp.report.patient_details import keep_patient_details, patient_details
from subscalp.report.signing.signed_changes import changed_reports
from subscalp.review.review import Review

_AUTOSAVE_MS = 3000
_NEW = "New"


class DraftDialog(FormDialog):
    """What is typed is kept as a draft, however the dialog is closed."""

    def __init__(self, parent: QWidget, session: Session, options: ReportOptions, own: bool = False) -> None:
        super().__init__(parent, "Write the report")
        self._session, self._own = session, own or session.review.blind
        self._periods = _periods(session.review, options)
        self._loaded = self._saved = options
        self._autosave = QTimer(self, singleShot=True, interval=_AUTOSAVE_MS)
        self.preview = ReportPreview(session, own)
        self.period = choice("Which report", dict.fromkeys(self._periods), self._switch)
        shrinkable(self.period)
        self.others = label(role="warning", wrap=True)
        self.compare, self.change = QCheckBox(), label(role="muted", wrap=True)
        self.note = QPlainTextEdit(
            tabChangesFocus=True, placeholderText="Your own words. They lead the report."
        )
        self.examples = ExampleChoice()
        details = patient_details(session.review)
        self.patient = DetailsChoice(
            replace(details, clinic=details.clinic or session.settings.get("clinic_name", ""))
        )
        self._saved_details = self.patient.details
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
        self._autosave.timeout.connect(self._save_draft)
        session.closing.connect(self._save_draft)
        self.note.setFocus()

    def _lay_out(self) -> None:
        self.form.addRow("&Report", self.period)
        self.form.addRow("", self.others)
        self.form.addRow("Compare", self.compare)
        self.form.addRow("", self.change)
        self.form.addRow("&Impression", self.note)
        self.form.addRow("&EEG examples", self.examples)
        self.form.addRow("&Patient", self.patient)
        self.form.addRow("C&linic", self.patient.clinic)
        self.add_side_widget(self.preview)
        roles = QDialogButtonBox.ButtonRole
        self.discard = button("&Discard the draft", self._ask_to_discard)
        self.ok.setDefault(False)
        self.ok.setToolTip(tooltip("The draft is kept"))
        self._add_button(self.discard, roles.ResetRole)
        self._add_button(self.ok, roles.RejectRole)

    def _add_button(self, made: QPushButton, role: QDialogButtonBox.ButtonRole) -> None:
        self.buttons.addButton(made, role)
        made.setAutoDefault(False)  # Enter in a field must neither sign nor close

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
        if self._save_draft():
            self._close(result)
        else:
            prompts.ask(self, "The draft could not be kept.", "&Close anyway", lambda: self._close(result))

    def _close(self, result: int) -> None:
        self._autosave.stop()
        self._saved, self._saved_details = self.options, self.patient.details
        self.preview.stop()
        super().done(result)

    def _load(self) -> None:
        self._period_name = self.period.currentText()
        session, asked = self._session, self._periods[self._period_name]
        others = [name.partition(":")[0] for name in self._periods if name != self._period_name]
        others = list(dict.fromkeys(name for name in others if name != _NEW))
        self.others.setText(f"The list above also offers: {', '.join(others)}.")
        self.form.setRowVisible(self.others, bool(others))
        if asked.change_is_out_of_reach:  # the study remembers one change for all its periods
            asked = asked.without_comparison()
        default = replace(asked, examples=session.settings.get("report_examples", asked.examples))
        options = self._loaded = resumed(session.review, default)
        self.form.setRowVisible(self.compare, options.change_s is not None)
        self.compare.setChecked(options.change_s is not None)
        if options.change_s is not None:
            self.compare.setText(f"Across {time_text(session.study, options.change_s, '%d %b %Y')}")
        self.change.setText(options.label)
        self.form.setRowVisible(self.change, bool(options.label))
        self.note.setPlainText(options.note)
        self.note.moveCursor(QTextCursor.MoveOperation.End)
        self.examples.load(options)
        self.patient.printed.setChecked(options.names_patient)
        self._saved = self.options
        self.discard.setEnabled(bool(drafts_for(session.review, options)))
        self.preview.show_choices(self.options, self.patient.details)

    def _switch(self) -> None:
        if self._save_draft():
            self._load()
        else:
            self.period.setCurrentText(self._period_name)

    def _edited(self) -> None:
        self._autosave.start()
        self.preview.show_choices(self.options, self.patient.details)

    def _save_draft(self) -> bool:
        """False, after a message, if the store refused it."""
        session, options, details = self._session, self.options, self.patient.details
        try:
            if options != self._saved:
                keep_draft(session.review, options)
                session.settings.set("report_examples", options.examples)
                self._saved = options
                self.discard.setEnabled(True)
            if details != self._saved_details:
                keep_patient_details(session.review, details)
                session.settings.set("clinic_name", details.clinic)
                self._saved_details = details
        except SubscalpError as error:
            self._fail(error)
            return False
        return True

    def _ask_to_discard(self) -> None:
        def discard() -> None:
            review = self._session.review
            withdrawals = [draft.withdrawal for draft in drafts_for(review, self.options)]
            if self._session.editor.change(lambda: review.records.keep(*withdrawals)):
                self._load()

        prompts.ask(self, "Discard this draft's impression and choices?", "&Discard", discard)

    def _follow_preview(self) -> None:
        if content := self.preview.content:
            self.examples.offer(content)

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
