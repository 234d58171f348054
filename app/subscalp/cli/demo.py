"""`subscalp demo`."""

from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli.console import open_review, say
from subscalp.core.folders import user_folder
from subscalp.core.screen import has_display


def demo(
    days: Annotated[float, typer.Option(min=0.05, max=400, help="How many days to simulate.")] = 3,
    out: Annotated[
        Path | None,
        typer.Option(help="The folder for the study and the results. By default, in your data folder."),
    ] = None,
    clinic: Annotated[
        bool, typer.Option("--clinic", help="Simulate five patients, and show their worklist.")
    ] = False,
) -> None:
    """Simulate a study, open it and detect. With no display, write the event list and a picture instead."""
    from subscalp.gui.shell.app import run, snapshot
    from subscalp.simulation.demo import demo_study

    folder = out or user_folder() / "demo"
    if clinic:
        _show_clinic(days, folder)
        return
    say(f"Opening {days:g} days of simulated two-channel EEG.")
    study = demo_study(days, folder)
    if has_display():
        raise typer.Exit(run(study, None, None, detect=True))

    from subscalp.cli.detect import run_detector
    from subscalp.lists.exporting import export_events

    listing, picture = folder / "simulated-detections.tsv", folder / "simulated-window.png"
    with open_review(study) as review:
        export_events(run_detector(review), review.study, listing)
    snapshot(study, None, picture)
    print("There is no display, so the demo ran without its window. Its EEG is SIMULATED.")
    print(f"Study:       {study}\nDetections:  {listing}\nThe window:  {picture}")


def _show_clinic(days: float, folder: Path) -> None:
    from subscalp.cli.patients import current_worklist, print_worklist
    from subscalp.clinic.demo import demo_clinic
    from subscalp.gui.shell.app import application, run, snapshot_worklist

    if has_display():
        application()  # or signing would start Qt with no screen
    clinic = demo_clinic(days, folder, say)
    if has_display():
        raise typer.Exit(run(clinic=clinic))
    picture = folder / "simulated-worklist.png"
    print("There is no display, so the demo ran without its window. Its patients are SIMULATED.\n")
    print_worklist(current_worklist(clinic))
    snapshot_worklist(clinic, picture)
    print(f"\nClinic:      {clinic}\nThe window:  {picture}")
