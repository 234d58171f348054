"""Applying the light or the dark colours to Qt."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from subscalp.report.charts.colours import DARK, LIGHT, Theme

_STYLE = """
QToolBar {{ background: {window}; border: none; border-bottom: 1px solid {border};
    padding: 3px 6px; spacing: 3px; }}
QToolBar::separator {{ background: {border}; width: 1px; margin: 5px 6px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 3px 5px; }}
QToolButton:hover, QToolButton:checked {{ background: {selection}; }}
QToolButton:focus {{ border-color: {accent}; }}
QToolButton[role="verdict"] {{ background: {paper}; border-color: {border}; padding: 6px 2px; }}
QToolButton[role="verdict"]:hover {{ background: {selection}; }}
QToolButton[role="switch"] {{ border-color: {border}; padding: 1px 4px; }}
QToolButton[role="switch"]::menu-indicator {{ image: none; }}
QPushButton[role="warning"] {{ color: {warning}; padding: 3px 8px; }}
QPushButton {{ background: {paper}; border: 1px solid {border}; border-radius: 4px; padding: 5px 12px; }}
QPushButton:hover, QPushButton:checked {{ background: {selection}; }}
QPushButton:focus {{ border-color: {accent}; }}
QPushButton:default, QPushButton[primary="true"] {{ background: {accent}; color: {paper};
    border-color: {accent}; }}
QPushButton:default:focus, QPushButton[primary="true"]:focus {{ border-color: {text}; }}
QPushButton:disabled {{ background: {window}; color: {rejected}; border-color: {border}; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {border}; }}
QTabBar::tab {{ color: {muted}; padding: 6px 10px; border: none; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:hover, QTabBar::tab:focus {{ background: {selection}; }}
QHeaderView::section {{ background: {window}; color: {muted}; padding: 3px 4px; border: none;
    border-bottom: 1px solid {border}; }}
QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked, QAbstractItemView::indicator:unchecked {{
    width: 12px; height: 12px; background: {paper}; border: 1px solid {rejected}; border-radius: 2px; }}
QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
QCheckBox::indicator:unchecked:focus {{ border-color: {accent}; background: {selection}; }}
RowTable {{ selection-background-color: {selection}; selection-color: {text}; }}
PatientTable::item {{ padding: 0 3px; }}
PatientTable::item:selected {{ background: {selection}; }}
PatientTable QHeaderView::section {{ padding: 6px 6px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QSplitter::handle {{ background: {border}; }}
QStatusBar {{ border-top: 1px solid {border}; }}
QStatusBar::item {{ border: none; }}
QProgressBar {{ background: {border}; border: none; border-radius: 3px; text-align: center; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QMenu {{ background: {window}; border: 1px solid {rejected}; padding: 3px; }}
QMenu::item:selected {{ background: {selection}; color: {text}; }}
QMenu::item:disabled {{ color: {rejected}; }}
QToolTip {{ background: {paper}; color: {text}; border: 1px solid {border}; padding: 4px; }}
QFrame[role="card"] {{ background: {paper}; border: 1px solid {border}; border-radius: 5px; }}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="heading"] {{ font-weight: 600; }}
QLabel[role="title"] {{ font-size: 16pt; font-weight: 600; }}
QLabel[role="warning"] {{ color: {warning}; }}
QLabel[role="badge"] {{ background: {warning}; color: {paper}; font-weight: 600; border-radius: 3px;
    padding: 1px 6px; }}
"""

_current = LIGHT


def current() -> Theme:
    """Ask for it when painting: it changes while the window is open."""
    return _current


def apply_theme(name: str) -> None:
    """Colour the whole application: "light", "dark", or "system" to follow the desktop."""
    global _current
    desktop_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if name == "dark" or (name == "system" and desktop_is_dark) else LIGHT
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if theme is _current and application.styleSheet():
        return
    _current = theme
    if not application.styleSheet():
        application.setStyle("Fusion")
    application.setPalette(_palette(theme))
    application.setStyleSheet(_STYLE.format(**vars(theme)))


@contextmanager
def using(theme: Theme) -> Iterator[None]:
    """Paint with other colours for a moment, as for print."""
    global _current
    usual, _current = _current, theme
    try:
        yield
    finally:
        _current = usual


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), theme.paper),
        ((role.AlternateBase,), theme.window),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.text),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight, role.Link, role.Accent), theme.accent),
        ((role.HighlightedText,), theme.paper),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.rejected))
    return palette


def tint(colour: str, share: float, paper: str | None = None) -> QColor:
    """`share` of a colour mixed into the paper. Opaque fills paint several times faster than clear ones."""
    ink, ground = QColor(colour), QColor(paper or _current.paper)
    return QColor(
        round(ground.red() + share * (ink.red() - ground.red())),
        round(ground.green() + share * (ink.green() - ground.green())),
        round(ground.blue() + share * (ink.blue() - ground.blue())),
    )


def icon(name: str, colour: str | None = None) -> QIcon:
    """A Material Design icon, such as "check". The first call loads the icon fonts, which takes a while."""
    import qtawesome

    drawn: QIcon = qtawesome.icon(
        f"mdi6.{name}", color=colour or _current.text, color_disabled=_current.grid_strong
    )
    return drawn


def ink_on(fill: QColor) -> QColor:
    """Black or white, whichever reads better on a fill."""
    brightness = 0.299 * fill.redF() + 0.587 * fill.greenF() + 0.114 * fill.blueF()
    return QColor(LIGHT.trace if brightness > 0.5 else LIGHT.paper)
