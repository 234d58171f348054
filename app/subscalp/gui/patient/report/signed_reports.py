"""The patient's signed reports: opening them again, what has changed in each, and amending them."""

from dataclasses import replace

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.gui.patient.report.save_report import ReportDialog
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import label
from subscalp.gui.widgets.desktop import open_document
from subscalp.gui.widgets.form import FormDialog
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.recordings.time_text import moment_text
from subscalp.report import signed_text
from subscalp.report.drafts import amending
from subscalp.report.options import ReportOptions
from subscalp.report.signing.pdf_files import signed_name, write_pdf
from subscalp.report.signing.signed_changes import Change, changed_reports
from subscalp.report.signing.signed_reports import SignedReport, signed_reports, was_ever_signed


class SignedReportsDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Signed reports")
        self._session, self._parent = session, parent
        self._reports: list[SignedReport] = []
        self._changed: dict[SignedReport, list[Change]] = {}
        self.table = RowTable("Signed reports")
        self.heading = label(role="heading", wrap=True)
        self.changes = RowTable("What has changed")
        for part in (self.table, self.heading, self.changes, label(signed_text.RECORD_NOTICE, "muted")):
            self.form.addRow(part)
        role = QDialogButtonBox.ButtonRole.ActionRole
        self.view, self.save, self.amend = (
            self.buttons.addButton(text, role) for text in ("&Open", "Save a &copy…", "&Amend…")
        )
        self.view.clicked.connect(self._open)
        self.save.clicked.connect(self._save)
        self.amend.clicked.connect(self._amend)
        self.table.chosen.connect(self._show_changes)
        self.table.opened.connect(self._open)
        self.changes.opened.connect(self._go_to_change)
        session.editor.events_settled.connect(self._fill)
        self._fill()
        self.fit(1000, 520)

    @property
    def _chosen(self) -> SignedReport:
        return self._reports[max(0, self.table.currentIndex().row())]

    def _fill(self) -> None:
        """The latest first. It opens on the first that needs amending."""
        review = self._session.review
        self._reports, self._changed = signed_reports(review)[::-1], changed_reports(review)
        self.table.fill(
            ("No.", "Period", "Seizures", "Signed", "By", "State"),
            [self._row(each) for each in self._reports],
        )
        if not self.table.selectionModel().hasSelection():
            self.table.selectRow(self._reports.index(next(iter(self._changed), self._reports[0])))
        self._show_changes()

    def _row(self, report: SignedReport) -> list[Cell]:
        texts = (
            str(report.number),
            signed_text.period_text(self._session.study, report.start_s, report.stop_s),
            f"{report.seizures:,}{' (provisional)' if report.figures['provisional'] else ''}",
            f"{report.at:%d %b %Y %H:%M}",
            report.signer,
        )
        colour = "muted" if report.is_superseded else "text"
        state = signed_text.state_text(report, self._changed.get(report, []))
        return [
            *(Cell(text, colour) for text in texts),
            Cell(state, "warning" if report in self._changed else colour),
        ]

    def _show_changes(self) -> None:
        report, study = self._chosen, self._session.study
        changes = self._changed.get(report, [])
        rows = [
            [
                Cell(text.replace("\n", "; "))
                for text in (moment_text(study, c.onset_s), c.what, c.as_signed, c.now)
            ]
            for c in changes
        ]
        self.changes.fill(("When", "Change", "As signed", "Now"), rows)
        if report.is_superseded:
            self.heading.setText(
                f"Report {report.superseded_by} has replaced this one, and lists what changed."
            )
        elif changes:
            self.heading.setText("Changed since signing. A double click shows the EEG.")
        else:
            self.heading.setText("Nothing has changed in this period since it was signed.")
        self.amend.setEnabled(not report.is_superseded)

    def _go_to_change(self, row: int) -> None:
        self._session.view.show_near(self._changed[self._chosen][row].onset_s, 30.0)
        self.accept()

    def _open(self) -> None:
        """The copy lies beside the store, not in a temporary folder, because it can name the patient."""
        review = self._session.review
        path = review.folder / "cache" / "reports" / signed_name(review.study, self._chosen)
        try:
            pdf = self._chosen.pdf(review)
            if not (path.is_file() and path.read_bytes() == pdf):  # a viewer may still hold it open
                write_pdf(path, pdf)
        except SubscalpError as error:
            prompts.show_error(self, str(error))
            return
        if not open_document(path):
            prompts.show_error(self, "No program for PDF files could be started. Save a copy instead.")

    def _save(self) -> None:
        session, report = self._session, self._chosen
        name = signed_name(session.study, report)
        if path := prompts.choose_destination(self, session.settings, "Save the report", name, "PDF (*.pdf)"):
            try:
                write_pdf(path, report.pdf(session.review))
            except SubscalpError as error:
                prompts.show_error(self, str(error))
            else:
                session.said.emit(f"Saved report {report.number} to {path}.")

    def _amend(self) -> None:
        options = replace(amending(self._session.review, self._chosen), step=self._session.view.timeline_step)
        self.accept()
        write_report(self._parent, self._session, options)


def write_report(parent: QWidget, session: Session, options: ReportOptions, own: bool = False) -> None:
    """Signing leads on to the list, where the report can be opened or saved."""
    dialog = ReportDialog(parent, session, options, own)
    dialog.signed.connect(lambda: prompts.present(SignedReportsDialog(parent, session)))
    prompts.present(dialog)


def show_signed_reports(parent: QWidget, session: Session) -> None:
    if session.review.blind:
        session.failed.emit(
            "Signed reports show the other reviewers' verdicts, so they are hidden while you work blind."
        )
    elif not was_ever_signed(session.review):
        session.failed.emit("No report on this patient has been signed yet. Write one from the Summary view.")
    else:
        prompts.present(SignedReportsDialog(parent, session))
