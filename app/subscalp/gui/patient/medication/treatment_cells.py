"""A treatment as a row of a table, the same in the timeline and in the preview of an import."""

from subscalp.gui.widgets.row_table import Cell
from subscalp.treatments.treatment import Treatment, day_text, start_text

TITLES = ("Start", "Last day", "Kind", "Name", "Dose or setting")


def treatment_cells(treatment: Treatment, without_stop: str = "") -> list[Cell]:
    return [
        Cell(start_text(treatment.start)),
        Cell(day_text(treatment.stop)) if treatment.stop else Cell(without_stop, "muted"),
        Cell(treatment.kind.label),
        Cell(treatment.name),
        Cell(treatment.dose),
    ]
