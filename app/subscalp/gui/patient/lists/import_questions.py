"""The questions that a file raises. Nothing is chosen beforehand, and an answer can be changed."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from subscalp.gui.patient.lists.import_choices import choice_box
from subscalp.gui.widgets.basic import label, set_role, tight
from subscalp.lists.questions import Question

_MAX_AT_ONCE = 50
_ROWS_IN_VIEW = 4


class QuestionRow(QWidget):
    chosen = Signal(str, object)

    def __init__(self, question: Question) -> None:
        super().__init__()
        self.option = question.option
        self.control: QCheckBox | QComboBox
        if question.option == "other_patient":
            self.control = QCheckBox(question.choices[""])
            self.control.toggled.connect(lambda ticked: self.chosen.emit(self.option, ticked))
        else:
            self.control = box = choice_box("", question.choices)
            box.setMinimumContentsLength(26)
            box.setPlaceholderText("Choose…")
            box.setCurrentIndex(-1)
            box.activated.connect(lambda: self.chosen.emit(self.option, box.currentData()))
        self.control.setAccessibleName(question.cause)
        self.text = label(question.cause, "warning", wrap=True)
        layout = tight(QHBoxLayout(self), 12)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.control)

    @property
    def is_answered(self) -> bool:
        return (
            self.control.isChecked()
            if isinstance(self.control, QCheckBox)
            else self.control.currentIndex() >= 0
        )

    def show_open(self, is_open: bool) -> None:
        set_role(self.text, "warning" if is_open else "muted")


class QuestionList(QScrollArea):
    chosen = Signal(str, object)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.rows: dict[str, QuestionRow] = {}
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(content := QWidget())
        self._layout = tight(QVBoxLayout(content), 4)
        self.hide()

    def ask(self, questions: Sequence[Question]) -> None:
        """Those that were answered here stay. Those that were settled in another way go."""
        asked = {question.cause: question for question in questions[:_MAX_AT_ONCE]}
        self._remove(
            [cause for cause, row in self.rows.items() if cause not in asked and not row.is_answered]
        )
        for cause in [cause for cause in asked if cause not in self.rows]:
            row = self.rows[cause] = QuestionRow(asked[cause])
            row.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 4)
            row.chosen.connect(self.chosen)
            self._layout.addWidget(row)
        for cause, row in self.rows.items():
            row.show_open(cause in asked)
        self.setFixedHeight(min(len(self.rows), _ROWS_IN_VIEW) * (2 * self.fontMetrics().lineSpacing() + 8))
        self.setVisible(bool(self.rows))
        if asked:
            first = self.rows[next(iter(asked))]
            first.control.setFocus()
            self.ensureWidgetVisible(first)

    def forget(self, option: str) -> None:
        """The option was set elsewhere, so the answers shown here may no longer hold."""
        self._remove([cause for cause, row in self.rows.items() if row.option == option])

    def _remove(self, causes: Sequence[str]) -> None:
        for row in map(self.rows.pop, causes):
            row.hide()
            row.deleteLater()
