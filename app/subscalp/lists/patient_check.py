"""Whether the rows of a list or a sheet are this study's patient's."""

import re
from collections.abc import Sequence

from subscalp.core.wording import counted
from subscalp.lists.parsed_list import ImportOptions, Question, Unreadable, quoted
from subscalp.recordings.study import Study


def own_rows(
    row_ids: Sequence[str],
    title_id: str,
    study: Study,
    options: ImportOptions,
    warnings: list[str],
    simulated: bool = False,
) -> list[bool]:
    """For each row, whether to keep it. An ID is empty where the row or the title gives none."""
    named = list(filter(None, row_ids)) or [title_id]
    patients = {_plain(name) for name in named if name}
    our_id = study.patient_id or ""
    ours = _plain(our_id)
    if len(patients) > 1:
        if ours not in patients or not all(row_ids):
            raise Unreadable(
                "holds the events of several patients, and does not show which are this study's."
            )
        kept = [_plain(each) == ours for each in row_ids]
        warnings.append(f"Left out {counted(kept.count(False), 'row')} of other patients.")
        return kept
    doubt = ""
    if simulated and not study.simulated:
        doubt = "The list is of a simulated study, but this one is not."
    elif patients and ours and ours not in patients:
        doubt = f"The list is for patient {quoted(named[0])}, but the study is of {quoted(our_id)}."
    elif patients and not ours:
        warnings.append("The list names a patient but the study does not: check that they are the same.")
    if doubt and not options.other_patient:
        raise Question(doubt, "other_patient", {"": "Import it into this study all the same"})
    if doubt:
        warnings.append(doubt)
    return [True] * len(row_ids)


def _plain(patient_id: str) -> str:
    """An ID for comparing: EDF writes `_` for a space, BIDS adds `sub-`, and Excel drops leading zeros."""
    return re.sub(r"[\W_]", "", patient_id.casefold().removeprefix("sub-")).lstrip("0")
