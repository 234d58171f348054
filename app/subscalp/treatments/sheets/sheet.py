"""Reading a CSV, TSV or Excel sheet of medication and events."""

from pathlib import Path

from subscalp.lists.file_import import FileImport
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.questions import Unreadable
from subscalp.lists.tables.opening import as_sheet, open_file
from subscalp.lists.tables.patients import keep_own_rows
from subscalp.lists.tables.table import Table
from subscalp.recordings.study import Study
from subscalp.treatments.sheets.administrations import as_courses
from subscalp.treatments.sheets.columns import MEDICATION, possible_roles, settle_columns
from subscalp.treatments.sheets.rows import TreatmentRows
from subscalp.treatments.sheets.sequence import in_sequence
from subscalp.treatments.treatment import Treatment

MOST_ROWS = 10_000


class TreatmentImport(FileImport):
    treatments: tuple[Treatment, ...] = ()


def read_treatments(path: Path, study: Study, options: ImportOptions | None = None) -> TreatmentImport:
    """Raises `Question` where the sheet can be read in more than one way."""
    return preview_treatments(path, study, options).settled()


def preview_treatments(path: Path, study: Study, options: ImportOptions | None = None) -> TreatmentImport:
    """Raises only those questions without which no row can be read."""
    with TreatmentImport(path, study, options) as job:
        table = Table(job, as_sheet(job, open_file(job, MEDICATION), MEDICATION), MEDICATION)
        if "name" in table.roles:
            table.assign("item")  # beside the drug's, a bare "Name" may be the patient's
        keep_own_rows(table)
        if len(table.rows) > MOST_ROWS:
            raise Unreadable(f"has more than the {MOST_ROWS:,} rows that a sheet of medication may.")
        settle_columns(table)
        rows = TreatmentRows(table)
        rows.read_all()
        job.treatments = (*in_sequence(rows.entries, job.noted), *as_courses(rows.administered))
        table.account_for_unused(possible_roles)
        return job
