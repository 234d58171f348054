"""Drawing the report, as a PDF or as a picture. It needs no display and no widget, so a worker may do it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QLocale, QMarginsF, QRectF
from PySide6.QtGui import QColor, QFont, QFontDatabase, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import NOTICE
from subscalp.report.charts.canvas import CENTRE, LEFT, RIGHT, Canvas, drawing
from subscalp.report.charts.colours import LIGHT
from subscalp.report.content import ReportContent
from subscalp.report.pdf.first_page import title_of
from subscalp.report.pdf.flow import Flow
from subscalp.report.pdf.sections import Sections
from subscalp.report.signing.pdf_files import write_pdf
from subscalp.version import __version__

_DOTS_PER_INCH = 600
_MM = _DOTS_PER_INCH / 25.4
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
    with _laid_out(writer, content) as flow:
        for index in range(len(flow.pages)):
            if index:
                writer.newPage()
            _draw_page(flow, index, content)
    return bytes(buffer.data().data()), len(flow.pages)


def draw_picture(content: ReportContent, page: int | str, width_px: int) -> PagePicture:
    """One page as the PDF has it: by its index, or by the id of an example seizure on it."""
    paper = _paper().sizePixels(_DOTS_PER_INCH)
    scale = width_px / paper.width()
    image = QImage(width_px, round(scale * paper.height()), QImage.Format.Format_RGB32)
    # The lines break where the PDF's do only if the text is measured at the same resolution.
    image.setDotsPerMeterX(round(1000 * _MM))
    image.setDotsPerMeterY(round(1000 * _MM))
    image.fill(QColor(LIGHT.paper))
    with _laid_out(image, content, scale) as flow:
        last = len(flow.pages) - 1
        index, top = flow.bookmarks.get(page, (0, 0)) if isinstance(page, str) else (min(page, last), 0)
        _draw_page(flow, index, content)
    return PagePicture(image, index, len(flow.pages), round(scale * top))


@contextmanager
def _laid_out(device: QPaintDevice, content: ReportContent, scale: float = 1.0) -> Iterator[Flow]:
    with QPainter(device) as painter:
        painter.setFont(_font())
        painter.scale(scale, scale)
        with drawing(painter, LIGHT) as canvas:
            paper = QRectF(_paper().rectPixels(_DOTS_PER_INCH))
            flow = Flow(canvas, paper.adjusted(18 * _MM, 19 * _MM, -16 * _MM, -19 * _MM))
            Sections(flow, content).lay_out()
            yield flow


def _draw_page(flow: Flow, index: int, content: ReportContent) -> None:
    _draw_margins(flow.canvas, flow.body, content, f"Page {index + 1} of {len(flow.pages)}")
    for draw in flow.pages[index]:
        draw()


def _start_qt() -> None:
    if QApplication.instance() is None:
        # Windows and macOS always have their own platform, and only it knows their fonts.
        platform = [] if sys.platform in ("win32", "darwin") else ["-platform", "offscreen"]
        QApplication(["subscalp", *platform])


def _paper() -> QPageSize:
    letter = QLocale.system().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
    return QPageSize(QPageSize.PageSizeId.Letter if letter else QPageSize.PageSizeId.A4)


def _writer(buffer: QBuffer, content: ReportContent) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    writer.setPageSize(_paper())
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DOTS_PER_INCH)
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
    font.setPointSizeF(8.2 if family == "DejaVu Sans" else 9.0)  # DejaVu runs a tenth wider
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # a ligature would hide "flat" from a search
    return font


def _draw_margins(canvas: Canvas, body: QRectF, content: ReportContent, page: str) -> None:
    """A page that comes loose must still say whose it is, whether it is signed, and what it is not."""
    theme, top, foot = canvas.theme, body.top() - 7 * _MM, body.bottom() + 7 * _MM
    study, third = content.summary.study, 0.33 * body.width()

    def badge(text: str, middle: float, colour: str) -> None:
        width = canvas.width(text, 1.0, True) + canvas.em
        middle = min(middle, body.right() - width / 2)
        canvas.fill(middle - width / 2, top - 0.7 * canvas.em, width, 1.4 * canvas.em, colour)
        canvas.text(middle, top, text, CENTRE, theme.paper, 1.0, True)

    whose = [content.details_shown.name, f"Patient ID {study.patient_id}" if study.patient_id else study.name]
    for line, text in enumerate(reversed(whose)):
        canvas.text(body.left(), top - 0.9 * line * canvas.em, canvas.elide(text, third), LEFT, theme.text)
    if signature := content.signature:
        canvas.text(body.right(), top - 0.9 * canvas.em, title_of(content), RIGHT)
        canvas.text(body.right(), top, f"Signed {signature.at:%d %b %Y %H:%M}", RIGHT)
    else:
        badge("DRAFT, NOT SIGNED", body.right(), theme.text)
    if study.simulated:
        badge("SIMULATED EEG, NOT A PATIENT", body.center().x(), theme.warning)
    canvas.line(body.left(), foot - canvas.em, body.right(), foot - canvas.em, theme.border, 0.7)
    canvas.text(body.left(), foot, NOTICE)
    canvas.text(body.right(), foot, page, RIGHT)
