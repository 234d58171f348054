"""Events on a page: shading behind the traces, and a tag above them. Tags that overlap get a tier each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from subscalp.core.event import ARTEFACT, BUTTON, Event, Origin, Verdict
from subscalp.core.wording import duration_text, kind_text
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.widgets import theme
from subscalp.report.charts.colours import VERDICT_SYMBOLS

DRAGGED = "dragged"
"""The id of a span that is dragged out and not stored."""

_MAX_TIERS = 4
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


def event_caption(event: Event, percentage: str) -> str:
    """One line on an event."""
    if event.id == DRAGGED:
        return f"Not added  ·  {duration_text(event.duration_s)}"
    if not event.id and event.comment:  # one of the recording's own notes
        return event.comment.partition("\n")[0][:60]
    if not event.is_seizure:
        note = "" if event.kind == BUTTON else event.comment.partition("\n")[0][:40]
        name = (
            f"{kind_text(event.kind)} ({event.diary_verdict})"
            if event.diary_verdict
            else kind_text(event.kind)
        )
        return ": ".join(filter(None, [name, note or ", ".join(event.channels)]))
    proposed = event.verdict is Verdict.UNREVIEWED and event.origin is Origin.DETECTOR
    name = kind_text(event.kind) if event.verdict is Verdict.ACCEPTED else event.verdict.value.capitalize()
    parts = [
        f"{VERDICT_SYMBOLS[event.verdict]} {'Proposed' if proposed else name}"
        + (", final" if event.final else ""),
        duration_text(event.duration_s) if event.duration_s else "",
        percentage,
        f"from {event.arises_from}" if event.arises_from else "",
    ]
    return "  ·  ".join(filter(None, parts))


def tier_height(metrics: QFontMetrics) -> int:
    return metrics.height() + 5


def lay_out_marks(
    events: Sequence[Event],
    frame: PageFrame,
    metrics: QFontMetrics,
    right: float,
    percentage: Callable[[Event], str],
) -> list[EventMark]:
    """Tags from the top of the widget down, seizures first. None reaches further than `right`."""
    left, height = frame.plot.left(), tier_height(metrics)
    tiers: list[list[QRectF]] = []
    marks = []
    for event in sorted(events, key=lambda event: (not event.is_seizure, event.kind == ARTEFACT)):
        band, text = frame.band(event.onset_s, event.end_s), event_caption(event, percentage(event))
        if event.is_seizure and (beyond_s := event.end_s - frame.page.end_s) >= 1:
            text += f"  ·  {duration_text(round(beyond_s))} more ▶"
        band.setRight(min(band.right(), right))
        width = max(band.width(), 4 if event.kind == ARTEFACT else metrics.horizontalAdvance(text) + 14)
        tag = QRectF(max(left, min(band.left(), right - width)), 0, width, height - 1)
        tier = next((i for i, taken in enumerate(tiers) if not any(map(tag.intersects, taken))), len(tiers))
        if tier == len(tiers):
            tiers.append([])
        tiers[tier].append(tag)
        marks.append(EventMark(event, tag.translated(0, tier % _MAX_TIERS * height), text))
    return marks


def paint_shading(
    painter: QPainter, frame: PageFrame, marks: Sequence[EventMark], current_id: str | None
) -> None:
    seizures = [mark.event for mark in marks if mark.event.is_seizure]
    for event in sorted(seizures, key=lambda event: event.id == current_id):
        share = 0.11 if event.id == current_id else 0.06
        painter.fillRect(frame.band(event.onset_s, event.end_s), theme.tint(event_colour(event), share))


def paint_tags(
    painter: QPainter, frame: PageFrame, marks: Sequence[EventMark], current_id: str | None
) -> None:
    """With a line at each edge, which the traces are then drawn over."""
    colours, metrics = theme.current(), painter.fontMetrics()
    ordered = sorted(marks, key=lambda mark: mark.event.id == current_id)
    for mark in ordered:
        if mark.event.kind != ARTEFACT:
            _paint_edges(painter, frame, mark, mark.event.id == current_id)
    for mark in ordered:
        colour, is_current = event_colour(mark.event), mark.event.id == current_id
        fill = QColor(colour) if is_current else theme.tint(colour, 0.25)
        painter.fillRect(mark.tag, fill)
        painter.setPen(theme.ink_on(fill) if is_current else QColor(colours.text))
        box = mark.tag.adjusted(6, 0, -2, 0)
        text = metrics.elidedText(mark.text, Qt.TextElideMode.ElideRight, int(box.width()))
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)


def _paint_edges(painter: QPainter, frame: PageFrame, mark: EventMark, is_current: bool) -> None:
    event = mark.event
    style = Qt.PenStyle.SolidLine if event.is_seizure else Qt.PenStyle.DashLine
    painter.setPen(QPen(QColor(event_colour(event)), 2 if is_current else 1, style))
    for edge_s in {event.onset_s, event.end_s}:
        if frame.page.start_s <= edge_s <= frame.page.end_s:
            x = round(frame.x(edge_s))
            painter.drawLine(QLineF(x, mark.tag.top() + 1, x, frame.plot.bottom() - 1))
