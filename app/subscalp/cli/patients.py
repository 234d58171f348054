"""`subscalp patients`."""

import json
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from subscalp.cli.console import progress_bar, say, warn
from subscalp.cli.options import DeviceOption, JsonOption
from subscalp.clinic.columns import COLUMNS
from subscalp.clinic.flags import Flag, flags_by_path
from subscalp.clinic.worklist import PatientRow, Worklist
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted, natural_order

_JSON_FIGURES = (
    *("unanalysed_s", "unreviewed", "seizures", "last_report", "signed_by", "changed_since_signing"),
    *("provisional", "unsure", "prolonged", "recorded_s", "latest_eeg", "wear_share", "trend", "trend_step"),
    *("simulated", "reports_waiting", "looks_waiting", "last_reviewer", "archived_s"),
)


def patients(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder of a clinic's patients.")],
    detect: Annotated[bool, typer.Option("--detect", help="First analyse all the EEG that is new.")] = False,
    as_json: JsonOption = False,
    device: DeviceOption = "auto",
) -> None:
    """List a clinic's patients, with what waits for each."""
    worklist = current_worklist(folder)
    failed = 0
    if detect:
        failed = analyse_clinic(worklist.rows, device) + sum(bool(row.problem) for row in worklist.rows)
        worklist = current_worklist(folder)
    warn(f"{path}: holds no recording, and is not listed." for path in worklist.empty_folders)
    warn(row.problem for row in worklist.rows if row.problem)
    print_worklist(worklist, as_json)
    if failed:
        raise SubscalpError(
            f"{failed} of {counted(len(worklist.rows), 'patient')} could not be analysed. "
            "Running again takes up what is left."
        )


def current_worklist(folder: Path) -> Worklist:
    worklist = Worklist(folder)
    with progress_bar("Looking through the patients") as show:
        for fraction in worklist.steps():
            show(fraction)
    return worklist


def analyse_clinic(rows: Sequence[PatientRow], device: str = "auto") -> int:
    """Returns how many patients failed."""
    from subscalp.clinic.analysing import analyse_new

    failed = 0
    with progress_bar("Analysing all that is new") as show:
        for step in analyse_new(rows, device, parallel=True):
            show(step.fraction)
            if step.failure:
                failed += 1
                warn([f"{step.row.label} was not analysed in full. {step.failure}"])
            elif step.is_done:
                say(f"{step.row.path}: analysed.")
    return failed


def print_worklist(worklist: Worklist, as_json: bool = False) -> None:
    rows = sorted(worklist.rows, key=lambda row: (natural_order(row.label), row.path))
    flags = flags_by_path(rows, datetime.now())
    if as_json:
        print(json.dumps([_as_json(row, flags[row.path]) for row in rows], indent=2))
        return
    if not rows:
        say(f"{worklist.folder}: holds no patient's recordings.")
        return
    table = [["Patient", *(column.title for column in COLUMNS), "Path", "Flags"]]
    for row in rows:
        cells = [column.text(row.figures) if row.figures else "" for column in COLUMNS]
        simulated = ["SIMULATED"] if row.is_simulated else []
        texts = [*simulated, *(flag.text for flag in flags[row.path])]
        table.append([row.label, *cells, str(row.path.relative_to(worklist.folder)), "; ".join(texts)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def _as_json(row: PatientRow, flags: Sequence[Flag]) -> dict[str, Any]:
    """Scripts depend on these keys. A patient who cannot be opened has null for every figure, never 0."""
    return {
        "patient_id": row.label,
        "path": str(row.path),
        **{name: getattr(row.figures, name) if row.figures else None for name in _JSON_FIGURES},
        "flags": [{"kind": flag.kind, "text": flag.text} for flag in flags],
        "error": row.problem or (row.figures and row.figures.analysis_failure) or None,
    }
