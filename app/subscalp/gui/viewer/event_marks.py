"""Events on a page: a wash behind the traces, and a tag above them. Overlapping events get a tier each."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from subscalp.core.event import ARTEFACT, Event, Origin, Verdict
from subscalp.core.wording import confidence_text, duration_text, kind_text
from subscalp.gui import theme
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.report.colours import VERDICT_SYMBOLS

_MOST_TIERS = 6
# On a strip, heights tell verdicts apart without colour. The tallest are drawn last.
VERDICT_HEIGHTS = {
    Verdict.REJECTED: 0.35,
    Verdict.UNSURE: 0.55,
    Verdict.UNREVIEWED: 0.75,
    Verdict.ACCEPTED: 1.0,
}


@dataclass(frozen=True)
class EventMark:
    event: Event
    tag: QRectF
    text: str


def event_colour(event: Event) -> str:
    colours = theme.current()
    if event.is_seizure:
        return colours.verdict(event.verdict)
    return colours.artefact if event.kind == ARTEFACT else colours.marker


def event_caption(event: Event, *, blind: bool) -> str:
    """One line on an event. `blind` leaves out the detector's confidence."""
    if not event.id and event.comment:  # one of the recording's own notes
        return event.comment.partition("\n")[0][:60]
    if not event.is_seizure:
        note = event.comment.partition("\n")[0][:40]
        return ": ".join(filter(None, [kind_text(event.kind), note or ", ".join(event.channels)]))
    proposed = event.verdict is Verdict.UNREVIEWED and event.origin is Origin.DETECTOR
    name = kind_text(event.kind) if event.verdict is Verdict.ACCEPTED else event.verdict.value.capitalize()
    parts = [
        f"{VERDICT_SYMBOLS[event.verdict]} {'Proposed' if proposed else name}",
        duration_text(event.duration_s) if event.duration_s else "",
        "" if blind else confidence_text(event.confidence),
    ]
    return "  ·  ".join(filter(None, parts))


def lay_out_marks(
    events: Sequence[Event], frame: PageFrame, metrics: QFontMetrics, *, blind: bool
) -> list[EventMark]:
    """Seizures take the top tiers; artefacts have a layer of their own along the foot of the page."""
    plot, height = frame.plot, metrics.height() + 4
    tiers: dict[bool, list[list[QRectF]]] = {False: [], True: []}
    marks = []
    for event in sorted(events, key=lambda event: not event.is_seizure):
        band, text = frame.band(event.onset_s, event.end_s), event_caption(event, blind=blind)
        at_foot = event.kind == ARTEFACT
        width = max(band.width(), 4 if at_foot else metrics.horizontalAdvance(text) + 14)
        tag = QRectF(max(plot.left(), min(band.left(), plot.right() - width)), 0, width, height)
        layer = tiers[at_foot]
        tier = next((i for i, taken in enumerate(layer) if not any(map(tag.intersects, taken))), len(layer))
        if tier == len(layer):
            layer.append([])
        layer[tier].append(tag)
        offset = tier % _MOST_TIERS * (height + 1)
        top = plot.bottom() - 26 - height - offset if at_foot else plot.top() + offset
        marks.append(EventMark(event, tag.translated(0, top), text))
    return marks


def paint_washes(
    painter: QPainter, frame: PageFrame, marks: Sequence[EventMark], current_id: str | None
) -> None:
    seizures = [mark.event for mark in marks if mark.event.is_seizure]
    for event in sorted(seizures, key=lambda event: event.id == current_id):
        share = 0.11 if event.id == current_id else 0.06
        painter.fillRect(frame.band(event.onset_s, event.end_s), theme.tint(event_colour(event), share))


def paint_tags(
    painter: QPainter, frame: PageFrame, marks: Sequence[EventMark], current_id: str | None
) -> None:
    colours, plot, metrics = theme.current(), frame.plot, painter.fontMetrics()
    for mark in sorted(marks, key=lambda mark: mark.event.id == current_id):
        event, colour = mark.event, event_colour(mark.event)
        is_current = event.id == current_id
        for edge_s in {event.onset_s, event.end_s} if event.kind != ARTEFACT else ():
            if frame.page.start_s <= edge_s <= frame.page.end_s:
                x = round(frame.x(edge_s))
                style = Qt.PenStyle.SolidLine if event.is_seizure else Qt.PenStyle.DashLine
                painter.setPen(QPen(QColor(colour), 1, style))
                painter.drawLine(QLineF(x, mark.tag.top(), x, plot.bottom()))
                if is_current:  # a grip, to say that the edge can be dragged
                    painter.fillRect(QRectF(x - 2, mark.tag.bottom(), 5, 22), QColor(colour))
        fill = QColor(colour) if is_current else theme.tint(colour, 0.25)
        painter.fillRect(mark.tag, fill)
        painter.setPen(theme.ink_on(fill) if is_current else QColor(colours.text))
        box = mark.tag.adjusted(6, 0, -2, 0)
        text = metrics.elidedText(mark.text, Qt.TextElideMode.ElideRight, int(box.width()))
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
