"""The files that are left out or in doubt, and deciding on them."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.gui.patient.files.set_start import SetStartDialog
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import label
from subscalp.gui.widgets.prompts import present, show_error
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.recordings.delivery.decisions import decide
from subscalp.recordings.delivery.flagged import KEEPING_MEANS, Choice, FlaggedFile
from subscalp.recordings.study import Study
from subscalp.review.opening import open_study

_REASON_LINES = 3


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _cells(study: Study, file: FlaggedFile) -> list[Cell]:
    status = f"undecided, {file.status}" if file.is_undecided else file.status
    return [
        Cell(_capitalised(status)),
        Cell(_capitalised(file.cause_text)),
        Cell(study.short_name(file.path)),
    ]


class FlaggedFiles(QWidget):
    """Each decision is stored at once. The window's study must be opened again once `has_changed`."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._study, self.has_changed = session, session.study, False
        self.reopening = session.worker(self._take_study, self._fail)
        self._files: list[FlaggedFile] = []
        self.state = label(wrap=True)
        self.table = RowTable("Files left out or in doubt", multiple=True)
        self.reason = label(wrap=True)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.reason.setMinimumHeight(_REASON_LINES * self.fontMetrics().lineSpacing())
        self.keep, self.set_start, self.dismiss, self.undo = buttons = [
            QPushButton(text, autoDefault=False)
            for text in ("", "Set its &start…", "&Dismiss: count without it", "&Undo the decision")
        ]
        row = QHBoxLayout()
        for button in buttons:
            row.addWidget(button)
        row.addStretch()
        layout = QVBoxLayout(self)
        layout.addWidget(self.state)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.reason)
        layout.addLayout(row)

        self.table.selectionModel().selectionChanged.connect(self._offer)
        self.keep.clicked.connect(lambda: self._decide(Choice.KEEP))
        self.dismiss.clicked.connect(lambda: self._decide(Choice.DISMISS))
        self.undo.clicked.connect(lambda: self._decide(None))
        self.set_start.clicked.connect(self._ask_for_start)
        self._fill()

    def _fill(self) -> None:
        study = self._study
        self._files = sorted(study.flagged, key=lambda file: (not file.is_undecided, not file.may_hide_eeg))
        self.table.fill(["Status", "Why", "File"], [_cells(study, file) for file in self._files])
        self.state.setText(
            f"The count is provisional until you decide on {counted(len(study.undecided), 'file')}."
            if study.undecided
            else "No file is undecided."
        )
        self.table.selectRow(0)
        self._offer()

    def _selected(self) -> list[FlaggedFile]:
        return [self._files[row] for row in self.table.selected_rows]

    def _offer(self) -> None:
        """Only the choices that suit every selected file."""
        files = self._selected()
        causes = {file.cause for file in files}
        undecided = bool(files) and all(file.is_undecided for file in files)
        can_be_kept = undecided and len(causes) == 1 and files[0].can_be_kept
        self.keep.setText(f"&Keep: {KEEPING_MEANS[files[0].cause]}" if can_be_kept else "")
        self.keep.setVisible(can_be_kept)
        self.set_start.setVisible(undecided and len(files) == 1 and files[0].for_its_start)
        self.dismiss.setEnabled(undecided)
        self.undo.setEnabled(bool(files) and all(file.choice for file in files))
        if len(files) == 1:
            self.reason.setText(f"{files[0].path.name}: {files[0].explanation}")
        else:
            self.reason.setText(f"{counted(len(files), 'file')} selected." if files else "")

    def _decide(self, choice: Choice | None) -> None:
        try:
            warnings = decide(self._selected(), choice, self._study.patient, self.session.review.reviewer)
        except SubscalpError as error:
            warnings = [str(error)]
        self._reopen()
        if warnings:
            show_error(self, warnings[0])

    def _ask_for_start(self) -> None:
        dialog = SetStartDialog(self, self._study, self._selected()[0].path)
        dialog.accepted.connect(self._reopen)
        present(dialog)

    def _reopen(self) -> None:
        """One decision can settle another file, or raise the next question about the same one."""
        self.has_changed, path, store = True, self._study.path, self.session.review.folder
        self.setEnabled(False)
        self.state.setText("Reading the folder again…")
        self.reopening.run(lambda _: open_study(path, store))

    def _take_study(self, study: Study) -> None:
        self._study = study
        self.setEnabled(True)
        self._fill()

    def _fail(self, message: str) -> None:
        self._take_study(self._study)
        show_error(self, message)
