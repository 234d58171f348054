"""Which members of an ensemble never saw a person, so that figures are out of fold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from subscalp.core.hashing import short_hash
from subscalp.detection.plugin import Detector
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.data.corpus import Case

FOLDS_KEY = "folds"
"""In a model's provenance: the fold of each person in its corpus, under a hash of their name."""


@dataclass(frozen=True)
class Pairing:
    """The cases to score, each with the model that scores it."""

    pairs: list[tuple[Case, Detector]]
    out_of_fold: bool
    notes: list[str]


def fold_record(cases: Sequence[Case]) -> dict[str, int | None]:
    return {short_hash(case.person): case.fold for case in cases}


def pair_out_of_fold(detector: Detector, cases: Sequence[Case]) -> Pairing:
    """Each person meets the members that never saw them. People whom every member saw are left out.

    If that leaves nobody, everybody meets the whole model.
    """
    if not isinstance(detector, NetworkDetector):
        return pair_whole(detector, cases)
    record, members = detector.manifest.provenance.get(FOLDS_KEY), cache(detector.out_of_fold)
    pairs: list[tuple[Case, Detector]] = []
    for case in cases:
        if record is not None and short_hash(case.person) not in record:
            pairs.append((case, detector))
            continue
        fold = case.fold if record is None else record[short_hash(case.person)]
        if fold is not None and fold in detector.manifest.held_out_folds:
            pairs.append((case, members(fold)))
    if not pairs:
        return pair_whole(detector, cases)
    notes = []
    if len(pairs) < len(cases):
        notes.append(
            f"Only {len(pairs)} of {len(cases)} recordings: no member was trained without the others' folds."
        )
    if record is None:
        notes.append("Out of fold holds only on the corpus, and the folds, that the model was trained with.")
    elif strangers := {case.person for case, model in pairs if model is detector}:
        notes.append(
            f"{len(strangers)} person(s) are not in the model's corpus under that name, and met all members."
        )
    return Pairing(pairs, True, notes)


def pair_whole(detector: Detector, cases: Sequence[Case]) -> Pairing:
    """Everybody meets the whole model. That is out of fold only where its record shows that it saw nobody."""
    pairs = [(case, detector) for case in cases]
    record = detector.manifest.provenance.get(FOLDS_KEY) if isinstance(detector, NetworkDetector) else None
    if record is None:
        note = "Not out of fold: these figures are too good if the model was trained on any of these people."
        return Pairing(pairs, False, [note])
    people = {case.person for case in cases}
    if seen := [person for person in people if short_hash(person) in record]:
        note = f"Not out of fold: the model was trained on {len(seen)} of these {len(people)} people."
        return Pairing(pairs, False, [note])
    return Pairing(pairs, True, ["Nobody here is in the model's corpus under the same name."])
