"""Finding text that a widget has no room to show."""

import re

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractScrollArea,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QScrollArea,
    QStyle,
    QStyleOptionComboBox,
    QTabBar,
    QTableView,
    QToolBar,
    QTreeView,
    QWidget,
)

from subscalp.gui.widgets.basic import ElidedLabel


def truncated(top):
    """The texts in this window that are elided, clipped, or beyond an edge that does not scroll."""
    found = []
    for widget in top.findChildren(QWidget):
        if widget.isVisible() and widget.window() is top:
            found += [text for text in _cut_texts(widget) if text]
            if isinstance(widget, QLabel | QAbstractButton | QComboBox) and _is_clipped(widget):
                found.append(widget.accessibleName() or widget.property("text") or repr(widget))
    return found


def _is_clipped(widget):
    box, parent = QRect(QPoint(), widget.size()), widget
    while not parent.isWindow():
        box.translate(parent.pos())
        parent = parent.parentWidget()
        if isinstance(parent.parentWidget(), QAbstractScrollArea):  # all of it scrolls into view, downwards
            return isinstance(parent.parentWidget(), QScrollArea) and box.right() > parent.width()
        if not parent.rect().contains(box):
            return True
    return False


def _cut_texts(widget):
    width_of = widget.fontMetrics().horizontalAdvance
    if isinstance(widget, ElidedLabel):
        if width_of(widget.text()) > widget.contentsRect().width():
            yield widget.text()
    elif isinstance(widget, QLabel) and widget.wordWrap():
        if widget.heightForWidth(widget.width()) > widget.height():
            yield widget.text()
    elif isinstance(widget, QLabel | QAbstractButton):
        if widget.sizeHint().width() > widget.width() or re.search(r".{30}…", widget.text()):
            yield widget.text()
    elif isinstance(widget, QComboBox):
        widget.initStyleOption(option := QStyleOptionComboBox())
        part = QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField
        if width_of(widget.currentText()) > widget.style().subControlRect(*part, widget).width():
            yield widget.currentText()
    elif isinstance(widget, QLineEdit):
        if width_of(widget.placeholderText()) > widget.width() - 8:
            yield widget.placeholderText()
    elif isinstance(widget, QTabBar):
        tabs = [tab for tab in range(widget.count()) if widget.isTabVisible(tab)]
        if sum(widget.tabSizeHint(tab).width() for tab in tabs) > widget.width():
            yield " ".join(map(widget.tabText, tabs))
    elif isinstance(widget, QToolBar):
        if widget.sizeHint().width() > widget.width():
            yield f"{type(widget).__name__} needs {widget.sizeHint().width()} px"
    elif isinstance(widget, QAbstractItemView) and not isinstance(widget, QHeaderView):
        yield from _cut_cells(widget)


def _cut_cells(view, parent=None):
    model, parent = view.model(), parent or view.rootIndex()
    columns = model.columnCount(parent) if isinstance(view, QTableView | QTreeView) else 1
    scrolls = view.horizontalScrollBarPolicy() != Qt.ScrollBarPolicy.ScrollBarAlwaysOff
    for row in range(model.rowCount(parent)):
        for column in range(columns):
            index = model.index(row, column, parent)
            box, text = view.visualRect(index), str(index.data() or "")
            if not scrolls:
                box.setRight(min(box.right(), view.viewport().width()))
            wraps = Qt.TextFlag.TextWordWrap if view.wordWrap() and not isinstance(view, QTreeView) else 0
            if index.data(Qt.ItemDataRole.CheckStateRole) is not None:
                box.adjust(20, 0, 0, 0)
            needed = view.fontMetrics().boundingRect(box.adjusted(3, 0, -3, 0), int(wraps), text)
            if box.isValid() and (needed.width() > box.width() - 6 or needed.height() > box.height()):
                yield text
        if isinstance(view, QTreeView):
            yield from _cut_cells(view, model.index(row, 0, parent))
