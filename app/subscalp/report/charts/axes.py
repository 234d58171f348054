"""The area of a plot, with its scale, grid and bars."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF

from subscalp.report.charts.canvas import CENTRE, RIGHT, Canvas, round_step

GUTTER = 2.9
"""Lines of text kept free on the left, for the scale."""


@dataclass(frozen=True)
class Axes:
    """A plot's area. Its x axis has `columns` equal columns, and its y axis runs from zero to `top`."""

    canvas: Canvas
    area: QRectF
    columns: float
    top: float

    def x(self, column: float) -> float:
        return self.area.left() + self.area.width() * column / self.columns

    def y(self, value: float) -> float:
        return self.area.bottom() - self.area.height() * min(value / self.top, 1.0)

    def bar(self, column: int, value: float, colour: str, base: float = 0.0, hollow: bool = False) -> None:
        pitch = self.area.width() / self.columns
        width = min(pitch * (0.76 if pitch > self.canvas.em / 4 else 1.0), 3 * self.canvas.em)
        top, draw = self.y(base + value), self.canvas.outline if hollow else self.canvas.fill
        if value > 0:
            draw(self.x(column + 0.5) - width / 2, top, width, self.y(base) - top, colour)

    def above(self, column: int, value: float, text: str) -> None:
        self.canvas.text(self.x(column + 0.5), self.y(value) - 0.45 * self.canvas.em, text, CENTRE, size=0.78)

    def below(self, column: float, text: str) -> None:
        canvas, x, y = self.canvas, self.x(column), self.area.bottom()
        canvas.line(x, y, x, y + 0.2 * canvas.em, canvas.theme.muted, 0.7)
        canvas.text(min(x, self.area.right() - canvas.width(text) / 2), y + 0.75 * canvas.em, text, CENTRE)


def titled_axes(
    canvas: Canvas, rect: QRectF, title: str, columns: float, highest: float, step: float = 0
) -> Axes:
    """With a title above and room for labels below. `step` is the least distance between grid lines."""
    em = canvas.em
    area = rect.adjusted(GUTTER * em, 1.5 * em, 0, -1.3 * em)
    area.setHeight(max(area.height(), 1.0))
    highest = highest or 1.0
    step = round_step(max(step, highest / np.clip(area.height() // (1.3 * em), 1, 5)))
    axes = Axes(canvas, area, columns, step * math.ceil(highest / step - 1e-9))
    canvas.text(
        rect.left(), rect.top() + 0.45 * em, canvas.elide(title, rect.width()), colour=canvas.theme.text
    )
    for value in np.arange(0, axes.top + step / 2, step).tolist():
        y = axes.y(value)
        canvas.line(area.left(), y, area.right(), y, canvas.theme.grid if value else canvas.theme.muted, 0.7)
        canvas.text(area.left() - 0.4 * em, y, f"{value:.6g}", RIGHT)
    return axes
