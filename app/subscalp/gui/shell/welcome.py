"""What the window shows while no study is open."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QListWidgetItem, QVBoxLayout, QWidget

from subscalp.core.wording import NOTICE
from subscalp.gui.shell.app_icon import application_icon
from subscalp.gui.shell.opener import Opener
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import button, label, path_list, tooltip


class Welcome(QWidget):
    def __init__(self, actions: ActionSet, opener: Opener) -> None:
        super().__init__()
        self._opener = opener
        logo = label()
        logo.setPixmap(application_icon().pixmap(72))
        self._status = label("", "muted", wrap=True)
        self._recent_heading = label("Recent studies", "heading")
        self.recent = path_list()
        self.recent.setFixedHeight(8 * self.fontMetrics().height() + 24)
        self.recent.itemClicked.connect(self._open_recent)
        self.recent.itemActivated.connect(self._open_recent)
        buttons = QHBoxLayout()
        offers = {
            "open_clinic": "Open a clinic folder…",
            "open_folder": "Open a study folder…",
            "open_file": "Open a recording…",
            "open_demo": "Try the demo",
        }
        for name, text in offers.items():
            buttons.addWidget(
                button(text, actions[name].trigger, actions.tip(name), primary=name == "open_folder")
            )

        card = QWidget()
        card.setFixedWidth(104 * self.fontMetrics().averageCharWidth())
        column = QVBoxLayout(card)
        column.setSpacing(12)
        notice = label(NOTICE, "muted", wrap=True)
        for line in (logo, label("Subscalp", "title"), self._status):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(line)
        column.addLayout(buttons)
        column.addSpacing(8)
        column.addWidget(self._recent_heading)
        column.addWidget(self.recent)
        notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        page = QVBoxLayout(self)
        page.addStretch(2)
        page.addWidget(card, alignment=Qt.AlignmentFlag.AlignHCenter)
        page.addStretch(3)
        page.addWidget(notice)
        opener.changed.connect(self._show_state)
        self._show_state()

    def _show_state(self) -> None:
        advice = "Open the folder of all your patients, or of one patient's EEG files, or drop it here."
        self._status.setText(self._opener.doing or advice)
        self.recent.clear()
        for path in self._opener.recent():
            item = QListWidgetItem(f"{path.name}   —   {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(tooltip(str(path)))
        for part in (self._recent_heading, self.recent):
            part.setVisible(self.recent.count() > 0)

    def _open_recent(self, item: QListWidgetItem) -> None:
        if not self._opener.doing:
            self._opener.open(Path(item.data(Qt.ItemDataRole.UserRole)))
