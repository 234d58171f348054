"""Parts that keep a panel from slowing the EEG: refreshing only while visible, and cached drawing."""

from collections.abc import Callable, Mapping
from typing import Any, TypeGuard

from PySide6.QtCore import QSize, Qt, QTimer, SignalInstance
from PySide6.QtGui import QColor, QPainter, QPixmap, QShowEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QScrollArea, QToolButton, QWidget

from subscalp.gui.session.session import Session
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import combo_box, tooltip


class LivePanel(QWidget):
    """Calls `refresh` shortly after a followed signal, or else when it is next shown."""

    def __init__(self, session: Session, *signals: SignalInstance, delay_ms: int = 100) -> None:
        super().__init__()
        self.session = session
        self._stale = True
        self._due = QTimer(self, singleShot=True, interval=delay_ms)
        self._due.timeout.connect(self.catch_up)
        for signal in signals:
            signal.connect(self.refresh_soon)

    def refresh(self) -> None:
        raise NotImplementedError

    def refresh_soon(self) -> None:
        self._stale = True
        if self.isVisible() and not self._due.isActive():
            self._due.start()

    def refresh_at_rest(self) -> None:
        """Refresh once the calls have paused, so that a held key is not slowed."""
        self._due.stop()
        self.refresh_soon()

    def catch_up(self) -> None:
        if self._stale and self.isVisible():
            self._stale = False
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.catch_up()


def fits(picture: QPixmap | None, widget: QWidget, size: QSize) -> TypeGuard[QPixmap]:
    """False once the widget has been resized, or moved to a screen of another density."""
    return picture is not None and picture.size() == size * widget.devicePixelRatioF()


def picture_of(widget: QWidget, size: QSize, draw: Callable[[QPainter], None]) -> QPixmap:
    picture = QPixmap(size * widget.devicePixelRatioF())
    picture.setDevicePixelRatio(widget.devicePixelRatioF())
    picture.fill(QColor(theme.current().paper))
    with QPainter(picture) as painter:
        painter.setFont(widget.font())
        draw(painter)
    return picture


def bar(*margins: int) -> QHBoxLayout:
    """A row of controls. It states its spacing, as it would inherit none from a tight layout."""
    row = QHBoxLayout()
    row.setContentsMargins(*margins)
    row.setSpacing(6)
    return row


def choice(
    name: str, options: Mapping[str, Any], on_change: Callable[[], object], chosen: Any = None
) -> QComboBox:
    """A drop-down list of texts, each with its value as `currentData`."""
    box = combo_box(name)
    for text, value in options.items():
        box.addItem(text, value)
    box.setCurrentIndex(max(0, box.findData(chosen)))
    box.activated.connect(lambda _: on_change())
    return box


def small_button(text: str, on_click: Callable[[], object], tip: str) -> QToolButton:
    made = QToolButton()
    made.setText(text)
    made.setToolTip(tooltip(tip))
    made.setAccessibleName(tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: on_click())
    return made


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area
