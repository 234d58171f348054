"""Laying text, tables and plots down pages. Drawing waits until the number of pages is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QRectF

from subscalp.report.charts.canvas import LEFT, RIGHT, SMALL, Align, Canvas

Drawing = Callable[[], object]


@dataclass(frozen=True)
class TableColumn:
    heading: str
    share: float
    align: Align = LEFT
    bold: bool = False


NAMED = (TableColumn("", 1, bold=True), TableColumn("", 5.2))
"""The columns of a table whose rows are a name and a text."""


class Flow:
    """Heights are in lines of text."""

    def __init__(self, canvas: Canvas, body: QRectF) -> None:
        self.canvas = canvas
        self.body = body
        self.pages: list[list[Drawing]] = [[]]
        self.bookmarks: dict[str, tuple[int, float]] = {}
        """Where something is, by a name for it: the index of its page, and how far down that."""
        self._y = body.top()

    @property
    def room(self) -> float:
        return (self.body.bottom() - self._y) / self.canvas.em

    def keep(self, height: float) -> bool:
        """Turn the page unless this much fits on it. Returns whether it was turned."""
        if turned := height > self.room and bool(self.pages[-1]):
            self.pages.append([])
            self._y = self.body.top()
        return turned

    def space(self, height: float) -> None:
        if self.pages[-1]:
            self._y += height * self.canvas.em

    def take(self, height: float) -> QRectF:
        """Reserve room on the page, in which `add` can then draw."""
        self.keep(height)
        rect = QRectF(self.body.left(), self._y, self.body.width(), height * self.canvas.em)
        self._y = rect.bottom()
        return rect

    def add(self, draw: Callable[..., object], *arguments: object, **options: object) -> None:
        self.pages[-1].append(partial(draw, *arguments, **options))

    def bookmark(self, name: str) -> None:
        self.bookmarks[name] = len(self.pages) - 1, self._y - self.body.top()

    def heading(self, text: str, with_next: float = 4.0) -> None:
        canvas = self.canvas
        self.space(1.1)
        self.keep(1.9 + with_next)
        rect = self.take(1.9)
        self.add(
            canvas.text,
            rect.left(),
            rect.top() + 0.6 * canvas.em,
            text,
            LEFT,
            canvas.theme.accepted,
            1.25,
            True,
        )
        y = rect.top() + 1.4 * canvas.em
        self.add(canvas.line, rect.left(), y, rect.right(), y, canvas.theme.border)

    def paragraph(self, text: str, *, small: bool = False, bold: bool = False, size: float = 1.0) -> None:
        canvas, size = self.canvas, SMALL if small else size
        colour = canvas.theme.muted if small else canvas.theme.text
        for line in canvas.wrap(text, self.body.width(), size, bold):
            rect = self.take(size)
            self.add(canvas.text, rect.left(), rect.center().y(), line, LEFT, colour, size, bold)
        self.space(0.35)

    def notice(self, texts: Sequence[str]) -> None:
        """Sentences set off by a bar, for what must not be overlooked."""
        canvas, em = self.canvas, self.canvas.em
        for text in texts:
            lines = canvas.wrap(text, self.body.width() - em)
            rect = self.take(len(lines) + 0.25)
            self.add(canvas.fill, rect.left(), rect.top(), 0.25 * em, rect.height() + 1, canvas.theme.warning)
            for index, line in enumerate(lines):
                y = rect.top() + (index + 0.62) * em
                self.add(canvas.text, rect.left() + 0.8 * em, y, line, LEFT, canvas.theme.warning, 1.0)

    def table(
        self,
        columns: Sequence[TableColumn],
        rows: Sequence[Sequence[str]],
        *,
        ruled: bool = True,
        size: float = 1.0,
        span: tuple[float, float] = (0.0, 1.0),
    ) -> None:
        """Cells wrap, and each page repeats the headings. `span` is the part of the width to use."""
        canvas, em, theme = self.canvas, self.canvas.em, self.canvas.theme
        left, right = (self.body.left() + share * self.body.width() for share in span)
        widths = [(right - left) * column.share / sum(each.share for each in columns) for column in columns]

        def put(cells: Sequence[str], heading: bool = False) -> None:
            x, y = left, self.take(size).center().y()
            for cell, column, width in zip(cells, columns, widths, strict=True):
                if cell:
                    inset = 0 if column is columns[-1] else 0.8 * em
                    at, colour = (
                        x + width - inset if column.align == RIGHT else x,
                        theme.muted if heading else theme.text,
                    )
                    self.add(
                        canvas.text,
                        at,
                        y,
                        cell,
                        column.align,
                        colour,
                        SMALL if heading else size,
                        heading or column.bold,
                    )
                x += width

        def rule(colour: str) -> None:
            y = self.take(min(0.3, max(self.room, 0))).center().y()
            if ruled:
                self.add(canvas.line, left, y, right, y, colour, 0.7)

        def headings() -> None:
            if any(column.heading for column in columns):
                put([column.heading for column in columns], heading=True)
                rule(theme.muted)

        self.keep(4)
        headings()
        for row in rows:
            cells = [
                canvas.wrap(cell, width - 0.8 * em * (column is not columns[-1]), size, column.bold)
                for cell, column, width in zip(row, columns, widths, strict=True)
            ]
            height = max(map(len, cells))
            for line in range(height):
                if self.keep(size * (1 if line else min(height, 6))):
                    headings()
                put([cell[line] if line < len(cell) else "" for cell in cells])
            rule(theme.grid)

    def side_by_side(self, height: float, *parts: Callable[[], object]) -> None:
        """Lay each part out from the same line. None may be higher than `height`."""
        self.keep(height + 0.5)
        top, bottoms = self._y, []
        for part in parts:
            self._y = top
            part()
            bottoms.append(self._y)
        self._y = max(bottoms)
