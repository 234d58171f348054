"""Writing the reviewed events to a file."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from subscalp.analysis.cautions import cautions
from subscalp.analysis.count import count_seizures
from subscalp.core.wording import counted
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import fill_box, label
from subscalp.gui.widgets.form import FormDialog
from subscalp.lists.destination import default_name
from subscalp.lists.exporting import FORMATS, ExportedList
from subscalp.report.export import export_review, exported_events


class ExportDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Export events", "Export…", width_chars=70)
        self._session = session
        formats = {suffix: f"{name} ({suffix})" for suffix, name in FORMATS.items()}
        self.format = fill_box(QComboBox(), formats, session.settings.get("export format", ""))
        self.which = QComboBox()
        self.which.addItems(["Accepted seizures", "Every event, with its verdict"])
        self.whose = QComboBox()
        self.whose.addItems(
            ["Final verdicts, else the majority's", f"Only those of {session.review.reviewer}"]
        )
        self.per_recording = QCheckBox("One SzCORE file for each &recording")
        self.count, self.cautions = label("", "heading"), label("", "warning", wrap=True)
        self.form.addRow("&Format", self.format)
        self.form.addRow("&Events", self.which)
        self.form.addRow("&Verdicts", self.whose)
        self.form.addRow("", self.per_recording)
        self.form.addRow(self.count)
        self.form.addRow(self.cautions)
        self.form.setRowVisible(self.whose, len(session.review.reviewers()) > 1 and not session.review.blind)
        for box in (self.format, self.which, self.whose):
            box.currentIndexChanged.connect(self._preview)
        self._preview()
        self.format.setFocus()

    def _preview(self) -> None:
        self._summary = count_seizures(self._session.review, own=bool(self.whose.currentIndex()))
        everything = bool(self.which.currentIndex())
        amount = len(exported_events(self._summary, everything))
        self.count.setText(
            f"{counted(amount, 'event' if everything else 'accepted seizure')} will be written."
        )
        self.cautions.setText("\n".join(cautions(self._summary)))
        self.per_recording.setEnabled(self.format.currentData() == ".tsv")

    def accept(self) -> None:
        session, suffix = self._session, self.format.currentData()
        study, everything = session.study, bool(self.which.currentIndex())
        per_recording = self.per_recording.isEnabled() and self.per_recording.isChecked()
        if per_recording:
            path = prompts.choose_folder(self, session.settings, "Export events to a folder")
        else:
            name, kinds = default_name(study, f"events{suffix}"), f"{FORMATS[suffix]} (*{suffix})"
            path = prompts.choose_destination(self, session.settings, "Export events", name, kinds)
        if path is None:
            return
        session.settings.set("export format", suffix)
        self._preview()  # a detector or another window may have changed the review meanwhile
        summary = self._summary

        def tell(exported: ExportedList) -> None:
            session.said.emit(
                " ".join([f"Exported {counted(exported.count, 'event')} to {path}.", *exported.warnings])
            )

        session.tasks.start(
            lambda _: export_review(summary, path, everything=everything, per_recording=per_recording),
            title="Exporting",
            on_done=tell,
        )
        super().accept()
