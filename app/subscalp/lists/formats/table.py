"""A table of events: SzCORE's, our own exports, or a clinic's sheet with seconds or clock times."""

from subscalp.core.event import Verdict
from subscalp.core.wording import quoted
from subscalp.lists.formats.per_second import join_windows
from subscalp.lists.formats.table_columns import EVENTS, possible_roles, settle_columns, ticks_seizures
from subscalp.lists.formats.table_rows import RowReader
from subscalp.lists.labels import BACKGROUND
from subscalp.lists.parsed_list import NO_START, UNREADABLE, ListImport, SeizurePart
from subscalp.lists.questions import Unreadable
from subscalp.lists.tables.patients import check_simulated, keep_own_rows
from subscalp.lists.tables.sheet import Sheet
from subscalp.lists.tables.table import Table
from subscalp.lists.vocabulary import ANSWERS


def read_table(job: ListImport, sheet: Sheet) -> None:
    table = Table(job, sheet, EVENTS)
    is_ours = "onset_in_file" in map(EVENTS.role_of, table.headings)
    is_szcore = "recording_duration" in table.roles
    job.format = f"Subscalp export ({sheet.format})" if is_ours else "SzCORE" if is_szcore else sheet.format
    if is_ours:
        table.add("ignore", *table.unused)
        job.answers = None
    check_simulated(job, "yes" in map(ANSWERS.meaning, table.values(*table.columns("simulated"))))
    keep_own_rows(table)
    settle_columns(table)
    RowReader(job, table).read_all()
    if not job.rows and job.noted[UNREADABLE][1:]:
        raise Unreadable(f"no row can be read: {job.noted[UNREADABLE][0]}.")
    if len(job.noted[NO_START]) == len(table.rows) > 0:
        raise Unreadable(f"the column {quoted(table.heading('start'))} holds no times.")
    flags = _flags(table)
    is_per_second = not (is_szcore or sheet.header or "channels" in table.roles) and join_windows(job, flags)
    job.rows = [row for row in job.rows if row.event.kind != BACKGROUND]
    if is_per_second and flags:
        job.asked, job.labels, job.answers = {}, {}, None
    elif not is_ours:
        _add_cautions(job, table)


def _flags(table: Table) -> dict[str, bool]:
    """Each row's 0 or 1, where a column of them may say whether a seizure is under way."""
    ticked = table.columns("verdict") if ticks_seizures(table) else []
    is_alone = "verdict" not in table.roles and len(table.unused) == 1
    for column in table.columns("type") or ticked or table.columns("count") or table.unused * is_alone:
        if table.values(column) and all(map(ANSWERS.meaning, table.values(column))):
            return {row.where: ANSWERS.meaning(row.cells[column]) == "yes" for row in table.rows}
    return {}


def _add_cautions(job: ListImport, table: Table) -> None:
    seizures = [row for row in job.rows if row.event.is_seizure and row.event.verdict != Verdict.REJECTED]
    if not (table.rows or table.sheet.header):
        job.warn("The table has no rows to read.")
    for row in seizures if table.columns("end", "duration") else ():
        if (
            row.end is None
            and row.duration_s is None
            and row.part in (SeizurePart.WHOLE, SeizurePart.MENTION)
        ):
            job.noted["Kept as points, because they have no end or duration"].append(row.where)
    if seizures and "type" not in table.roles:
        job.warn(
            f"No column gives a type, so the rows were read as {'reported ' * job.options.diary}seizures."
        )
    if any(isinstance(row.start, float) for row in job.rows):
        table.assign("date")
    table.account_for_unused(possible_roles)
