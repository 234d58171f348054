"""Actions that change how things look."""

from collections.abc import Sequence

from subscalp.core.wording import duration_text
from subscalp.gui.session.display import DEFAULT_PAGE_S, PAGE_LENGTHS_S, SENSITIVITIES_UV_MM
from subscalp.gui.session.episode_pages import LONG_LEAD_IN, LONGEST_WHOLE_S, OPEN_WHOLE
from subscalp.gui.shell.window import MainWindow
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.viewer.calibration import CalibrationDialog
from subscalp.gui.viewer.fitting import fitting_sensitivity
from subscalp.gui.viewer.montage_dialog import MontageDialog
from subscalp.gui.viewer.pinned import PinnedSeizure, is_pinnable
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.prompts import present


def _step_from(steps: Sequence[float], value: float, by: int) -> float:
    """So many steps on from the one nearest to a value."""
    nearest = min(range(len(steps)), key=lambda i: abs(steps[i] - value))
    return steps[max(0, min(nearest + by, len(steps) - 1))]


def step_sensitivity(workspace: Workspace, by: int) -> None:
    session = workspace.session
    session.view.set_display(
        sensitivity_uv_mm=_step_from(SENSITIVITIES_UV_MM, session.view.display.sensitivity_uv_mm, by)
    )


def fit_sensitivity(workspace: Workspace) -> None:
    if step := fitting_sensitivity(workspace.eeg):
        workspace.session.view.set_display(sensitivity_uv_mm=step)


def fit_background(workspace: Workspace) -> None:
    session = workspace.session
    session.view.set_display(
        sensitivity_uv_mm=session.view.display_memory.fitted_sensitivity(session.view.display.montage)
    )


def whole_is_on(workspace: Workspace) -> bool:
    return workspace.session.view.display.whole_episode


def toggle_whole(workspace: Workspace) -> None:
    """Leaving it turns to the time under the pointer, or else to the onset."""
    session, view = workspace.session, workspace.session.view
    if whole_is_on(workspace):
        view.return_to_pages(workspace.eeg.pointer_s)
    elif event := view.current:
        view.show_whole(event)
        if view.page.end_s < event.end_s:
            session.said.emit(f"A page holds {duration_text(LONGEST_WHOLE_S)} at most: ] shows the end.")
    else:
        session.said.emit("Select an episode first: Space goes to the next one to review.")


def opens_whole(workspace: Workspace) -> bool:
    return workspace.session.settings.get(OPEN_WHOLE, True)


def toggle_opening_whole(workspace: Workspace) -> None:
    workspace.session.settings.set(OPEN_WHOLE, not opens_whole(workspace))
    workspace.session.view.select(workspace.session.view.current)


def lead_in_is_long(workspace: Workspace) -> bool:
    return workspace.session.settings.get(LONG_LEAD_IN, True)


def toggle_lead_in(workspace: Workspace) -> None:
    workspace.session.settings.set(LONG_LEAD_IN, not lead_in_is_long(workspace))
    workspace.session.view.select(workspace.session.view.current)


def step_page_length(workspace: Workspace, by: int) -> None:
    workspace.session.view.zoom(_step_from(PAGE_LENGTHS_S, workspace.session.view.page.duration_s, by))


def toggle_ten_seconds(workspace: Workspace) -> None:
    session = workspace.session
    if session.view.page.duration_s == 10:
        session.view.zoom(_step_from(PAGE_LENGTHS_S, session.settings.get("other_page_s", DEFAULT_PAGE_S), 0))
    else:
        session.settings.set("other_page_s", session.view.page_length_s)
        session.view.zoom(10.0)


def reduction_is_on(workspace: Workspace) -> bool:
    return workspace.session.view.display.reduce_artefacts


def toggle_reduction(workspace: Workspace) -> None:
    workspace.session.view.set_display(reduce_artefacts=not reduction_is_on(workspace))


def ruler_is_on(workspace: Workspace) -> bool:
    return workspace.eeg.measuring


def toggle_ruler(workspace: Workspace) -> None:
    workspace.eeg.set_measuring(not ruler_is_on(workspace))
    advice = "Drag over a trace to measure it, or hold Shift and press the left or right arrow."
    workspace.session.said.emit(advice if ruler_is_on(workspace) else "")


def layer_is_on(workspace: Workspace, name: str) -> bool:
    return workspace.session.view.layer_is_on(name)


def toggle_layer(workspace: Workspace, name: str) -> None:
    workspace.session.view.switch_layer(name, not layer_is_on(workspace, name))


def show_panel(workspace: Workspace, name: str) -> None:
    workspace.eeg.cancel_gesture()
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


def pin_seizure(workspace: Workspace) -> None:
    """Pin the current seizure, or else the last accepted one before it. If it is pinned, unpin it."""
    session, panel = workspace.session, workspace.panel("pinned")
    assert isinstance(panel, PinnedSeizure)
    event = session.view.current if session.view.current and is_pinnable(session.view.current) else None
    if workspace.is_on("pinned") and panel.seizure and event in (None, panel.seizure):
        workspace.switch("pinned", False)
        return
    if event is None:
        accepted = [e for e in session.events if is_pinnable(e)]
        earlier = [e for e in accepted if e.onset_s <= session.view.page.end_s]
        event = panel.seizure or next(iter(earlier[-1:] or accepted), None)
    if event is None:
        session.said.emit("Only an accepted seizure can be pinned, and there is none yet.")
        return
    workspace.switch("pinned", True)
    panel.pin(event)


def edit_montage(workspace: Workspace) -> None:
    present(MontageDialog(workspace, workspace.session))


def calibrate(workspace: Workspace) -> None:
    present(CalibrationDialog(workspace, workspace.session))
