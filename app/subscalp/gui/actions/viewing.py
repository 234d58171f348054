"""Actions that change how things look."""

from collections.abc import Sequence

import numpy as np

from subscalp.gui import theme
from subscalp.gui.display import PAGE_LENGTHS_S, SENSITIVITIES_UV_MM, USUAL_PAGE_S
from subscalp.gui.window import MainWindow
from subscalp.gui.workspace import Workspace
from subscalp.recordings.source_file import MICROVOLTS


def _stepped(steps: Sequence[float], value: float, by: int) -> float:
    nearest = min(range(len(steps)), key=lambda i: abs(steps[i] - value))
    return steps[max(0, min(nearest + by, len(steps) - 1))]


def step_sensitivity(workspace: Workspace, by: int) -> None:
    session = workspace.session
    session.set_display(
        sensitivity_uv_mm=_stepped(SENSITIVITIES_UV_MM, session.display.sensitivity_uv_mm, by)
    )


def fit_sensitivity(workspace: Workspace) -> None:
    eeg = workspace.eeg
    eeg.prepare()
    pieces = [piece for row in eeg.rows if row.unit == MICROVOLTS for piece in row.pieces]
    if pieces:
        span_uv = max(float(np.ptp(np.nanpercentile(piece.samples, [0.5, 99.5]))) for piece in pieces)
        needed = span_uv / (eeg.frame.row_height / eeg.millimetre_px())
        step = next((step for step in SENSITIVITIES_UV_MM if step >= needed), SENSITIVITIES_UV_MM[-1])
        workspace.session.set_display(sensitivity_uv_mm=step)


def step_page_length(workspace: Workspace, by: int) -> None:
    workspace.session.zoom(_stepped(PAGE_LENGTHS_S, workspace.session.page.duration_s, by))


def toggle_ten_seconds(workspace: Workspace) -> None:
    session = workspace.session
    if session.page.duration_s == 10:
        session.zoom(_stepped(PAGE_LENGTHS_S, session.settings.get("other_page_s", USUAL_PAGE_S), 0))
    else:
        session.settings.set("other_page_s", session.page.duration_s)
        session.zoom(10.0)


def next_montage(workspace: Workspace) -> None:
    session = workspace.session
    montages = session.display_memory.montages
    after = montages.index(session.display.montage) + 1
    session.set_display(montage=montages[after % len(montages)])


def reduction_is_on(workspace: Workspace) -> bool:
    return workspace.session.display.reduce_artefacts


def toggle_reduction(workspace: Workspace) -> None:
    workspace.session.set_display(reduce_artefacts=not reduction_is_on(workspace))


def ruler_is_on(workspace: Workspace) -> bool:
    return workspace.eeg.measuring


def toggle_ruler(workspace: Workspace) -> None:
    workspace.eeg.set_measuring(not ruler_is_on(workspace))
    advice = "Drag over a trace to measure it, or hold Shift and press the left or right arrow."
    workspace.session.said.emit(advice if ruler_is_on(workspace) else "")


def layer_is_on(workspace: Workspace, name: str) -> bool:
    return workspace.session.layer_is_on(name)


def toggle_layer(workspace: Workspace, name: str) -> None:
    workspace.session.switch_layer(name, not layer_is_on(workspace, name))


def show_panel(workspace: Workspace, name: str) -> None:
    workspace.eeg.abandon()
    workspace.show_panel(name)


def panel_is_on(workspace: Workspace, name: str) -> bool:
    return workspace.is_on(name)


def toggle_panel(workspace: Workspace, name: str) -> None:
    workspace.switch(name, not workspace.is_on(name))


def theme_is_dark(_: MainWindow) -> bool:
    return theme.current().dark


def toggle_theme(window: MainWindow) -> None:
    window.set_theme("light" if theme.current().dark else "dark")


def toggle_full_screen(window: MainWindow) -> None:
    if window.isFullScreen():
        window.showNormal()
    else:
        window.showFullScreen()
