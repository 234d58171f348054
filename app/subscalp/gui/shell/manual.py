"""Help: the manual, read from the pages that are installed with Subscalp."""

import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextBlock, QTextCursor, QTextDocument, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from subscalp.core.errors import SubscalpError
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import button, label
from subscalp.gui.widgets.form import FormDialog

# These come first, and the others by name. The pages for developers, in `building/`, are not shown.
_FIRST = (
    *("first-review", "clinic", "viewer", "workstation", "keys", "second-look", "episodes", "roles"),
    *("medication", "report", "signing", "recordings", "event-lists"),
)
_PATH = Qt.ItemDataRole.UserRole
_PICTURE_WIDTH = 780


def manual_folder() -> Path:
    """Among the installed resources or, when Subscalp runs from its source, at the top of that."""
    resources = Path(str(files("subscalp_resources")))
    for folder in (resources / "manual", resources.parents[1] / "docs"):
        if (folder / f"{_FIRST[0]}.md").is_file():
            return folder
    raise SubscalpError(f"The manual is missing from {resources}. Installing Subscalp again restores it.")


def _anchor(heading: str) -> str:
    """As links between the pages spell a heading."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


class _Reader(QTextBrowser):
    """It follows no link by itself, so that nothing is ever fetched."""

    def __init__(self, folder: Path) -> None:
        super().__init__(openLinks=False)
        self._folder = folder
        self.setAccessibleName("Page of the manual")
        self.document().setDocumentMargin(20)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.12)
        self.setFont(font)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        picture, density = QImage(str(self._folder / QUrl(name).path())), self.devicePixelRatioF()
        if picture.isNull():
            return b""
        width = min(picture.width(), _PICTURE_WIDTH, max(200, self.viewport().width() - 70))
        picture = picture.scaledToWidth(round(width * density), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(density)
        return picture

    def show_text(self, markdown: str, anchor: str) -> None:
        features = QTextDocument.MarkdownFeature
        self.document().setMarkdown(markdown, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
        self._add_spacing()
        self.moveCursor(QTextCursor.MoveOperation.Start)
        for block in self._headings():
            if _anchor(block.text()) == anchor:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.setTextCursor(QTextCursor(block))
                self.verticalScrollBar().setValue(round(top))

    def _headings(self) -> list[QTextBlock]:
        blocks = map(self.document().findBlockByNumber, range(self.document().blockCount()))
        return [block for block in blocks if block.blockFormat().headingLevel()]

    def _add_spacing(self) -> None:
        """Qt sets Markdown with no room above headings or within tables."""
        for block in self._headings()[1:]:
            spaced = block.blockFormat()
            spaced.setTopMargin(22)
            spaced.setBottomMargin(6)
            QTextCursor(block).setBlockFormat(spaced)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                ruled = table.format()
                ruled.setCellPadding(5)
                ruled.setBorderCollapse(True)
                ruled.setBorder(1)
                ruled.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                ruled.setBorderBrush(QColor(theme.current().border))
                ruled.setTopMargin(6)
                ruled.setBottomMargin(6)
                table.setFormat(ruled)


class ManualDialog(FormDialog):
    def __init__(self, parent: QWidget, folder: Path) -> None:
        super().__init__(parent, "Subscalp manual")
        paths = sorted(folder.glob("*.md"), key=lambda p: ((*_FIRST, p.stem).index(p.stem), p.stem))
        self._texts = {path.name: path.read_text("utf-8") for path in paths}
        self._visited: list[tuple[str, int]] = []
        self.page_name = ""
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.contents.setAccessibleName("Contents")
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.setSpacing(3)
        for name, text in self._texts.items():
            QListWidgetItem(text.partition("\n")[0].lstrip("# "), self.contents).setData(_PATH, name)
        self.contents.currentItemChanged.connect(self._choose)
        self.reader = _Reader(folder)
        self.reader.anchorClicked.connect(self.follow)
        self.notice = label(role="muted", wrap=True)
        self.back = button("‹ &Back", self._go_back)
        self.back.setAutoDefault(False)
        self.buttons.addButton(self.back, self.buttons.ButtonRole.ResetRole)
        self._lay_out()
        self.fit(1120, 860)

    def _lay_out(self) -> None:
        row, side, page = QHBoxLayout(), QVBoxLayout(), QVBoxLayout()
        for layout in (row, side, page):
            layout.setSpacing(8)
        for part in (self.search, self.contents):
            part.setFixedWidth(38 * self.fontMetrics().averageCharWidth())
            side.addWidget(part)
        page.addWidget(self.reader, 1)
        page.addWidget(self.notice)
        row.addLayout(side)
        row.addLayout(page, 1)
        self.form.addRow(row)

    def show_page(self, name: str, anchor: str = "", *, remember: bool = True) -> None:
        if self.page_name and remember:
            self._visited.append((self.page_name, self.reader.verticalScrollBar().value()))
        self.page_name = name
        self.contents.setCurrentRow(list(self._texts).index(name))
        self.reader.show_text(self._texts[name], anchor)
        self.notice.hide()
        self.back.setEnabled(bool(self._visited))

    def follow(self, link: QUrl) -> None:
        name = link.path() or self.page_name
        if link.isRelative() and name in self._texts:
            self.show_page(name, link.fragment())
        else:
            where = "on the web" if link.scheme() else "with Subscalp's source code"
            self.notice.setText(f"That is not in this manual, but {where}: {link.toString()}")
            self.notice.show()

    def accept(self) -> None:
        if self.search.hasFocus() and self.search.text():  # Enter there means the next place
            self._find()
        else:
            super().accept()

    def _choose(self, item: QListWidgetItem | None) -> None:
        if item and item.data(_PATH) != self.page_name:
            self.show_page(item.data(_PATH))
            self._find()

    def _go_back(self) -> None:
        name, scrolled = self._visited.pop()
        self.show_page(name, remember=False)
        self.reader.verticalScrollBar().setValue(scrolled)

    def _filter(self, wanted: str) -> None:
        matching = [name for name, text in self._texts.items() if wanted.casefold() in text.casefold()]
        for row, name in enumerate(self._texts):
            self.contents.setRowHidden(row, name not in matching)
        if matching and self.page_name not in matching:
            self.show_page(matching[0])
        self.reader.moveCursor(QTextCursor.MoveOperation.Start)
        self._find()
        self.notice.setText(f"No page has “{wanted}”.")
        self.notice.setVisible(not matching)

    def _find(self) -> None:
        if self.search.text() and not self.reader.find(self.search.text()):
            self.reader.moveCursor(QTextCursor.MoveOperation.Start)
            self.reader.find(self.search.text())


def show_manual(window: QWidget) -> None:
    """Beside the window and not over it, so that its steps can be followed while it is open."""
    dialog = next((each for each in window.findChildren(ManualDialog) if each.isVisible()), None)
    if dialog is None:
        dialog = ManualDialog(window, manual_folder())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.show()
        dialog.show_page(f"{_FIRST[0]}.md")
    dialog.raise_()
    dialog.activateWindow()
