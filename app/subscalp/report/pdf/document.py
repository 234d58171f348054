"""Drawing the report, as a PDF or as a picture. It needs no display and no widget, so a worker may do it."""

import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QLocale, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import keep_dates_english
from subscalp.report.charts.colours import LIGHT
from subscalp.report.content import ReportContent
from subscalp.report.pdf.first_page import title_of
from subscalp.report.pdf.flow import Flow
from subscalp.report.pdf.margins import draw_margins
from subscalp.report.pdf.markup import DOTS_PER_INCH
from subscalp.report.pdf.sections import Sections
from subscalp.report.signing.pdf_files import write_pdf
from subscalp.version import __version__

_MM = DOTS_PER_INCH / 25.4
_FAMILIES = ("Helvetica", "Arial", "Liberation Sans", "Nimbus Sans", "Noto Sans", "DejaVu Sans")


@dataclass(frozen=True)
class PagePicture:
    image: QImage
    index: int
    pages: int
    top_px: int
    """Where to begin looking."""


def write_draft(path: Path, content: ReportContent) -> int:
    """Returns the number of pages."""
    pdf, pages = draw_pdf(content)
    write_pdf(path, pdf)
    return pages


def draw_pdf(content: ReportContent) -> tuple[bytes, int]:
    """The file and its number of pages. It is made in memory, as Qt does not report a failed write."""
    _start_qt()
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = _writer(buffer, content)
    flow = _laid_out(content)
    with QPainter(writer) as painter:
        for index in range(flow.pages):
            if index:
                writer.newPage()
            _draw_page(painter, flow, index, content)
    return bytes(buffer.data().data()), flow.pages


def draw_picture(content: ReportContent, page: int | str, width_px: int) -> PagePicture:
    """One page as the PDF has it: by its index, or by the id of an example seizure on it."""
    paper = _paper().sizePixels(DOTS_PER_INCH)
    scale = width_px / paper.width()
    image = QImage(width_px, round(scale * paper.height()), QImage.Format.Format_RGB32)
    image.fill(QColor(LIGHT.paper))
    flow = _laid_out(content)
    index, top = flow.bookmarks.get(page, (0, 0)) if isinstance(page, str) else (min(page, flow.pages - 1), 0)
    with QPainter(image) as painter:
        painter.scale(scale, scale)
        _draw_page(painter, flow, index, content)
    return PagePicture(image, index, flow.pages, round(scale * top))


def _laid_out(content: ReportContent) -> Flow:
    paper = QRectF(_paper().rectPixels(DOTS_PER_INCH))
    flow = Flow(_font(), paper.size(), paper.adjusted(18 * _MM, 19 * _MM, -16 * _MM, -19 * _MM))
    Sections(flow, content).lay_out()
    return flow


def _draw_page(painter: QPainter, flow: Flow, index: int, content: ReportContent) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
    painter.setFont(flow.font)
    draw_margins(painter, flow.body, content, f"Page {index + 1} of {flow.pages}")
    flow.paint(painter, index)
    painter.restore()


def _start_qt() -> None:
    if QApplication.instance() is None:
        # Windows and macOS always have their own platform, and only it knows their fonts.
        platform = [] if sys.platform in ("win32", "darwin") else ["-platform", "offscreen"]
        QApplication(["subscalp", *platform])
        keep_dates_english()


def _paper() -> QPageSize:
    letter = QLocale.system().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
    return QPageSize(QPageSize.PageSizeId.Letter if letter else QPageSize.PageSizeId.A4)


def _writer(buffer: QBuffer, content: ReportContent) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    writer.setPageSize(_paper())
    writer.setPageMargins(QMarginsF())
    writer.setResolution(DOTS_PER_INCH)
    marks = [] if content.signature else ["(draft)"]
    if content.summary.study.simulated:
        marks.append("(simulated)")
    writer.setTitle(" ".join([title_of(content), *marks]))
    writer.setCreator(f"Subscalp {__version__}")
    return writer


def _installed_family() -> str | None:
    installed = {name.partition(" [")[0] for name in QFontDatabase.families()}
    return next((name for name in _FAMILIES if name in installed), None)


def _font() -> QFont:
    if not _installed_family() and (spec := find_spec("matplotlib")) and spec.origin:
        # A bare server has no font at all, and would get pages of black boxes.
        folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
        for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
            QFontDatabase.addApplicationFont(str(folder / name))
    if not (family := _installed_family()):
        raise SubscalpError(f"The report needs one of these fonts: {', '.join(_FAMILIES)}.")
    font = QFont(family)
    points = 8.2 if family == "DejaVu Sans" else 9.0  # DejaVu runs a tenth wider
    font.setPixelSize(round(points * DOTS_PER_INCH / 72))
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # a ligature would hide "flat" from a search
    return font
