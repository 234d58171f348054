"""Reading a CSV, TSV or Excel sheet of medication and events."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from subscalp.lists.answers import Answers
from subscalp.lists.formats.edf import is_edf
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.questions import Question, TableLayout, Unreadable, ask, by_cause, naming, showing
from subscalp.lists.tables.opening import open_sheet, read_bytes
from subscalp.lists.tables.patients import keep_own_rows
from subscalp.lists.tables.table import Table
from subscalp.recordings.study import Study
from subscalp.treatments.sheets.administrations import as_courses
from subscalp.treatments.sheets.columns import MEDICATION, possible_roles, settle_columns
from subscalp.treatments.sheets.days import SheetDays
from subscalp.treatments.sheets.rows import TreatmentRows
from subscalp.treatments.sheets.sequence import in_sequence
from subscalp.treatments.treatment import Treatment

MOST_ROWS = 10_000


@dataclass(frozen=True)
class TreatmentSheet:
    treatments: tuple[Treatment, ...]
    warnings: tuple[str, ...]
    """Every row that was left out, and whatever had to be assumed."""
    table: TableLayout
    questions: tuple[Question, ...]
    """While any is open, the treatments are only a preview."""
    answers: Answers
    """To be kept once the treatments are stored."""


def read_treatments(path: Path, study: Study, options: ImportOptions | None = None) -> TreatmentSheet:
    """Raises `Question` where the sheet can be read in more than one way."""
    sheet = preview_treatments(path, study, options or ImportOptions())
    ask(sheet.questions, path)
    return sheet


def preview_treatments(path: Path, study: Study, options: ImportOptions) -> TreatmentSheet:
    """Raises only those questions without which no row can be read."""
    with naming(path):
        if is_edf(path):
            raise Unreadable("is a recording, not a sheet of medication.")
        table = Table(open_sheet(read_bytes(path), MEDICATION, options), MEDICATION, options)
        with showing(table.layout):
            if "name" in table.roles:
                table.assign("item")  # beside the drug's, a bare "Name" may be the patient's
            keep_own_rows(table, study)
            if len(table.rows) > MOST_ROWS:
                raise Unreadable(f"has more than the {MOST_ROWS:,} rows that a sheet of medication may.")
            settle_columns(table)
        with showing(table.layout):
            reader = TreatmentRows(table, SheetDays(table, study))
            for row in table.rows:
                reader.read(row)
            if reader.unreadable and not (reader.entries or reader.administered):
                raise Unreadable(f"no row can be read: {reader.unreadable[0]}.")
    treatments = [*in_sequence(reader.entries, reader.assumed), *as_courses(reader.administered)]
    table.warnings += [*(f"Left out {problem}." for problem in reader.unreadable), *by_cause(reader.assumed)]
    table.account_for_unused(partial(possible_roles, table))
    questions = tuple(table.questions.values())
    return TreatmentSheet(tuple(treatments), tuple(table.warnings), table.layout, questions, table.answers)
