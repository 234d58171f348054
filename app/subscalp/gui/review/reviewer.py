"""Who is reviewing, what they are blind to, and whether their verdicts are final."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import label, menu_text
from subscalp.gui.widgets.form import FormDialog
from subscalp.gui.widgets.prompts import offer, present

_MAX_NAMES = 3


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


def ask_who(parent: QWidget, session: Session, on_cancel: Callable[[], object]) -> None:
    """Once a launch, on a computer where a name was chosen before: it may be shared."""

    def become(name: str) -> None:
        session.work_as(
            name,
            blind_to_others=session.settings.get(f"blind to others: {name}", False),
            blind_to_confidence=session.settings.get(f"blind to confidence: {name}", False),
        )

    def name_another() -> None:
        dialog = ReviewerDialog(parent, session)
        dialog.name.clearEditText()
        dialog.rejected.connect(on_cancel)
        present(dialog)

    names = list(dict.fromkeys([session.review.reviewer, *session.review.reviewers()]))[:_MAX_NAMES]
    answers: dict[str, Callable[[], object]] = {menu_text(name): partial(become, name) for name in names}
    question = "Who is reviewing? Verdicts are stored under this name."
    offer(parent, question, answers | {"Someone &else…": name_another}, "Close the study", on_cancel)
