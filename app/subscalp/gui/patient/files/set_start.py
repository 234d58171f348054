"""Setting or correcting the start of one recording."""

from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.gui.widgets.basic import label, shrinkable
from subscalp.gui.widgets.date_field import DateField
from subscalp.gui.widgets.form import FormDialog
from subscalp.gui.widgets.prompts import show_error
from subscalp.recordings.delivery.corrected_starts import parse_start, set_start
from subscalp.recordings.opening import describe_recording
from subscalp.recordings.source_file import SourceFile
from subscalp.recordings.study import Study

_ADVICE = (
    "The recording itself is not changed. Its verdicts, marks and imported events move with it, "
    "and stay on their EEG."
)


class SetStartDialog(FormDialog):
    """Accepted once a start is stored. The study must then be opened again."""

    def __init__(self, parent: QWidget, study: Study, chosen: Path | None = None) -> None:
        super().__init__(parent, "Set a recording's start", "Set start", width_chars=90)
        self._window = parent.window()
        self._source: SourceFile | None = None
        left_out = [file.path for file in study.left_out if file.for_its_start]
        self._starts: dict[Path, datetime | None] = dict.fromkeys([*left_out, *filter(None, [chosen])])
        self._starts |= {file.path: file.start for file in study.files}

        self.file = QComboBox()
        shrinkable(self.file)
        for path in self._starts:
            name = study.short_name(path)
            self.file.addItem(f"{name} (left out)" if path in left_out else name)
        self.file.setCurrentIndex(list(self._starts).index(chosen) if chosen else 0)
        self.stated = label()
        self.start = DateField(with_time=True)
        self.problem = label(role="warning", wrap=True)
        self.form.addRow("&Recording", self.file)
        self.form.addRow("The file states", self.stated)
        self.form.addRow("&Patient's clock at its start", self.start)
        self.form.addRow(label(_ADVICE, "muted", wrap=True))
        self.form.addRow(self.problem)
        self.reset = self.buttons.addButton("Use the &file's own", QDialogButtonBox.ButtonRole.ResetRole)
        self.reset.clicked.connect(lambda: self._store(None))
        self.file.currentIndexChanged.connect(self._show_file)
        self._show_file()
        self.start.setFocus()

    def accept(self) -> None:
        try:
            self._store(parse_start(self.start.edit.text()))
        except SubscalpError as error:
            self._explain(error)

    def _show_file(self) -> None:
        path = list(self._starts)[self.file.currentIndex()]
        self.start.show_value(self._starts[path])
        self.problem.clear()
        try:
            self._source = describe_recording(path)
            start = self._source.start
            self.stated.setText(f"{start:%d %b %Y %H:%M:%S}" if start else "No start that can be read")
        except SubscalpError as error:
            self._source = None
            self.stated.clear()
            self._explain(error)
        for button in (self.ok, self.reset):
            button.setEnabled(self._source is not None)

    def _store(self, start: datetime | None) -> None:
        if (source := self._source) is None:
            return
        try:
            warnings = set_start(source, start)
        except SubscalpError as error:
            self._explain(error)
            return
        super().accept()
        if warnings:
            show_error(self._window, warnings[0])

    def _explain(self, error: SubscalpError) -> None:
        self.problem.setText(str(error))
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
