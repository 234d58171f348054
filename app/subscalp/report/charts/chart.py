"""A matplotlib figure, painted as vectors with Qt's fonts, so that one chart serves the screen and the page.

pyqtgraph draws only on Qt's thread, and a report is drawn in a worker. Lengths here are the figure's points,
in which the painter's font has a size of 10.
"""

import io
import logging
import math
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QFontInfo, QFontMetricsF, QPainter
from PySide6.QtSvg import QSvgRenderer

from subscalp.report.charts.colours import Theme
from subscalp.report.text.printable import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LINE = 13.0
"""The height of a line of text."""
SMALL, TINY = 8.6, 7.8
GUTTER = 2.9 * LINE
"""Room on the left for a scale."""
MARKER_SIZE = 6.5

_BASE_SIZE = 10.0
_STYLE_LOCK = threading.Lock()  # matplotlib's style is global

# Qt draws the text, with the system's fallback fonts. matplotlib only measures it.
warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from|Matplotlib currently does not support")
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


class Symbol(Enum):
    """Shapes, so that nothing rests on colour alone."""

    DOT = "o"
    DIAMOND = "D"
    TRIANGLE = "^"
    CROSS = "x"
    TICK = "|"
    OUTLINE = "s"
    DASHES = "dashes"
    BLOCK = "block"
    BAND = "band"


Draw = Callable[[QPainter, QRectF, Theme], object]
"""Paints a chart within a rectangle."""
LegendKey = tuple[Symbol, str, str]
"""A legend's entry: the shape, its colour and its meaning."""


class Chart:
    def __init__(self, figure: "Figure", rect: QRectF, font: QFont, theme: Theme) -> None:
        self.figure, self.theme, self._rect = figure, theme, rect
        self.width, self.height = figure.bbox.width, figure.bbox.height
        font.setPixelSize(100)
        self._metrics = QFontMetricsF(font)

    def text_width(self, text: str, size: float = SMALL) -> float:
        return self._metrics.horizontalAdvance(text) * size / 100

    def elide(self, text: str, width: float, size: float = SMALL) -> str:
        return self._metrics.elidedText(printable(text), Qt.TextElideMode.ElideRight, 100 * width / size)

    def axes(self, left: float, bottom: float, right: float, top: float, **options: Any) -> "Axes":
        """Between these distances from the figure's lower left corner."""
        width, height = max(right - left, 1.0), max(top - bottom, 1.0)
        box = left / self.width, bottom / self.height, width / self.width, height / self.height
        axes = self.figure.add_axes(box, **options)
        axes.patch.set_visible(False)  # Qt's PDF writer outlines a shape that has neither fill nor stroke
        return axes

    def area(self, axes: "Axes") -> QRectF:
        """In the painter's coordinates."""
        box, rect = axes.get_position(), self._rect
        left, top = rect.left() + box.x0 * rect.width(), rect.bottom() - box.y1 * rect.height()
        return QRectF(left, top, box.width * rect.width(), box.height * rect.height())

    def label(self, x: float, y: float, text: str, **options: Any) -> None:
        """A line of text at this distance from the figure's lower left corner."""
        self.figure.text(x / self.width, y / self.height, text, va="center", **options)

    def message(self, text: str) -> None:
        """In place of an empty plot."""
        self.label(self.width / 2, self.height / 2, text, ha="center")

    def mark(
        self, axes: "Axes", symbol: Symbol, x: ArrayLike, y: ArrayLike, colour: str, size: float = MARKER_SIZE
    ) -> None:
        axes.plot(x, y, **self._line_style(symbol, colour, size), zorder=3)

    def legend(self, keys: Sequence[LegendKey], bottom: float = 0.0) -> float:
        """In as many rows as the keys need. Returns its top."""
        from matplotlib.lines import Line2D

        if not keys:
            return bottom
        widths = [self.text_width(meaning) + 3.3 * SMALL for _, _, meaning in keys]

        def fits(rows: int) -> bool:
            columns = range(0, len(keys), rows)
            return sum(max(widths[first : first + rows]) for first in columns) - SMALL <= self.width

        rows = next((rows for rows in range(1, len(keys)) if fits(rows)), len(keys))
        self.figure.legend(
            handles=[
                Line2D([], [], label=text, **self._line_style(symbol, colour))
                for symbol, colour, text in keys
            ],
            ncols=math.ceil(len(keys) / rows),
            loc=(0.0, bottom / self.height),
        )
        return bottom + (rows + 0.1) * LINE

    def _line_style(self, symbol: Symbol, colour: str, size: float = MARKER_SIZE) -> dict[str, Any]:
        paper = self.theme.paper
        line = {"color": colour, "solid_capstyle": "butt"}
        marker = {"color": colour, "linestyle": "", "marker": symbol.value, "markersize": size}
        match symbol:
            case Symbol.DASHES:
                return line | {"linestyle": "--"}
            case Symbol.BLOCK | Symbol.BAND:
                return line | {"linewidth": 9 if symbol is Symbol.BLOCK else 4.5}
            case Symbol.DOT | Symbol.TRIANGLE:
                return marker | {"markersize": 1.15 * size, "markeredgecolor": paper, "markeredgewidth": 0.4}
            case Symbol.DIAMOND:
                return marker | {"markersize": 0.8 * size, "markerfacecolor": paper, "markeredgewidth": 1.1}
            case Symbol.OUTLINE:
                return marker | {"markersize": 1.3 * size, "markerfacecolor": paper, "markeredgewidth": 0.7}
            case Symbol.TICK:
                return marker | {"markersize": 1.5 * size, "markeredgewidth": 1.6}
            case Symbol.CROSS:
                return marker | {"markersize": 0.7 * size}


