"""For `finetune_replay.py`: which of a person's files are reviewed, and which are scored."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import cycle, pairwise
from pathlib import Path

import edfio
import numpy as np

from subscalp.recordings.opening import open_study
from subscalp_training.data.corpus import Case
from subscalp_training.data.person_folders import person_folder
from subscalp_training.data.public_sets import AGE_GROUPS

LONG_S = 3000.0
PLACES = (("F7-T7", "T7-P7"), ("F8-T8", "T8-P8"), ("F3-C3", "C3-P3"), ("F4-C4", "C4-P4"))
"""Where else an implant could lie: the temporal and parasagittal triplets of each side."""

Split = tuple[str, list[Case], list[Case]]
"""A patient's name, the files that are reviewed, and those that are scored."""


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def subjects(cases: Sequence[Case]) -> dict[Path, list[Case]]:
    """By folder, since one CHB-MIT person was recorded twice with different electrodes."""
    grouped = defaultdict(list)
    for case in cases:
        grouped[person_folder(case) or case.path].append(case)
    return grouped


def patients(cases: Sequence[Case], group: str, marked: int) -> Iterator[Split]:
    """Adults or children with more than `marked` seizures: the files before the next one, and the rest.

    A first seizure may come with no other EEG, so the earlier files include half the interictal ones.
    """
    for folder, own in subjects(cases).items():
        counts = np.cumsum([len(case.seizures) for case in own])
        if any(case.dataset in AGE_GROUPS[group] for case in own) and counts[-1] > marked:
            cut = int(np.searchsorted(counts, marked, side="right"))
            interictal = [case for case in own if case.dataset.endswith("interictal")]
            earlier = [
                case for case in own if case in own[:cut] or case in interictal[: len(interictal) // 2]
            ]
            yield folder.name.removeprefix("sub-"), earlier, [case for case in own if case not in earlier]


def each_seizure_in_turn(cases: Sequence[Case], group: str, marked: int) -> Iterator[Split]:
    """As `patients`, but each file that has a seizure takes its turn as the one that is reviewed."""
    for name, earlier, later in patients(cases, group, marked):
        background = [case for case in earlier if not case.seizures]
        rest = [case for case in earlier + later if case not in background]
        for chosen in (case for case in rest if case.seizures):
            yield name, [chosen, *background], [case for case in rest if case != chosen]


def misplaced(cases: Sequence[Case], group: str, marked: int) -> Iterator[Split]:
    """As `patients`, but at each of `PLACES` except their best one, so that more seizures are missed."""
    for name, earlier, later in patients(cases, group, marked):
        for place in PLACES:
            if place != earlier[0].channels:
                yield (
                    f"{name} {','.join(place)}",
                    [replace(case, channels=place) for case in earlier],
                    [replace(case, channels=place) for case in later],
                )


def by_turns(own: Sequence[Case], cuts_s: Sequence[float], folder: Path) -> tuple[list[Case], list[Case]]:
    """Copies of the files, cut at these recorded times. The parts are reviewed and scored by turns."""
    folder.mkdir()
    reviewed, scored, before_s = [], [], 0.0
    for case in own:
        file = edfio.read_edf(case.path)
        edges_s = np.clip([0, *np.subtract(cuts_s, before_s), file.duration], 0, file.duration)
        before_s += file.duration
        for part, (start_s, stop_s) in zip(cycle((reviewed, scored)), pairwise(edges_s.tolist())):
            if stop_s - start_s >= 60:
                piece, path = file.copy(), folder / f"{start_s:.0f}-{case.path.name}"
                piece.slice_between_seconds(start_s, stop_s)
                piece.write(path)
                part.append(replace(case, path=path))
    return reviewed, scored


def recorded_s(cases: Sequence[Case]) -> float:
    return sum(open_study(case.path).recorded_s for case in cases)


def long_backgrounds(cases: Sequence[Case], turn_s: int | None = None) -> Iterator[Split]:
    """People with long EEG and no seizure: in halves, or else reviewed and scored by turns of `turn_s`.

    The files last until the next person is asked for.
    """
    for study, own in subjects(cases).items():
        if not any(case.seizures for case in own) and (total_s := round(recorded_s(own))) >= LONG_S:
            cuts_s = range(turn_s, total_s, turn_s) if turn_s else [total_s // 2]
            with scratch() as folder:
                yield study.name.removeprefix("sub-"), *by_turns(own, cuts_s, folder / study.name)
