"""The head and foot of each page. A loose page must still say whose it is and whether it is signed."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from subscalp.core.wording import NOTICE
from subscalp.report.charts.colours import LIGHT
from subscalp.report.content import ReportContent
from subscalp.report.pdf.first_page import title_of
from subscalp.report.pdf.markup import LINE
from subscalp.report.text.printable import printable

_Align = Qt.AlignmentFlag


def draw_margins(painter: QPainter, body: QRectF, content: ReportContent, page: str) -> None:
    head = QRectF(body.left(), body.top() - 3.1 * LINE, body.width(), 2 * LINE)
    foot = QRectF(body.left(), body.bottom() + 0.7 * LINE, body.width(), 1.5 * LINE)
    study, signature = content.summary.study, content.signature
    if not signature:
        _badge(painter, head, _Align.AlignRight, "DRAFT, NOT SIGNED", LIGHT.text)
    if study.simulated:
        _badge(painter, head, _Align.AlignHCenter, "SIMULATED EEG, NOT A PATIENT", LIGHT.warning)
    painter.save()
    font = painter.font()
    font.setPixelSize(round(0.86 * font.pixelSize()))
    painter.setFont(font)
    whose = [
        content.details_shown.name,
        f"Patient ID {study.patient_id}" if study.patient_id else content.study_name,
    ]
    elide, third = painter.fontMetrics().elidedText, round(body.width() / 3)
    painter.setPen(QColor(LIGHT.text))
    lines = (elide(printable(text), Qt.TextElideMode.ElideRight, third) for text in whose)
    painter.drawText(head, _Align.AlignBottom, "\n".join(lines))
    painter.setPen(QColor(LIGHT.muted))
    if signature:
        signed = f"{title_of(content)}\nSigned {signature.at:%d %b %Y %H:%M}"
        painter.drawText(head, _Align.AlignBottom | _Align.AlignRight, signed)
    painter.drawText(foot, _Align.AlignBottom, NOTICE)
    painter.drawText(foot, _Align.AlignBottom | _Align.AlignRight, page)
    painter.setPen(QPen(QColor(LIGHT.border), 4))
    painter.drawLine(foot.topLeft(), foot.topRight())
    painter.restore()


def _badge(painter: QPainter, head: QRectF, side: _Align, text: str, colour: str) -> None:
    painter.save()
    font = painter.font()
    font.setBold(True)
    painter.setFont(font)
    box = painter.boundingRect(head.adjusted(LINE / 2, 0, -LINE / 2, 0), _Align.AlignBottom | side, text)
    painter.fillRect(box.adjusted(-LINE / 2, -LINE / 4, LINE / 2, LINE / 4), QColor(colour))
    painter.setPen(QColor(LIGHT.paper))
    painter.drawText(box, _Align.AlignCenter, text)
    painter.restore()