@contextmanager
def charting(painter: QPainter, rect: QRectF, theme: Theme) -> Iterator[Chart]:
    """What is plotted in the block is painted at its end."""
    from matplotlib import style
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    font, svg = QFontInfo(painter.font()), io.BytesIO()
    inch = 72 * font.pixelSize() / _BASE_SIZE
    with _STYLE_LOCK, style.context(["default", _style(theme, font.family())]):
        figure = Figure((max(rect.width(), 1) / inch, max(rect.height(), 1) / inch), dpi=72, frameon=False)
        yield Chart(figure, rect, QFont(painter.font()), theme)
        FigureCanvasSVG(figure).print_svg(svg)
    QSvgRenderer(svg.getvalue()).render(painter, rect)


def _style(theme: Theme, family: str) -> dict[str, Any]:
    return {
        "svg.fonttype": "none",
        "text.parse_math": False,
        "text.color": theme.muted,
        "font.family": family,
        "font.size": SMALL,
        "lines.linewidth": 1.0,
        "patch.linewidth": 0.7,
        "grid.color": theme.grid,
        "grid.linewidth": 0.5,
        "axes.axisbelow": True,
        "axes.edgecolor": theme.muted,
        "axes.linewidth": 0.5,
        "axes.spines.left": False,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlecolor": theme.text,
        "axes.titlelocation": "left",
        "axes.titlesize": SMALL,
        "axes.titley": 1.0,
        "xtick.color": theme.muted,
        "xtick.major.size": 2.6,
        "xtick.major.width": 0.5,
        "ytick.color": theme.muted,
        "ytick.major.size": 0,
        "legend.frameon": False,
        "legend.borderpad": 0.1,
        "legend.columnspacing": 1.2,
        "legend.handlelength": 1.5,
        "legend.handletextpad": 0.6,
    }


def scale_from_zero(axes: "Axes", highest: float, *, integer: bool = False) -> float:
    """Give the y axis a round top, which is returned, and as many grid lines as its height has room for."""
    from matplotlib.ticker import MaxNLocator

    lines = min(max(int(axes.bbox.height // (1.3 * LINE)), 1), 5)
    ticks = MaxNLocator(lines, steps=[1, 2, 5, 10], integer=integer).tick_values(0, highest or 1)
    axes.set_yticks(ticks, [f"{tick:.6g}" for tick in ticks])
    axes.set_ylim(0, ticks[-1])
    axes.grid(axis="y")
    return ticks[-1]


def write_above(axes: "Axes", x: float, y: float, text: str, **options: Any) -> None:
    axes.annotate(
        text, (x, y), (0, 1), textcoords="offset points", ha="center", va="bottom", size=TINY, **options
    )
