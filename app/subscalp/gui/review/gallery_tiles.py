"""The gallery's tiles. Their EEG is read in the background, and only for those that come into sight."""

import math
from collections import OrderedDict
from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from subscalp.core.event import Event
from subscalp.core.wording import ARCHIVED, duration_text
from subscalp.gui.session.display import Display, Page
from subscalp.gui.viewer.leading_traces import leading_traces, offered_traces
from subscalp.gui.viewer.page_data import PageRow, min_max_decimated, read_page
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import paint_hatching, paint_label
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.panel_parts import LivePanel
from subscalp.gui.widgets.row_table import Index
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import brief_text
from subscalp.report.charts.colours import VERDICT_SYMBOLS

_LEAD_SHARE = 0.15
ROW_HEIGHTS_UV = (50, 100, 200, 400, 800, 1600, 3200)
_BATCH = 12
_WHOLE_S = (30.0, 600.0)  # the shortest and the longest tile that is fitted to its event
_MAX_PIXELS = 25_000_000
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_TOP_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop

Key = tuple[float, float, tuple[str, ...]]
"""An event's onset, duration and channels: all that its picture depends on."""


@dataclass(frozen=True)
class TileStyle:
    """What every tile has in common, so that they can be compared."""

    size: QSize
    duration_s: float
    """Zero for each tile to hold its whole event."""
    row_uv: float
    """Zero to fit the first tiles that are read."""


def _key(event: Event) -> Key:
    return event.onset_s, event.duration_s, event.channels


def _read_tile(study: Study, page: Page, display: Display, event: Event) -> tuple[Page, list[PageRow]]:
    montage = replace(display.montage, derivations=leading_traces(study, display.montage, event))
    return page, read_page(study, page, replace(display, montage=montage))


def _peaks_uv(rows: list[PageRow]) -> list[float]:
    pieces = (piece for row in rows if row.unit == MICROVOLTS for piece in row.pieces)
    return [float(np.percentile(np.abs(np.nan_to_num(piece.samples)), 99)) for piece in pieces]


def _paint_names(painter: QPainter, frame: PageFrame, rows: list[PageRow]) -> None:
    """In small type above each trace's lead-in, since the channels differ from tile to tile."""
    font = painter.font()
    font.setPointSizeF(0.75 * font.pointSizeF())
    painter.setFont(font)
    painter.setPen(QColor(theme.current().muted))
    for number, row in enumerate(rows):
        top = frame.zero_line(number) - frame.row_height / 2
        painter.drawText(
            QRectF(2, top - 1, frame.plot.width(), frame.row_height), Qt.AlignmentFlag.AlignTop, row.label
        )


