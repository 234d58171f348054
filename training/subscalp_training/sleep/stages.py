"""What a corpus says of sleep: a recording's `_stages.tsv`, or else the state of its whole set."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subscalp.signals.sleep.scoring import EPOCH_S
from subscalp_training.data.corpus import Case
from subscalp_training.errors import TrainingError

WAKE = "W"
UNSTAGED_SLEEP = "S"
STAGES = (WAKE, "N1", "N2", "N3", "R", UNSTAGED_SLEEP)
WAKING_DAYS = "sleepedf-awake"
_STATE_OF_SET = {
    **dict.fromkeys((WAKING_DAYS, "eegmat", "guinea-bissau", "muse", "children"), WAKE),
    **dict.fromkeys(("lode", "dynamo-sleep"), UNSTAGED_SLEEP),
}


def labelled_people(cases: Sequence[Case]) -> list[list[Case]]:
    """The recordings of each person whose state is known."""
    people = defaultdict(list)
    for case in cases:
        if case.dataset in _STATE_OF_SET or has_stages(case):
            people[case.dataset, case.person].append(case)
    return list(people.values())


def has_stages(case: Case) -> bool:
    return _stages_path(case).exists()


def stages_at(case: Case, onsets_s: NDArray[np.float64]) -> NDArray[np.str_]:
    """Of the epochs that begin so far into the recording. Empty where there is no label."""
    stages = np.full(len(onsets_s), _STATE_OF_SET.get(case.dataset, ""), "U2")
    if (path := _stages_path(case)).exists():
        middles_s = onsets_s + EPOCH_S / 2
        try:
            for row in csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"):
                within_s = middles_s - float(row["onset"])
                stage = row["stage"] if row["stage"] in STAGES else ""
                stages[(within_s >= 0) & (within_s < float(row["duration"]))] = stage
        except (KeyError, TypeError, ValueError) as error:
            raise TrainingError(f"{path}: needs the columns onset, duration and stage.") from error
    return stages


def _stages_path(case: Case) -> Path:
    return case.path.with_name(f"{case.path.stem.removesuffix('_eeg')}_stages.tsv")
