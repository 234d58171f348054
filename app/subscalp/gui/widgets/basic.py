"""Small parts that panels and dialogs share. All of them show text as it is, never as markup."""

import html
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QListWidget,
    QMenu,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

Layout = TypeVar("Layout", bound=QLayout)
Control = TypeVar("Control", bound=QWidget)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """A plain-text label. Roles: "muted", "heading", "title", "warning" and "badge"."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    return made


def set_role(widget: QWidget, role: str) -> None:
    """Qt styles a widget by its role only when told that it has changed."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)


def tooltip(text: str) -> str:
    """Text for `setToolTip`, which would otherwise take a comment such as `<b>` for markup."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def menu_text(text: str) -> str:
    """Text for a menu item, tab or button, which would otherwise swallow an ampersand."""
    return text.replace("&", "&&")


def button(text: str, on_click: Callable[[], object], tip: str = "", *, primary: bool = False) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tooltip(tip))
    made.setAutoDefault(True)  # Enter presses it while it has the focus
    made.setProperty("primary", primary)
    # A click leaves the keys with the EEG; Tab still reaches the button.
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: on_click())
    return made


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Wheel:
            return False
        event.ignore()
        return True


def without_wheel(control: Control) -> Control:
    """Make a control ignore the wheel, so that scrolling the EEG cannot change it by accident."""
    control.installEventFilter(_WheelGuard(control))
    return control


def combo_box(tip: str) -> QComboBox:
    """A drop-down list that takes no focus from a click, so that the keys stay with the EEG."""
    made = without_wheel(QComboBox(maxVisibleItems=20))
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setToolTip(tooltip(tip))
    made.setAccessibleName(tip)
    return made


def fill_box(box: QComboBox, choices: Mapping[Any, str], chosen: object = None) -> QComboBox:
    """Each text with its value as `currentData`. The open list is as wide as its texts."""
    if list(choices.items()) != [(box.itemData(row), box.itemText(row)) for row in range(box.count())]:
        box.clear()
        for value, text in choices.items():
            box.addItem(text, value)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)
    if chosen in choices:
        box.setCurrentIndex(list(choices).index(chosen))
    return box


def shrinkable(box: QComboBox, min_chars: int = 0) -> QComboBox:
    """Its longest text no longer sets its width."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(min_chars)
    return box


def popup_menu(parent: QWidget) -> QMenu:
    """It is deleted once it closes."""
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def numbered_menu(parent: QWidget, choices: Mapping[str, str], choose: Callable[[str], object]) -> QMenu:
    """One more key picks a text, whose value goes to `choose`."""
    menu = popup_menu(parent)
    for key, (value, text) in zip("1234567890abcdef", choices.items(), strict=False):
        menu.addAction(f"&{key}   {text}", partial(choose, value))
    return menu


def path_list() -> QListWidget:
    """A list that shortens long lines in the middle, where a path says least."""
    made = QListWidget()
    made.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    made.setSpacing(2)
    return made


def tight(layout: Layout, spacing: int = 0) -> Layout:
    """The same layout, with no margins."""
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    return layout


class ElidedLabel(QLabel):
    """One line that ends in an ellipsis rather than widen the window."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self._text = ""
        self.setMinimumHeight(self.fontMetrics().height())
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        """Unlike a QLabel's, this sets off no layout, which a page turn has no time for."""
        if text != self._text:
            self._text = text
            self.setAccessibleName(text)
            self.update()

    def text(self) -> str:
        return self._text

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.contentsRect().width()
        )
        with QPainter(self) as painter:
            painter.drawText(self.contentsRect(), self.alignment(), shown)


class Card(QFrame):
    """A column of widgets within a border."""

    def __init__(self, *parts: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(14, 10, 14, 10)
        self.column.setSpacing(4)
        for part in parts:
            self.column.addWidget(part)


class EmptyState(QWidget):
    """Says why there is nothing to show, and what to do about it."""

    def __init__(self, heading: str = "", advice: str = "", action: QWidget | None = None) -> None:
        super().__init__()
        self.heading = label(heading, "heading", wrap=True)
        self.advice = label(advice, "muted", wrap=True)
        layout = QVBoxLayout(self)
        layout.addStretch()
        for line in (self.heading, self.advice):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(line)
        if action:
            layout.addWidget(action, alignment=Qt.AlignmentFlag.AlignCenter)
        layout.addStretch()

    def say(self, heading: str, advice: str = "") -> None:
        self.heading.setText(heading)
        self.advice.setText(advice)
