"""Who is reviewing, what they are blind to, and whether their verdicts are final."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import label
from subscalp.gui.widgets.form import FormDialog


class ReviewerDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Reviewer", "Continue")
        self._session = session
        review = session.review
        self.name = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.name.setCompleter(None)  # type: ignore[arg-type]  # it would turn "Ann" into "Anna"
        self.name.addItems(list(dict.fromkeys([review.reviewer, *review.reviewers()])))
        self.name.editTextChanged.connect(lambda name: self.ok.setEnabled(bool(name.strip())))
        self.blind_to_others = QCheckBox("Blind to &other reviewers' verdicts and edits")
        self.blind_to_others.setChecked(review.blind)
        self.blind_to_confidence = QCheckBox("Blind to the detector's &confidence and traces")
        self.blind_to_confidence.setChecked(session.blind_to_confidence)
        self.final = QCheckBox("My verdicts are &final: they settle an episode whatever the votes")
        self.name.editTextChanged.connect(self._offer_final)
        self.blind_to_others.toggled.connect(self._offer_final)
        self._offer_final()
        self.form.addRow("&Name", self.name)
        self.form.addRow(self.final)
        self.form.addRow(self.blind_to_others)
        self.form.addRow(self.blind_to_confidence)
        advice = (
            "Each reviewer keeps their own verdicts. Where you have given none you see the others' majority, "
            "unless you are blind to them: work blind to give a second opinion on every event."
        )
        self.form.addRow(label(advice, "muted", wrap=True))
        self.name.setFocus()

    def _offer_final(self) -> None:
        """As the named reviewer last chose, so that nobody inherits it from the one before."""
        blind = self.blind_to_others.isChecked()
        self.final.setEnabled(not blind)
        self.final.setChecked(
            not blind and self._session.gives_final_verdicts(self.name.currentText().strip())
        )

    def accept(self) -> None:
        self._session.work_as(
            self.name.currentText(),
            blind_to_others=self.blind_to_others.isChecked(),
            blind_to_confidence=self.blind_to_confidence.isChecked(),
        )
        if self.final.isEnabled() and self._session.review.reviewer == self.name.currentText().strip():
            self._session.give_final_verdicts(self.final.isChecked())
        super().accept()
