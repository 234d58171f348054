"""Writing the report as a PDF. It needs no display and no widget, so a worker thread may do it."""

import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QLocale, QMarginsF, QRectF
from PySide6.QtGui import QFont, QFontDatabase, QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from subscalp.analysis.summary import Summary
from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import NOTICE
from subscalp.recordings.study import Annotation, Study
from subscalp.report.canvas import CENTRE, LEFT, RIGHT, Canvas, drawing
from subscalp.report.colours import LIGHT
from subscalp.report.flow import Flow
from subscalp.report.gathering import provenance_of, with_presses
from subscalp.report.options import ReportOptions, check_destination
from subscalp.report.sections import TITLE, Sections
from subscalp.review.review import Review
from subscalp.version import __version__

_DOTS_PER_INCH = 600
_MM = _DOTS_PER_INCH / 25.4
_FAMILIES = ("Helvetica", "Arial", "Liberation Sans", "Nimbus Sans", "Noto Sans", "DejaVu Sans")


def write_report(
    path: Path, review: Review, whole: Summary, options: ReportOptions, notes: Iterable[Annotation] = ()
) -> int:
    """`whole` is from `count_seizures`; `notes` hold button presses. Returns the number of pages."""
    check_destination(path)
    summary = options.period(with_presses(review, whole, notes))
    comparison, provenance = options.comparison(whole), provenance_of(review, summary)
    _start_qt()
    # Qt does not report a failed write, so the file is made in memory and written by Python.
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = _writer(buffer, review.study)
    painter = QPainter(writer)
    try:
        painter.setFont(_font())
        with drawing(painter, LIGHT) as canvas:
            body = QRectF(0, 0, writer.width(), writer.height()).adjusted(
                18 * _MM, 19 * _MM, -16 * _MM, -19 * _MM
            )
            flow = Flow(canvas, body)
            Sections(flow, summary, comparison, provenance, options).lay_out()
            for number, page in enumerate(flow.pages, start=1):
                if number > 1:
                    writer.newPage()
                _draw_margins(canvas, body, review.study, f"Page {number} of {len(flow.pages)}")
                for draw in page:
                    draw()
    finally:
        painter.end()
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.data().data())
    return len(flow.pages)


def _start_qt() -> None:
    if QApplication.instance() is None:
        # Windows and macOS always have their own platform, and only it knows their fonts.
        platform = [] if sys.platform in ("win32", "darwin") else ["-platform", "offscreen"]
        QApplication(["subscalp", *platform])


def _writer(buffer: QBuffer, study: Study) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    letter = QLocale.system().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.Letter if letter else QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle(f"{TITLE} (simulated)" if study.simulated else TITLE)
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


def _draw_margins(canvas: Canvas, body: QRectF, study: Study, page: str) -> None:
    """A page that comes loose must still say whose it is, and what it is not."""
    theme, top, foot = canvas.theme, body.top() - 7 * _MM, body.bottom() + 7 * _MM
    whose = f"Patient ID {study.patient_id}" if study.patient_id else study.name
    canvas.text(body.left(), top, canvas.elide(whose, 0.33 * body.width()), LEFT, theme.text)
    canvas.text(body.right(), top, TITLE, RIGHT)
    if study.simulated:
        mark = "SIMULATED EEG, NOT A PATIENT"
        width = canvas.width(mark, 1.0, True) + canvas.em
        canvas.fill(
            body.center().x() - width / 2, top - 0.7 * canvas.em, width, 1.4 * canvas.em, theme.warning
        )
        canvas.text(body.center().x(), top, mark, CENTRE, theme.paper, 1.0, True)
    canvas.line(body.left(), foot - canvas.em, body.right(), foot - canvas.em, theme.border, 0.7)
    canvas.text(body.left(), foot, NOTICE)
    canvas.text(body.right(), foot, page, RIGHT)
