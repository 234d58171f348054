"""The light and dark colours. Verdicts differ by symbol as well as by hue, and never by red against green."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from subscalp.events.event import Verdict

VERDICT_SYMBOLS = {Verdict.UNREVIEWED: "●", Verdict.ACCEPTED: "✓", Verdict.REJECTED: "✕", Verdict.UNSURE: "?"}


@dataclass(frozen=True, kw_only=True)
class Theme:
    """Colours as `#rrggbb`."""

    dark: bool
    window: str  # bars and panels
    paper: str  # behind EEG, plots and tables
    border: str
    text: str
    muted: str
    accent: str
    selection: str
    trace: str
    grid: str
    grid_strong: str
    not_recorded: str
    recorded: str  # recorded, but not analysed
    analysed: str
    unusable: str
    warning: str
    unreviewed: str
    accepted: str
    rejected: str
    unsure: str
    artefact: str
    marker: str  # point markers, button presses and diary entries

    def verdict(self, verdict: Verdict) -> str:
        colour: str = getattr(self, verdict.value)
        return colour


LIGHT = Theme(
    dark=False,
    window="#f2f4f7",
    paper="#ffffff",
    border="#d3d9e1",
    text="#1b2430",
    muted="#5d6b7c",
    accent="#1565c0",
    selection="#d9e8fa",
    trace="#14202e",
    grid="#e9edf2",
    grid_strong="#ccd4de",
    not_recorded="#eceff3",
    recorded="#c9ced6",
    analysed="#a9cbe8",
    unusable="#8d7b68",
    warning="#a84a00",
    unreviewed="#d98200",
    accepted="#0b5cad",
    rejected="#7d8793",
    unsure="#b04f9b",
    artefact="#8a7a55",
    marker="#00838f",
)
DARK = Theme(
    dark=True,
    window="#1f252d",
    paper="#14181e",
    border="#38424f",
    text="#e3e8ee",
    muted="#97a4b4",
    accent="#64aefc",
    selection="#27415f",
    trace="#dde5ee",
    grid="#212831",
    grid_strong="#36414e",
    not_recorded="#1b2027",
    recorded="#4a525d",
    analysed="#2f567a",
    unusable="#a8937b",
    warning="#ffb066",
    unreviewed="#f5a623",
    accepted="#5db2ff",
    rejected="#87919d",
    unsure="#e08ccf",
    artefact="#b8a678",
    marker="#4dd0e1",
)

_STYLE = """
QToolBar {{ background: {window}; border: none; border-bottom: 1px solid {border}; padding: 3px 6px; spacing: 3px; }}
QToolBar::separator {{ background: {border}; width: 1px; margin: 5px 6px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 3px 5px; }}
QToolButton:hover, QToolButton:checked {{ background: {selection}; }}
QToolButton:focus {{ border-color: {accent}; }}
QPushButton {{ background: {paper}; border: 1px solid {border}; border-radius: 4px; padding: 5px 12px; }}
QPushButton:hover, QPushButton:checked {{ background: {selection}; }}
QPushButton:focus {{ border-color: {accent}; }}
QPushButton:default, QPushButton[primary="true"] {{ background: {accent}; color: {paper}; border-color: {accent}; }}
QPushButton:default:focus, QPushButton[primary="true"]:focus {{ border-color: {text}; }}
QPushButton:disabled {{ background: {window}; color: {rejected}; border-color: {border}; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {border}; }}
QTabBar::tab {{ color: {muted}; padding: 6px 10px; border: none; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:hover, QTabBar::tab:focus {{ background: {selection}; }}
QHeaderView::section {{ background: {window}; color: {muted}; padding: 3px 4px; border: none;
    border-bottom: 1px solid {border}; }}
QSplitter::handle {{ background: {border}; }}
QStatusBar {{ border-top: 1px solid {border}; }}
QStatusBar::item {{ border: none; }}
QProgressBar {{ background: {border}; border: none; border-radius: 3px; text-align: center; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QToolTip {{ background: {paper}; color: {text}; border: 1px solid {border}; padding: 4px; }}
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
