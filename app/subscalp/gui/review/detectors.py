"""Choosing the detector or a model folder, its channels and its device, beside its model card."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from subscalp.core.errors import SubscalpError
from subscalp.detection.discovery import detector_names, detector_title, read_manifest
from subscalp.gui.session.detection import DetectorChoice
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import button, fill_box, label, path_list, tooltip
from subscalp.gui.widgets.form import FormDialog
from subscalp.recordings.montages import TRIPLETS, detection_channels, triplets_for
from subscalp.review.review import Review
from subscalp.scanning.patient_model import load_for_patient

_VALUE = Qt.ItemDataRole.UserRole
_DEVICES = {
    "auto": "Automatic: a GPU if there is one",
    "cpu": "CPU",
    "cuda": "NVIDIA GPU",
    "mps": "Apple GPU",
}


def _read_card(review: Review, detector: str, _: object) -> tuple[str, str]:
    """A heading in plain text, and the card in Markdown, less the detector's internal name."""
    loaded = load_for_patient(review, detector, "cpu")
    heading = f"{detector_title(loaded.name)}: {getattr(loaded, 'description', '')}"
    card = loaded.info.model_card.removeprefix(f"# {loaded.name}\n") or "This detector has no model card."
    return heading, f"{card}\n\n---\n\nTechnical details: model version `{loaded.info.version}`."


class _ModelCard(QTextBrowser):
    """A card comes from a third party, so it may load no file and open no link."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setTabChangesFocus(True)
        self.document().setDocumentMargin(12)
        self.setAccessibleName("Model card")

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        return b""

    def show_markdown(self, text: str) -> None:
        features = QTextDocument.MarkdownFeature
        self.document().setMarkdown(text, features.MarkdownDialectGitHub | features.MarkdownNoHTML)


class DetectorDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Choose detector", "Detect")
        self._session, self._detection = session, session.detection
        choice, study = self._detection.choice, self._session.study
        self._cards: dict[str, tuple[str, str] | SubscalpError | None] = {}
        self._open = True
        self.detectors = path_list()
        self.detectors.setAccessibleName("Detectors")
        self.heading, self.card = label("", "heading", wrap=True), _ModelCard()
        self.channels = QListWidget()
        self.presets = QComboBox()
        self.presets.setToolTip("Tick the channels below, or take a usual set")
        self.presets.addItem("Usual channels", list(detection_channels(study)))
        for triplet in triplets_for(study):
            self.presets.addItem(f"Triplet {triplet.name}", [d.channel for d in triplet.derivations])
        self.presets.activated.connect(lambda: self._tick(self.presets.currentData()))
        self.device = fill_box(QComboBox(), _DEVICES, choice.device)
        self._lay_out()

        names = detector_names()
        for name in names:
            self._list(name, detector_title(name))
        for folder in dict.fromkeys([*self._session.settings.get("model folders", []), choice.detector]):
            if folder and folder not in names and Path(folder).is_dir():
                self._list(folder, f"{Path(folder).name} (folder)")
        self._tick(list(choice.channels or detection_channels(study)))
        self.channels.itemChanged.connect(self._check)
        self.detectors.currentRowChanged.connect(self._show_card)
        self.detectors.setCurrentRow(self._row_of(choice.detector) or 0)
        self.detectors.setFocus()
        self.fit(1000, 640)

    def _lay_out(self) -> None:
        left, right, row = QFormLayout(), QVBoxLayout(), QHBoxLayout()
        left.setSpacing(8)
        left.addRow(self.detectors)
        left.addRow(button("Load a &model folder…", self._load_folder, "A folder made by subscalp train"))
        left.addRow("&Channels", self.presets)
        left.addRow(self.channels)
        left.addRow("De&vice", self.device)
        right.addWidget(self.heading)
        right.addWidget(self.card)
        row.addLayout(left, 1)
        row.addSpacing(8)
        row.addLayout(right, 2)
        self.form.addRow(row)

    def _list(self, value: str, text: str) -> None:
        item = QListWidgetItem(text, self.detectors)
        item.setData(_VALUE, value)
        item.setToolTip(tooltip(value if Path(value).is_absolute() else ""))

    def _row_of(self, value: str) -> int | None:
        rows = range(self.detectors.count())
        return next((row for row in rows if self.detectors.item(row).data(_VALUE) == value), None)

    def _tick(self, chosen: list[str]) -> None:
        study = self._session.study
        links = [link for triplet in TRIPLETS for link in triplet if study.has_channel(link)]
        self.channels.clear()
        for name in dict.fromkeys([*chosen, *(channel.name for channel in study.channels), *links]):
            item = QListWidgetItem(name)
            item.setCheckState(Qt.CheckState.Checked if name in chosen else Qt.CheckState.Unchecked)
            self.channels.addItem(item)
        self._check()

    def _ticked(self) -> tuple[str, ...]:
        items = map(self.channels.item, range(self.channels.count()))
        return tuple(item.text() for item in items if item.checkState() is Qt.CheckState.Checked)

    def _chosen(self) -> str:
        item = self.detectors.currentItem()
        return str(item.data(_VALUE)) if item else ""

    def _check(self) -> None:
        broken = isinstance(self._cards.get(self._chosen()), SubscalpError)
        self.ok.setEnabled(bool(self._ticked()) and not broken)

    def _show_card(self) -> None:
        name = self._chosen()
        if name not in self._cards:
            self._cards[name] = None
            take = partial(self._take_card, name)
            self._session.tasks.start(
                partial(_read_card, self._session.review, name), on_done=take, on_error=take
            )
        card = self._cards[name]
        if isinstance(card, SubscalpError):
            self.heading.setText("This detector cannot be used")
            self.card.setPlainText(str(card))
        else:
            heading, text = card or ("Loading its model card…", "")
            self.heading.setText(heading)
            self.card.show_markdown(text)
        self._check()

    def _take_card(self, name: str, card: tuple[str, str] | SubscalpError) -> None:
        self._cards[name] = card
        if self._open and name == self._chosen():
            self._show_card()

    def _load_folder(self) -> None:
        settings = self._session.settings
        if not (folder := prompts.choose_folder(self, settings, "Load a model folder")):
            return
        try:
            read_manifest(folder)
        except SubscalpError as error:
            prompts.show_error(self, str(error))
            return
        if self._row_of(str(folder)) is None:
            self._list(str(folder), f"{folder.name} (folder)")
            settings.set("model folders", [*settings.get("model folders", []), str(folder)])
        self.detectors.setCurrentRow(self._row_of(str(folder)) or 0)

    def accept(self) -> None:
        usual = self._ticked() == detection_channels(self._session.study)
        detector = self._chosen() if self.detectors.currentRow() else ""
        self._detection.choose(
            DetectorChoice(detector, () if usual else self._ticked(), self.device.currentData())
        )
        super().accept()

    def done(self, result: int) -> None:
        self._open = False  # a card may still be loading
        super().done(result)
