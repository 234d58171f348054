"""A table of events: SzCORE's, our own exports, or a clinic's sheet with seconds or clock times."""

from functools import partial

from subscalp.core.event import Verdict
from subscalp.core.wording import quoted
from subscalp.lists.formats.per_second import joined_windows
from subscalp.lists.formats.table_columns import EVENTS, possible_roles, settle_columns, ticks_seizures
from subscalp.lists.formats.table_rows import RowReader, numbered_by_day
from subscalp.lists.import_options import IGNORE, ImportOptions
from subscalp.lists.labels import BACKGROUND
from subscalp.lists.parsed_list import Elapsed, ParsedList
from subscalp.lists.questions import Unreadable, by_cause, showing
from subscalp.lists.tables.patients import keep_own_rows
from subscalp.lists.tables.sheet import Sheet
from subscalp.lists.tables.table import Table
from subscalp.lists.vocabulary import ANSWERS
from subscalp.recordings.study import Study


def read_table(sheet: Sheet, options: ImportOptions, study: Study | None) -> ParsedList:
    """With a study, only its patient's rows are read."""
    table = Table(sheet, EVENTS, options)
    is_ours, is_standard = (
        "onset_in_file" in map(EVENTS.role_of, table.headings),
        "recording_duration" in table.roles,
    )
    if is_ours:
        table.assign(IGNORE, *table.unused)
    with showing(table.layout):
        if study is not None:
            keep_own_rows(table, study)
        settle_columns(table)
    parsed = ParsedList(
        format=f"Subscalp export ({sheet.format})" if is_ours else "SzCORE" if is_standard else sheet.format,
        simulated=any(
            "yes" in map(ANSWERS.meaning, table.values(at)) for at in table.roles.get("simulated", ())
        ),
        warnings=table.warnings,
        table=table.layout,
    )
    with showing(parsed.table):
        reader = RowReader(table)
        for row in table.rows:
            reader.read(row, parsed)
        if not parsed.entries and len(parsed.unreadable) > 1:
            raise Unreadable(f"no row can be read: {parsed.unreadable[0]}.")
        if parsed.timeless and len(parsed.timeless) == len(table.rows):
            raise Unreadable(f"the column {quoted(table.heading('start'))} holds no times.")
    parsed.sources = list(reader.times.sources.values())
    parsed.warnings += reader.warnings()

    flags = _flags(table)
    is_per_second = not is_standard and "channels" not in table.roles and joined_windows(parsed, flags)
    parsed.entries = numbered_by_day([entry for entry in parsed.entries if entry.event.kind != BACKGROUND])
    if not (is_ours or (is_per_second and flags)):
        _add_cautions(parsed, table)
        parsed.answers = table.answers
    parsed.questions = [] if is_per_second and flags else list(table.questions.values())
    return parsed


def _flags(table: Table) -> dict[str, bool] | None:
    """Each row's 0 or 1, where a column of them may say whether a seizure is under way."""
    ticked = table.roles["verdict"] if ticks_seizures(table) else []
    is_alone = "verdict" not in table.roles and len(table.unused) == 1
    for column in table.roles.get("type") or ticked or table.roles.get("count") or table.unused * is_alone:
        if table.values(column) and all(map(ANSWERS.meaning, table.values(column))):
            return {row.where: ANSWERS.meaning(row.cells[column]) == "yes" for row in table.rows}
    return None


def _add_cautions(parsed: ParsedList, table: Table) -> None:
    seizures = [entry for entry in parsed.entries if entry.event.is_seizure]
    if not table.rows:
        parsed.warnings.append("The table has no rows to read.")
    if table.roles.keys() & {"end", "duration"}:
        endless = [entry.where for entry in seizures if entry.end is None and entry.duration_s is None]
        parsed.warnings += by_cause({"Kept as points, because they have no end or duration": endless})
    if "type" not in table.roles and any(entry.event.verdict != Verdict.REJECTED for entry in seizures):
        kind = "reported seizures" if table.options.diary else "seizures"
        parsed.warnings.append(f"No column gives a type, so the rows were read as {kind}.")
    if any(isinstance(entry.start, Elapsed) for entry in parsed.entries):
        table.assign("date")
    table.account_for_unused(partial(possible_roles, table))
