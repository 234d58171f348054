"""Where times and voltages fall on screen."""

from bisect import bisect_right
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QWidget

from subscalp.gui.session.display import Page
from subscalp.gui.session.settings import Settings

_MM_PER_INCH = 25.4
_CHAIN_GAP_ROWS = 0.5


@dataclass(frozen=True)
class PageFrame:
    """A page laid over a rectangle of pixels, one row for each trace."""

    page: Page
    plot: QRectF
    rows: int = 1
    px_per_uv: float = 1.0
    chain_starts: tuple[int, ...] = ()
    """The rows that have a gap above them. With any, half a gap is left at the top and the foot too."""

    @property
    def px_per_s(self) -> float:
        return self.plot.width() / self.page.duration_s

    @property
    def row_height(self) -> float:
        gaps = len(self.chain_starts) + 1 if self.chain_starts else 0
        return self.plot.height() / max(1, self.rows + gaps * _CHAIN_GAP_ROWS)

    def x(self, t_s: float) -> float:
        return self.plot.left() + (t_s - self.page.start_s) * self.px_per_s

    def time(self, x: float) -> float:
        return self.page.start_s + (x - self.plot.left()) / self.px_per_s

    def zero_line(self, row: int) -> float:
        gaps = bisect_right(self.chain_starts, row) + 0.5 if self.chain_starts else 0
        return self.plot.top() + (row + 0.5 + gaps * _CHAIN_GAP_ROWS) * self.row_height

    def row_at(self, y: float) -> int:
        return min(range(self.rows), key=lambda row: abs(self.zero_line(row) - y), default=0)

    def row_band(self, row: int, start_s: float, stop_s: float) -> QRectF:
        """One row's part of `band`."""
        band = self.band(start_s, stop_s)
        return QRectF(
            band.left(),
            round(self.zero_line(row) - self.row_height / 2),
            band.width(),
            round(self.row_height),
        )

    def band(self, start_s: float, stop_s: float) -> QRectF:
        """The part of the plot between two times, in whole pixels."""
        left, right = (
            round(self.x(max(self.page.start_s, min(t, self.page.end_s)))) for t in (start_s, stop_s)
        )
        return QRectF(left, self.plot.top(), right - left, self.plot.height())


def calibration_key(widget: QWidget) -> str:
    screen = widget.screen()
    return f"px_per_mm: {screen.name()} {screen.size().width()}x{screen.size().height()}"


def px_per_mm(widget: QWidget, settings: Settings) -> float:
    """As the user has calibrated this screen, else as the screen claims, where that is believable."""
    dots_per_inch = widget.screen().physicalDotsPerInchY()
    claimed = (dots_per_inch if 40 < dots_per_inch < 400 else 96.0) / _MM_PER_INCH
    calibrated = settings.get(calibration_key(widget), claimed)
    return calibrated if calibrated > 0 else claimed
