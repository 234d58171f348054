"""A round's result in the words that the command and the window share."""

from subscalp.core.wording import counted, duration_text
from subscalp.scanning.round_record import Judgement, Label, Version
from subscalp.scanning.versions import SHIPPED


def version_name(number: int) -> str:
    return "the shipped model" if number == SHIPPED else f"version {number}"


def labels_text(version: Version) -> str:
    seizures = sum(used.label == Label.SEIZURE for used in version.labels)
    return f"{counted(seizures, 'seizure')}, {len(version.labels) - seizures} rejected"


def result_text(version: Version) -> str:
    """Two sentences: the counts, which a reviewer can check, and what follows from them."""
    judgement = version.judgement
    before, after = judgement.before, judgement.after
    clauses = [
        f"finds {after.found} of {counted(after.seizures, 'seizure')} (before: {before.found})"
        * bool(after.seizures),
        f"makes {counted(after.false, 'false detection')} (before: {before.false}) in "
        + f"{counted(after.rejected, 'rejected event')} and " * bool(after.rejected)
        + f"{duration_text(after.background_s)} of other EEG",
    ]
    counts = f"Tested on what it had not learnt from, the new model {' and '.join(filter(None, clauses))}."
    if not judgement.passed:
        return f"{counts} {judgement.objections[0]}"
    if after.found <= before.found and after.false >= before.false:
        return (
            f"{counts} {judgement.gains[0].removesuffix('.')}, but this test shows no gain over the slider."
        )
    if _threshold_would_do(version):
        return f"{counts} On the judged events, the slider does as well."
    return f"{counts} No setting of the slider finds as many with so few false detections."


def _threshold_would_do(version: Version) -> bool:
    """Whether the parent finds as many held-out seizures at some threshold, with no more rejected events."""
    tested, after = [used for used in version.labels if used.after is not None], version.judgement.after
    seizures = sorted((used.before for used in tested if used.label == Label.SEIZURE), reverse=True)
    if not after.found:
        return True
    least = seizures[after.found - 1]
    return (
        least > 0
        and sum(used.before >= least for used in tested if used.label != Label.SEIZURE) <= after.false
    )


def caution_text(judgement: Judgement) -> str:
    return f"The evidence is thin: {'; '.join(judgement.cautions)}." if judgement.cautions else ""
