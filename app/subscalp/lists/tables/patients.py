"""Which rows of a list or a sheet are this study's patient's."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress

from subscalp.core.wording import counted, quoted
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.labels import meaning_of
from subscalp.lists.questions import Question, Unreadable
from subscalp.lists.tables.headings import parse_heading
from subscalp.lists.tables.table import Table
from subscalp.lists.vocabulary import Vocabulary, is_blank, phrase_key
from subscalp.recordings.patient import identify
from subscalp.recordings.study import Study

_CODE = re.compile(r"[^\W\d]{1,6}[-_ ]?\d{2,}|\d{4,}|\d{2,}-\d{3,}")
_IDENTIFIERS = Vocabulary("headings", "identifiers")


def keep_own_rows(table: Table, study: Study) -> None:
    """Leave out other patients' rows, and those that do no more than name a patient."""
    records = table.roles.get("record", [])
    column = _patient_column(table, study)
    if column is None:
        _ask_about_ids(table)
    else:
        _name_each_row(table, column, records)
    own = own_rows([row.patient_id for row in table.rows], study, table.options, table.warnings)
    table.keep(compress(table.rows, own))
    if records:
        roles = table.roles.items()
        data = [at for role, columns in roles if role not in ("patient", "record") for at in columns]
        table.keep(row for row in table.rows if not data or any(row.cells[at] for at in data))


def own_rows(ids: Sequence[str], study: Study, options: ImportOptions, warnings: list[str]) -> list[bool]:
    """For each row, whether to keep it. An ID is empty where the row has none."""
    named = {_key(each): each for each in ids if each}
    ours = _own_key(study, options)
    if len(named) > 1:
        if not all(ids):
            raise Unreadable("holds the rows of several patients, and some do not show whose they are.")
        if ours not in named:
            cause = "It holds the rows of several patients, and none has this study's ID."
            raise Question(cause, "patient", {each: each for each in named.values()})
        kept = [_key(each) == ours for each in ids]
        warnings.append(f"Left out {counted(kept.count(False), 'row')} of other patients.")
        return kept
    if named and not ours:
        warnings.append("The list names a patient but the study does not: check that they are the same.")
    elif named and ours not in named:
        our_id = options.patient or study.patient_id
        whose = quoted(our_id) if our_id else "another"
        doubt = f"The list is for patient {quoted(min(named.values()))}, but the study is of {whose}."
        confirm(doubt, options, warnings)
    return [True] * len(ids)


def confirm(doubt: str, options: ImportOptions, warnings: list[str]) -> None:
    if not options.other_patient:
        raise Question(doubt, "other_patient", {"": "Import it into this study all the same"})
    warnings.append(doubt)


def _patient_column(table: Table, study: Study) -> int | None:
    """One that holds this patient's ID, one that is headed so, or one whose IDs are built like theirs."""
    headed = [at for at in table.roles.get("patient", ()) if table.values(at)]
    if not table.is_open("patient"):
        return headed[0] if headed else None
    our_id = table.options.patient or study.patient_id or ""
    # A short number is found in many a column by chance.
    is_telling = not re.fullmatch(r"0*\d{1,3}", our_id)
    others = [*table.roles.get("record", ()), *table.unused] if is_telling else []
    holding = [
        at for at in (*headed, *others) if _own_key(study, table.options) in {*map(_key, table.values(at))}
    ]
    stem = re.sub(r"\d", "", our_id.casefold())
    stems = {at: {re.sub(r"\d", "", each.casefold()) for each in table.values(at)} for at in others}
    alike = [at for at in others if stems[at] == {stem} and any(map(str.isalpha, stem))]
    found = (holding or headed or alike)[:1]
    table.assign("record", *table.roles.get("record", ()), *headed)
    table.assign("patient", *found)
    return found[0] if found else None


def _name_each_row(table: Table, column: int, records: Sequence[int]) -> None:
    """REDCap gives the ID only in a record's first row, and a sheet in blocks only in each block's."""
    ids = ["" if is_blank(row.cells[column]) else row.cells[column] for row in table.rows]
    if records:
        keys = [row.cells[records[0]] for row in table.rows]
        known = {key: id_ for key, id_ in zip(keys, ids, strict=True) if key and id_}
        ids = [id_ or known.get(key) or (key and f"record {key}") for key, id_ in zip(keys, ids, strict=True)]
    named = list(filter(None, ids))
    is_in_blocks = len(named) == len(set(named))
    above = ""
    for row, id_ in zip(table.rows, ids, strict=True):
        row.patient_id = above = id_ or (above if is_in_blocks else "") or row.patient_id
    if is_in_blocks and 1 < len(named) < len(ids):
        table.warnings.append("Rows that name no patient were taken to be those of the patient above.")


def _ask_about_ids(table: Table) -> None:
    """A column may tell patients apart without holding an ID that we know."""
    records = table.roles.get("record", [])
    for column in (*records, *table.unused) if table.is_open("patient") else ():
        heading, values = table.headings[column], table.values(column)
        terms = _IDENTIFIERS.terms(heading)
        is_other = "other" in terms or (table.is_aside(column) and "identifier" not in terms)
        if is_other or len(set(values)) < 2 or meaning_of(values[0]).known:
            continue
        is_headed = {"patient", "record"} & parse_heading(heading).terms or phrase_key(heading) == "name"
        are_codes = len({*map(_shape, values)}) == 1 and _CODE.fullmatch(values[0])
        come_again = len(set(values)) < len(values) and (are_codes or phrase_key(heading) == "id")
        # With a row for each, only the heading shows that the codes are not the rows' own.
        are_named = are_codes and "identifier" in terms and phrase_key(heading) not in ("id", "no", "nr")
        if is_headed or come_again or are_named:
            table.ask_about(column, ["patient"])


def _shape(patient_id: str) -> str:
    return re.sub(r"\d", "0", re.sub(r"[^\W\d]", "a", patient_id))


@lru_cache(maxsize=4096)
def _key(patient_id: str) -> str:
    """The same for every spelling of an ID."""
    return identify(patient_id).code or patient_id


def _own_key(study: Study, options: ImportOptions) -> str | None:
    return _key(options.patient) if options.patient else study.patient.code