class Tiles(QStyledItemDelegate):
    fitted = Signal(int)
    """The microvolts that a row spans when the choice is left to the tiles."""

    def __init__(self, panel: LivePanel, view: QListView) -> None:
        super().__init__(view)
        self._session, self._view = panel.session, view
        self.events: list[Event] = []
        self.likeness: dict[str, float] = {}
        self.style = TileStyle(QSize(200, 100), 0.0, 0.0)
        self.pictures: OrderedDict[Key, QPixmap] = OrderedDict()
        self._fitted_uv = 0
        self._wanted: dict[str, Event] = {}
        self._worker = panel.session.worker(self._take)
        self._request_timer = QTimer(self, singleShot=True, interval=0)
        self._request_timer.timeout.connect(self._request)
        panel.session.view.display_changed.connect(self.clear_cache)
        panel.session.theme_changed.connect(self.clear_cache)

    def restyle(self, style: TileStyle) -> None:
        if style != self.style:
            self.style = style
            self._view.setGridSize(style.size)
            self.clear_cache()

    def clear_cache(self) -> None:
        self._worker.cancel()
        self.pictures.clear()
        self._view.viewport().update()

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self.style.size

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        event, colours = self.events[index.row()], theme.current()
        selected = self._view.selectionModel().isSelected(index)
        card = QRectF(option.rect).adjusted(4, 4, -4, -4)
        plot = self._plot_box().translated(card.topLeft())
        painter.save()
        painter.fillRect(card, QColor(colours.selection if selected else colours.paper))
        frame = PageFrame(self._page(event), plot)
        shading = (
            theme.tint(colours.accent, 0.24) if selected else theme.tint(colours.verdict(event.verdict), 0.07)
        )
        painter.fillRect(frame.band(event.onset_s, event.end_s), shading)
        if picture := self.pictures.get(_key(event)):
            self.pictures.move_to_end(_key(event))
            painter.drawPixmap(plot.topLeft(), picture)
        else:
            self._wanted.setdefault(event.id, event)
            self._request_timer.start()
        self._paint_caption(
            painter, QRectF(card.left() + 6, card.top(), card.width() - 12, plot.top() - card.top()), event
        )
        self._paint_duration(painter, card, event)
        painter.setPen(QPen(QColor(colours.accent if selected else colours.border), 2 if selected else 1))
        painter.drawRect(card)
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QPen(QColor(colours.text), 1, Qt.PenStyle.DotLine))
            painter.drawRect(card.adjusted(-3, -3, 2, 2))
        painter.restore()

    def _paint_caption(self, painter: QPainter, box: QRectF, event: Event) -> None:
        colours, session, metrics = theme.current(), self._session, painter.fontMetrics()
        score = session.percentage(event)
        if event.id in self.likeness:
            score = f"likeness {max(0, self.likeness[event.id]):.2f}"
        painter.setPen(QColor(colours.verdict(event.verdict)))
        painter.drawText(box, _LEFT, VERDICT_SYMBOLS[event.verdict])
        box.setLeft(box.left() + metrics.height())
        when = brief_text(session.study, event.onset_s, seconds=False)
        painter.setPen(QColor(colours.text))
        painter.drawText(box, _LEFT, when)
        if metrics.horizontalAdvance(f"{when} {score}") <= box.width():
            painter.setPen(QColor(colours.muted))
            painter.drawText(box, _RIGHT, score)

    def shown_s(self, event: Event) -> float:
        """How much of an event its tile holds."""
        return min(event.duration_s, self._page(event).end_s - event.onset_s)

    def is_cut_short(self, event: Event) -> bool:
        return event.duration_s - self.shown_s(event) >= 1

    def length_text(self, event: Event) -> str:
        length = duration_text(event.duration_s)
        return f"First {self.shown_s(event):.0f} s of {length}" if self.is_cut_short(event) else length

    def _paint_duration(self, painter: QPainter, card: QRectF, event: Event) -> None:
        """At the foot: the duration and, if the tile cuts the event short, a bar of the share shown."""
        colours, metrics, text = theme.current(), painter.fontMetrics(), self.length_text(event)
        foot = QRectF(
            card.left() + 6, card.bottom() - metrics.height() - 2, card.width() - 12, metrics.height()
        )
        painter.setPen(QColor(colours.warning if self.is_cut_short(event) else colours.text))
        painter.drawText(foot, _LEFT, text)
        left = foot.left() + metrics.horizontalAdvance(text) + 8
        if self.is_cut_short(event) and left + 12 < foot.right():
            bar = QRectF(left, round(foot.center().y()) - 2, foot.right() - left, 5)
            painter.fillRect(bar, theme.tint(colours.warning, 0.2))
            bar.setWidth(max(2.0, bar.width() * self.shown_s(event) / event.duration_s))
            painter.fillRect(bar, QColor(colours.warning))

    def _plot_box(self) -> QRectF:
        caption = self._view.fontMetrics().height() + 4
        return QRectF(1, caption, self.style.size.width() - 10, self.style.size.height() - 7 - 2 * caption)

    def _page(self, event: Event) -> Page:
        whole_s = min(max(event.duration_s / (0.95 - _LEAD_SHARE), _WHOLE_S[0]), _WHOLE_S[1])
        duration_s = self.style.duration_s or whole_s
        return Page(event.onset_s - _LEAD_SHARE * duration_s, duration_s)

    def _request(self) -> None:
        """Read the next batch of missing tiles. Painting them asks for those that are then still missing."""
        wanted, self._wanted = [e for e in self._wanted.values() if _key(e) not in self.pictures], {}
        if self._worker.busy:
            self._wanted = {event.id: event for event in wanted[-_BATCH:]}
            self._request_timer.start(10)
        elif wanted:
            study, display = self._session.study, self._session.view.display
            asked = [(event, self._page(event)) for event in wanted[:_BATCH]]
            self._worker.run(lambda _: {_key(e): _read_tile(study, page, display, e) for e, page in asked})

    def _take(self, read: dict[Key, tuple[Page, list[PageRow]]]) -> None:
        peaks_uv = [peak_uv for _, rows in read.values() for peak_uv in _peaks_uv(rows)]
        if peaks_uv and not self._fitted_uv:
            needed_uv = 2 * np.percentile(peaks_uv, 70)
            self._fitted_uv = next((uv for uv in ROW_HEIGHTS_UV if uv >= needed_uv), ROW_HEIGHTS_UV[-1])
            self.fitted.emit(self._fitted_uv)
        for key, (page, rows) in read.items():
            self.pictures[key] = picture = self._draw(page, rows)
            while len(self.pictures) * picture.width() * picture.height() > _MAX_PIXELS:
                self.pictures.popitem(last=False)
        self._view.viewport().update()

    def _draw(self, page: Page, rows: list[PageRow]) -> QPixmap:
        colours, density = theme.current(), self._view.devicePixelRatioF()
        size = self._plot_box().size()
        frame = PageFrame(page, QRectF(0, 0, size.width(), size.height()), len(rows))
        picture = QPixmap(size.toSize() * density)
        picture.setDevicePixelRatio(density)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            painter.setFont(self._view.font())
            if any(row.error for row in rows):
                paint_hatching(painter, frame.plot, "Could not be read", colours.warning)
            elif not any(row.pieces for row in rows):
                is_archived = self._session.study.recorded_between(page.start_s, page.end_s)
                paint_hatching(painter, frame.plot, ARCHIVED if is_archived else "Not recorded")
            painter.setPen(QColor(colours.grid_strong))
            x = round(_LEAD_SHARE * size.width())
            painter.drawLine(QLineF(x, 0, x, size.height()))
            row_uv = self.style.row_uv or self._fitted_uv
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for number, row in enumerate(rows):
                rows_needed = 2 * max(_peaks_uv([row]), default=0) / (row_uv or 1)
                # A convulsion would be a block of ink. Row by row, so as not to flatten the others.
                shrunk = math.ceil(rows_needed) if rows_needed > 2 and not self.style.row_uv else 1
                painter.setPen(pg.mkPen(colours.trace, width=1))
                for piece in row.pieces:
                    step = frame.px_per_s / piece.rate_hz
                    kept = min_max_decimated(piece.samples, int(1 / (step * density)))
                    values = piece.samples[kept].astype(float)
                    if row.unit == MICROVOLTS:
                        values /= row_uv * shrunk
                    else:
                        values = (values - values.mean()) / (float(np.ptp(values)) or 1.0)
                    y = frame.zero_line(number) + values * frame.row_height
                    painter.drawPath(
                        pg.arrayToQPath(frame.x(piece.onset_s) + kept * step, y, connect="finite")
                    )
                if shrunk > 1:
                    painter.setPen(QColor(colours.warning))
                    paint_label(
                        painter, frame.row_band(number, page.start_s, page.end_s), _TOP_RIGHT, f"÷{shrunk}"
                    )
            if len(rows) < offered_traces(self._session.study, self._session.view.display.montage):
                _paint_names(painter, frame, rows)
        return picture
