"""Drawing in lines of text as the unit, so that one plot serves the screen and the page."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF, QTextLayout, QTextOption

from subscalp.report.charts.colours import Theme

Align = Qt.AlignmentFlag
LEFT, CENTRE, RIGHT = Align.AlignLeft, Align.AlignHCenter, Align.AlignRight
SMALL = 0.86

# Controls, lone surrogates from file names, and the marks that would reverse the text around a user's words.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028-\u202e\u2066-\u2069]")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:d|h|min|s|mg)\b)")  # no line breaks there


class Symbol(Enum):
    """Shapes, so that nothing rests on colour alone."""

    DOT = auto()
    DIAMOND = auto()
    TRIANGLE = auto()
    CROSS = auto()
    TICK = auto()
    DASHES = auto()
    BLOCK = auto()
    BAND = auto()
    OUTLINE = auto()


LegendKey = tuple[Symbol, str, str]
"""A legend's entry: the shape, its colour and its meaning."""


class Canvas:
    """Text is always plain: nothing that a user typed is read as markup."""

    def __init__(self, painter: QPainter, theme: Theme) -> None:
        self.painter = painter
        self.theme = theme
        self._base = QFont(painter.font())
        self._fonts: dict[tuple[float, bool], QFont] = {}
        font_size = self._base.pointSizeF() * painter.device().logicalDpiY() / 72
        self.em = 1.3 * (font_size if font_size > 0 else self._base.pixelSize())
        """The height of a line of ordinary text."""

    def font(self, size: float = 1.0, bold: bool = False) -> QFont:
        if (size, bold) not in self._fonts:
            font = QFont(self._base, self.painter.device())
            if self._base.pointSizeF() > 0:
                font.setPointSizeF(self._base.pointSizeF() * size)
            else:
                font.setPixelSize(round(self._base.pixelSize() * size))
            font.setBold(bold)
            self._fonts[size, bold] = font
        return self._fonts[size, bold]

    def width(self, text: str, size: float = SMALL, bold: bool = False) -> float:
        return self._metrics(size, bold).horizontalAdvance(text)

    def elide(self, text: str, width: float, size: float = SMALL, bold: bool = False) -> str:
        return self._metrics(size, bold).elidedText(
            _UNPRINTABLE.sub(" ", text), Qt.TextElideMode.ElideRight, width
        )

    def wrap(self, text: str, width: float, size: float = 1.0, bold: bool = False) -> list[str]:
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        lines = []
        for paragraph in text.splitlines() or [""]:
            paragraph = _UNPRINTABLE.sub(" ", paragraph)
            layout = QTextLayout(
                _BEFORE_UNIT.sub("\u00a0", paragraph), self.font(size, bold), self.painter.device()
            )
            layout.setTextOption(option)
            layout.beginLayout()
            units = paragraph.encode("utf-16-le")  # Qt counts in these
            while (line := layout.createLine()).isValid():
                line.setLineWidth(width)
                first, count = line.textStart(), line.textLength()
                lines.append(units[2 * first : 2 * (first + count)].decode("utf-16-le", "replace").rstrip())
            layout.endLayout()
        return lines

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: Align = LEFT,
        colour: str | None = None,
        size: float = SMALL,
        bold: bool = False,
    ) -> None:
        """One line, whose middle is at `y`. It is small and muted unless told otherwise."""
        text = _UNPRINTABLE.sub(" ", text)
        if align != LEFT:
            x -= self.width(text, size, bold) * (1 if align == RIGHT else 0.5)
        self.painter.setFont(self.font(size, bold))
        self.painter.setPen(QColor(colour or self.theme.muted))
        self.painter.drawText(QPointF(x, y + 0.27 * self.em * size), text)
        self.painter.setFont(self._base)  # the next plot takes its sizes from this

    def pen(self, colour: str, weight: float = 1.0, dashed: bool = False) -> None:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        pen = QPen(
            QColor(colour), weight * self.em / 18, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin
        )
        self.painter.setPen(pen)
        self.painter.setBrush(Qt.BrushStyle.NoBrush)

    def line(
        self,
        x1: float,
        y1: float,
        x2: float,
        y2: float,
        colour: str,
        weight: float = 1.0,
        dashed: bool = False,
    ) -> None:
        self.pen(colour, weight, dashed)
        self.painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))

    def curve(self, xs: Sequence[float], ys: Sequence[float], colour: str, weight: float = 1.0) -> None:
        self.pen(colour, weight)
        self.painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in zip(xs, ys, strict=True)]))

    def fill(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self.painter.fillRect(QRectF(x, y, width, height), QColor(colour))

    def outline(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self.pen(colour)
        self.painter.drawRect(QRectF(x, y, width, height))

    def mark(self, shape: Symbol, x: float, y: float, radius: float, colour: str) -> None:
        def polygon(*corners: tuple[float, float]) -> None:
            self.painter.drawPolygon(
                [QPointF(x + radius * right, y + radius * down) for right, down in corners]
            )

        self.pen(self.theme.paper, 0.6)
        self.painter.setBrush(QColor(colour))
        match shape:
            case Symbol.DOT:
                self.painter.drawEllipse(QPointF(x, y), radius, radius)
            case Symbol.TRIANGLE:
                polygon((0, -1.1), (1.1, 0.9), (-1.1, 0.9))
            case Symbol.DIAMOND:
                self.pen(colour, 1.6)
                self.painter.setBrush(QColor(self.theme.paper))
                polygon((0, -1.05), (1.05, 0), (0, 1.05), (-1.05, 0))
            case Symbol.CROSS:
                for arm in (0.7 * radius, -0.7 * radius):
                    self.line(x - arm, y - abs(arm), x + arm, y + abs(arm), colour, 1.3)
            case Symbol.TICK:
                self.line(x, y - 1.4 * radius, x, y + 1.4 * radius, colour, 2.2)
            case Symbol.DASHES:
                self.line(x - 1.8 * radius, y, x + 1.8 * radius, y, colour, 1.3, dashed=True)
            case Symbol.BLOCK | Symbol.BAND:
                height = radius * (2.6 if shape == Symbol.BLOCK else 1.3)
                self.fill(x - 1.6 * radius, y - height / 2, 3.2 * radius, height, colour)
            case Symbol.OUTLINE:
                self.outline(x - 1.6 * radius, y - 1.3 * radius, 3.2 * radius, 2.6 * radius, colour)

    def legend(self, rect: QRectF, keys: Sequence[LegendKey]) -> QRectF:
        """Draw the keys at the foot of the rectangle, in as many lines as they need, and return the rest."""
        em, x, row, placed = self.em, 0.0, 0, []
        for key in keys:
            width = 2.3 * em + self.width(key[2])
            if x and x + width - em > rect.width():
                x, row = 0.0, row + 1
            placed.append((rect.left() + x, row, key))
            x += width
        top = rect.bottom() - 1.1 * em * (row + 1) if keys else rect.bottom()
        for x, row, (shape, colour, meaning) in placed:
            y = top + (1.1 * row + 0.6) * em
            self.mark(shape, x + 0.5 * em, y, 0.28 * em, colour)
            self.text(x + 1.25 * em, y, meaning)
        return QRectF(rect.topLeft(), QPointF(rect.right(), top))

    def message(self, rect: QRectF, text: str) -> None:
        """Write a message in place of an empty plot."""
        lines = self.wrap(text, rect.width() - 2 * self.em, SMALL)
        for index, line in enumerate(lines):
            self.text(
                rect.center().x(), rect.center().y() + (index - (len(lines) - 1) / 2) * self.em, line, CENTRE
            )

    def _metrics(self, size: float, bold: bool) -> QFontMetricsF:
        return QFontMetricsF(self.font(size, bold), self.painter.device())


@contextmanager
def drawing(painter: QPainter, theme: Theme) -> Iterator[Canvas]:
    """A canvas that leaves the painter as it found it."""
    painter.save()
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        yield Canvas(painter, theme)
    finally:
        painter.restore()


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is not under `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))
