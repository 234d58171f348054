"""The page as a PNG or PDF, on white paper whatever the theme, with a caption that says how it was drawn."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QMargins, QMarginsF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPageLayout, QPageSize, QPaintDevice, QPainter, QPdfWriter, QPen
from PySide6.QtWidgets import QWidget

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.gui.widgets import prompts, theme
from subscalp.lists.destination import check_destination, default_name
from subscalp.recordings.time_text import time_text
from subscalp.report.charts.colours import LIGHT

_DOTS_PER_INCH = 96
_PX_PER_MM = _DOTS_PER_INCH / 25.4
_MARGIN_MM = 10
_SIZE = QSize(round((297 - 2 * _MARGIN_MM) * _PX_PER_MM), round((210 - 2 * _MARGIN_MM) * _PX_PER_MM))  # A4
_CAPTION_PX = 44
_PNG_SCALE, _PNG_MARGIN = 2, 16


class _Printed(PagePlot):
    """True to the paper's millimetre rather than the screen's, with more of the samples."""

    def millimetre_px(self) -> float:
        return _PX_PER_MM

    def density(self) -> float:
        return 4.0

    def trace_pen(self, colour: str) -> tuple[QPen, bool]:
        return QPen(QColor(colour), 0.8), True


def save_page(parent: QWidget, session: Session) -> None:
    name = default_name(
        session.study, f"{time_text(session.study, session.view.page.start_s, '%Y-%m-%d %H:%M:%S')}.png"
    )
    kinds = "Picture or document (*.png *.pdf)"
    if path := prompts.choose_destination(
        parent, session.settings, "Save page", name.replace(":", "-"), kinds
    ):
        write_page(session, path)
        session.said.emit(f"Saved the page as {path}.")


def write_page(session: Session, path: Path) -> None:
    check_destination(path, session.study)
    content = QBuffer()  # Qt does not report a failed write to a PDF file, so it writes to memory
    content.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".pdf":
        pdf = QPdfWriter(content)
        pdf.setResolution(_DOTS_PER_INCH)
        margins, sheet = QMarginsF(*[_MARGIN_MM] * 4), QPageSize(QPageSize.PageSizeId.A4)
        pdf.setPageLayout(
            QPageLayout(sheet, QPageLayout.Orientation.Landscape, margins, QPageLayout.Unit.Millimeter)
        )
        _paint(session, pdf)
    elif path.suffix.lower() == ".png":
        image = QImage(_SIZE.grownBy(QMargins(*[_PNG_MARGIN] * 4)) * _PNG_SCALE, QImage.Format.Format_RGB32)
        image.fill(QColor(LIGHT.paper))
        _paint(session, image, _PNG_SCALE, _PNG_MARGIN)
        image.setDotsPerMeterX(round(1000 * _PX_PER_MM * _PNG_SCALE))
        image.setDotsPerMeterY(image.dotsPerMeterX())
        image.save(content, "PNG")  # type: ignore[call-overload]
    else:
        raise SubscalpError(f"{path}: the name must end in .png or .pdf.")
    with replacing(path) as scratch:
        scratch.write_bytes(content.data().data())


def _paint(session: Session, device: QPaintDevice, scale: int = 1, margin: int = 0) -> None:
    plot = _Printed(session)
    font = plot.font()
    font.setPixelSize(12)
    plot.setFont(font)
    plot.setFixedSize(_SIZE.width(), _SIZE.height() - _CAPTION_PX)
    box = QRectF(0, 0, plot.width(), plot.height())
    with theme.using(LIGHT), QPainter(device) as painter:
        plot.prepare()
        painter.scale(scale, scale)
        painter.translate(margin, margin)
        painter.setFont(font)
        painter.setPen(QColor(LIGHT.text))
        painter.drawText(
            QRectF(0, 0, box.width(), _CAPTION_PX), Qt.AlignmentFlag.AlignLeft, _caption(session, plot)
        )
        painter.translate(0, _CAPTION_PX)
        plot.paint_on(painter, box)
    plot.deleteLater()


def _caption(session: Session, plot: PagePlot) -> str:
    study, display, filters = session.study, session.view.display, session.view.display.filters
    title = [
        "SIMULATED EEG" if study.simulated else "",
        study.patient_id,
        time_text(study, plot.page.start_s),
    ]
    corners = {"LF": filters.low_hz, "HF": filters.high_hz, "Notch": filters.notch_hz}
    settings = [
        display.montage.name,
        f"{display.sensitivity_uv_mm:g} µV/mm and {plot.frame.px_per_s / _PX_PER_MM:.3g} mm/s on A4",
        "negative up",
        *(f"{name} {hz:g} Hz" if hz else f"{name} off" for name, hz in corners.items()),
    ]
    return "\n".join("  ·  ".join(filter(None, line)) for line in (title, settings))
