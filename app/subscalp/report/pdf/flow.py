"""The report's parts, one below the other, in a `QTextDocument` with pages. Heights are in lines of text."""

import math

from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtGui import QFont, QPainter, QTextCursor, QTextDocument, QTextFormat, QTextFrameFormat

from subscalp.report.charts.chart import Draw
from subscalp.report.charts.colours import LIGHT
from subscalp.report.pdf import markup
from subscalp.report.pdf.markup import LINE


class Flow:
    def __init__(self, font: QFont, paper: QSizeF, body: QRectF) -> None:
        self.font, self.paper, self.body = font, paper, body
        self.bookmarks: dict[str, tuple[int, float]] = {}
        """Where something is, by a name for it: the index of its page, and how far down that."""
        self._document = QTextDocument(useDesignMetrics=True, undoRedoEnabled=False)
        self._document.setDefaultFont(font)
        self._document.setDefaultStyleSheet(markup.style_sheet(font.pixelSize()))
        self._document.setPageSize(paper)
        margins = QTextFrameFormat()
        margins.setLeftMargin(body.left())
        margins.setTopMargin(body.top())
        margins.setRightMargin(paper.width() - body.right())
        margins.setBottomMargin(paper.height() - body.bottom())
        self._document.rootFrame().setFrameFormat(margins)
        self._charts: list[tuple[QRectF, Draw]] = []
        self._bottom, self._gap, self._needs_break = body.top(), 0.0, False

    @property
    def pages(self) -> int:
        return math.ceil(self._bottom / self.paper.height())

    @property
    def room(self) -> float:
        if self._needs_break:
            return self.body.height() / LINE
        return (self.body.bottom() - self._bottom % self.paper.height()) / LINE - self._gap

    def keep(self, height: float) -> None:
        """Turn the page unless this much fits on it."""
        self._needs_break = self._needs_break or height > self.room

    def space(self, height: float) -> None:
        self._gap += height

    def add(self, part: str, bookmark: str = "") -> QRectF:
        """Append one of `markup`'s parts. Returns where it lies, with the pages one below the other."""
        self.keep(2)
        cursor, margin = QTextCursor(self._document), 0.0 if self._needs_break else self._gap * LINE
        cursor.movePosition(QTextCursor.MoveOperation.End)
        cursor.insertHtml(part)
        frame = self._document.rootFrame().childFrames()[-1]
        frame_format = frame.frameFormat()
        frame_format.setTopMargin(margin)
        if self._needs_break:
            frame_format.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
        frame.setFrameFormat(frame_format)
        top = (
            self.pages * self.paper.height() + self.body.top() if self._needs_break else self._bottom + margin
        )
        # Qt offsets a table's own rectangle by its first cell. The empty block after it ends where it does.
        self._bottom = self._document.documentLayout().blockBoundingRect(self._document.lastBlock()).bottom()
        self._gap, self._needs_break = 0.0, False
        if bookmark:
            self.bookmarks[bookmark] = (
                int(top // self.paper.height()),
                top % self.paper.height() - self.body.top(),
            )
        return QRectF(self.body.left(), top, self.body.width(), self._bottom - top)

    def heading(self, text: str, with_next: float = 4.0) -> None:
        self.space(1.0)
        self.keep(1.9 + with_next)
        self.add(markup.paragraph(text, "heading"))
        self.space(0.4)

    def paragraph(self, text: str, style: str = "", bookmark: str = "") -> None:
        self.add(markup.paragraph(text, style), bookmark)
        self.space(0.35)

    def chart(self, height: float, draw: Draw, beside: str = "") -> None:
        """Across the page, or in its left half if a part is to stand beside it."""
        self.keep(height + 0.1)
        rect = self.add(markup.side_by_side(markup.blank(height), beside) if beside else markup.blank(height))
        rect.setSize(QSizeF(rect.width() / (2 if beside else 1), height * LINE))
        self._charts.append((rect, draw))

    def paint(self, painter: QPainter, index: int) -> None:
        page = QRectF(0, index * self.paper.height(), self.paper.width(), self.paper.height())
        painter.save()
        painter.translate(-page.topLeft())
        self._document.drawContents(painter, page)
        for rect, draw in self._charts:
            if page.contains(rect.center()):
                draw(painter, rect, LIGHT)
        painter.restore()
