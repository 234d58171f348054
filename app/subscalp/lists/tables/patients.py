"""Which rows of a list or a sheet are this study's patient's."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress

from subscalp.core.wording import counted, quoted
from subscalp.lists.file_import import FileImport
from subscalp.lists.import_options import IGNORE
from subscalp.lists.questions import Question, Unreadable
from subscalp.lists.tables.table import Table
from subscalp.lists.vocabulary import is_blank
from subscalp.recordings.patient import identify


def keep_own_rows(table: Table) -> None:
    """Leave out other patients' rows, and those that do no more than name a patient."""
    if table.job.study is None:
        return
    has_records = "record" in table.roles
    if table.is_open("patient"):
        _find_patient_column(table)
    if "patient" in table.roles:
        _name_each_row(table)
    elif table.is_open("patient"):
        for column in table.columns("record"):
            if len(set(table.values(column))) > 1:
                table.ask_about(column, ["patient"])
    ids = [row.patient_id for row in table.rows] or [table.patient_id]
    data = table.columns(*table.roles.keys() - {"patient", "record", IGNORE}) if has_records else []
    own = compress(table.rows, own_rows(table.job, ids))
    table.keep(row for row in own if not data or any(row.cells[at] for at in data))


def own_rows(job: FileImport, ids: Sequence[str]) -> list[bool]:
    """For each row, whether to keep it. An ID is empty where the row has none."""
    named = {_key(each): each for each in ids if each and job.study}
    our_id, ours = _our_patient(job)
    if len(named) > 1:
        if not all(ids):
            raise Unreadable("holds the rows of several patients, and some do not show whose they are.")
        if ours not in named:
            cause = "It holds the rows of several patients, and none has this study's ID."
            raise Question(cause, "patient", {each: each for each in named.values()})
        kept = [_key(each) == ours for each in ids]
        job.warn(f"Left out {counted(kept.count(False), 'row')} of other patients.")
        return kept
    if named and not ours:
        job.warn("The list names a patient but the study does not: check that they are the same.")
    elif named and ours not in named:
        whose = quoted(our_id) if our_id else "another"
        _confirm(job, f"The list is for patient {quoted(min(named.values()))}, but the study is of {whose}.")
    return [True] * len(ids)


def check_simulated(job: FileImport, is_simulated: bool) -> None:
    if is_simulated and job.study and not job.study.simulated:
        _confirm(job, "The list is of a simulated study, but this one is not.")


def _confirm(job: FileImport, doubt: str) -> None:
    if not job.options.other_patient:
        raise Question(doubt, "other_patient", {"": "Import it into this study all the same"})
    job.warn(doubt)


def _find_patient_column(table: Table) -> None:
    """One that holds this patient's ID, one that is headed so, or one whose IDs are built like theirs."""
    our_id, ours = _our_patient(table.job)
    headed = list(filter(table.values, table.columns("patient")))
    # A short number is found in many a column by chance.
    others = [] if re.fullmatch(r"0*\d{1,3}", our_id) else [*table.columns("record"), *table.unused]
    holding = [at for at in (*headed, *others) if ours in {*map(_key, table.values(at))}]
    alike = [
        at for at in (*others, *table.columns("comment", "note")) if _are_alike(table.values(at), our_id)
    ]
    if titled := [
        word for word in re.findall(rf"\b[\w-]{{{len(our_id)}}}\b", table.title) if _are_alike([word], our_id)
    ]:
        for row in table.rows:
            row.patient_id = row.patient_id or titled[0]
    table.add(IGNORE, *headed)
    table.assign("patient", *(holding or headed or alike)[:1])


def _name_each_row(table: Table) -> None:
    """REDCap gives the ID only in a record's first row, and a sheet in blocks only in each block's."""
    ids = [row.cells[table.roles["patient"][0]] for row in table.rows]
    ids = ["" if is_blank(id_) else id_ for id_ in ids]
    if "record" in table.roles:
        keys = [row.cells[table.roles["record"][0]] for row in table.rows]
        known = {key: id_ for key, id_ in zip(keys, ids, strict=True) if key and id_}
        ids = [id_ or known.get(key) or (key and f"record {key}") for key, id_ in zip(keys, ids, strict=True)]
    named = list(filter(None, ids))
    is_in_blocks = len(named) == len(set(named))
    above = ""
    for row, id_ in zip(table.rows, ids, strict=True):
        row.patient_id = above = id_ or (above if is_in_blocks else "") or row.patient_id
    if is_in_blocks and 1 < len(named) < len(ids):
        table.job.warn("Rows that name no patient were taken to be those of the patient above.")


def _our_patient(job: FileImport) -> tuple[str, str | None]:
    """Their ID as it is written, and its key."""
    if job.options.patient:
        return job.options.patient, _key(job.options.patient)
    return (job.study.patient_id or "", job.study.patient.code) if job.study else ("", None)


def _are_alike(ids: Sequence[str], our_id: str) -> bool:
    """Whether they all have its letters, and numbers where it has."""
    ours, *theirs = (re.sub(r"\d+", "0", each.casefold()) for each in (our_id, *ids))
    return {*theirs} == {ours} and "0" in ours and any(map(str.isalpha, ours))


@lru_cache(maxsize=4096)
def _key(patient_id: str) -> str:
    """The same for every spelling of an ID."""
    return identify(patient_id).code or patient_id
