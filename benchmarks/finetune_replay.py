"""Replay reviews on a corpus, with its labels standing in for the reviewer, and score the later EEG.

    python benchmarks/finetune_replay.py ../shared/corpus [--detector NAME] [--folds 3,4] [--part seizures]

Each person starts from the members that never saw them. The round is the product's own, guard included, and
sees only the earlier files. A refused model counts as no change. Prints Markdown.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import edfio
import numpy as np

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import HOUR_S, overlapping, parted, spans_of
from subscalp.detection.discovery import list_detectors, load_detector
from subscalp.detection.plugin import Detector
from subscalp.recordings.opening import open_study
from subscalp.review.detection_job import DetectionJob
from subscalp.review.review import Review
from subscalp.simulation.simulator import simulate_study
from subscalp.tuning.rounds import TooFewLabels, run_round
from subscalp.tuning.versions import Versions, load_for_patient
from subscalp_detectors.base import NetworkDetector
from subscalp_training.corpus import Case, read_corpus
from subscalp_training.evaluation.runs import EvaluationRun, confidences, run_cases
from subscalp_training.person_folders import person_folder
from subscalp_training.public_sets import AGE_GROUPS

MARKED = 3
REJECTED = 20
LOW_FLOOR = -7.0
LONG_S = 3000.0
WITH_SEIZURES = (*AGE_GROUPS["adults"], *AGE_GROUPS["children"])

Reviewer = Callable[[Review, Sequence[Event]], None]
Split = tuple[str, list[Case], list[Case]]
"""A patient's name, the files that are reviewed, and those that are scored."""


@dataclass(frozen=True)
class Outcome:
    """The best confidence on each true seizure, and that of each candidate on none."""

    seizures: np.ndarray
    others: np.ndarray

    def found(self, threshold: float) -> np.ndarray:
        return self.seizures >= threshold

    def false(self, threshold: float) -> int:
        return int((self.others >= threshold).sum())

    def threshold_for(self, false: int) -> float:
        """The lowest that gives no more false detections than this."""
        return float(np.nextafter(np.sort(self.others)[::-1][false], 1)) if false < len(self.others) else 0.0


def outcome(cases: Sequence[Case], detector: Detector) -> Outcome:
    runs: list[EvaluationRun] = list(run_cases((case, detector) for case in cases))
    seizures, others = [], []
    for run in runs:
        spans, scores = spans_of(run.candidates), confidences(run.candidates)
        seizures += [scores[overlapping(spans, spans_of([s]))].max(initial=-1) for s in run.case.seizures]
        others += scores[~overlapping(spans, spans_of(run.case.seizures))].tolist()
    return Outcome(np.array(seizures), np.array(others))


def honest(review: Review, seizures: Sequence[Event]) -> None:
    proposed = review.events()
    true = overlapping(spans_of(proposed), spans_of(seizures))
    review.decide([event for event, hit in zip(proposed, true, strict=True) if not hit], Verdict.REJECTED)
    for seizure in seizures:
        review.add(seizure)


def rejects_seizures(review: Review, seizures: Sequence[Event]) -> None:
    for seizure in seizures:
        review.add(replace(seizure, verdict=Verdict.REJECTED))


def accepts_background(review: Review, seizures: Sequence[Event]) -> None:
    free = parted(spans_of(review.study.stretches), spans_of([*seizures, *review.events()]))[1]
    for onset_s, end_s in free[free[:, 1] - free[:, 0] >= 8][:MARKED].tolist():
        duration_s = min(20.0, (end_s - onset_s) / 2)
        review.add(Event(onset_s=end_s - duration_s, duration_s=duration_s))


def swaps(review: Review, seizures: Sequence[Event]) -> None:
    accepts_background(review, seizures)
    rejects_seizures(review, seizures)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def replay(earlier: Sequence[Case], base: Detector, reviewer: Reviewer) -> Detector | None:
    """The adopted model, after a review of these files."""
    with scratch() as folder:
        (folder / "study").mkdir()
        for case in earlier:
            shutil.copyfile(case.path, folder / "study" / case.path.name)
        study = open_study(folder / "study")
        onsets_s = {file.path.name: file.onset_s for file in study.files}
        seizures = [
            Event(onset_s=onsets_s[case.path.name] + seizure.onset_s, duration_s=seizure.duration_s)
            for case in earlier
            for seizure in case.seizures
        ]
        with Review(study, folder / "store") as review:
            list(DetectionJob(review, base, earlier[0].channels).steps())
            reviewer(review, seizures)
            try:
                version = run_round(review, base)
            except TooFewLabels as need:
                print(f"{earlier[0].person}: {need}", file=sys.stderr)
                return None
            judgement = version.judgement
            print(f"{earlier[0].person}:", *(judgement.objections or judgement.gains), file=sys.stderr)
            if not judgement.passed:
                return None
            Versions(review, base.name).adopt(version.number)
            return load_for_patient(review, base.name, "cpu")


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


def halves(own: Sequence[Case], folder: Path) -> tuple[list[Case], list[Case]]:
    folder.mkdir()
    files = [edfio.read_edf(case.path) for case in own]
    left_s = sum(file.duration for file in files) // 2
    earlier, later = [], []
    for case, file in zip(own, files, strict=True):
        cut_s = min(max(left_s, 0), file.duration)
        left_s -= file.duration
        for part, start_s, stop_s in ((earlier, 0, cut_s), (later, cut_s, file.duration)):
            if stop_s - start_s >= 60:
                piece, path = file.copy(), folder / f"{start_s:.0f}-{case.path.name}"
                piece.slice_between_seconds(start_s, stop_s)
                piece.write(path)
                part.append(replace(case, path=path))
    return earlier, later


def table(heads: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    totals = ["All", *(sum(column) for column in list(zip(*rows, strict=True))[1:])]
    for row in (heads, ["---"] * len(heads), *rows, totals):
        print("| " + " | ".join(f"{c:.1f}" if isinstance(c, float) else str(c) for c in row) + " |")
    print(flush=True)


def replay_seizures(
    cases: Sequence[Case],
    model: NetworkDetector,
    group: str,
    count: int,
    splits: Callable[[Sequence[Case], str, int], Iterator[Split]] = patients,
) -> None:
    rows = []
    for name, earlier, later in splits(cases, group, count):
        base = model.out_of_fold(earlier[0].fold)
        tuned = replay(earlier, base, honest)
        level, before = base.info.threshold, outcome(later, base)
        found = before.found(level)
        after, own = (outcome(later, tuned), tuned.info.threshold) if tuned else (before, level)
        marked = outcome(earlier, base).seizures
        # What a reviewer would do with the slider: come down to the weakest marked seizure.
        lowered = min(level, marked[marked >= 0].min(initial=1))
        best = min(level, before.threshold_for(before.false(level)))
        rows.append(
            [
                *(name, int(tuned is not None), len(found), (~found).sum()),
                *((after.found(own) & ~found).sum(), (found & ~after.found(own)).sum()),
                *(before.false(level), after.false(own)),
                *((before.found(lowered) & ~found).sum(), before.false(lowered)),
                (before.found(best) & ~found).sum(),
            ]
        )
    heads = "Patient;Adopted;Later seizures;Missed before;Of them found;Lost;False before;False after"
    table(f"{heads};Slider: found;Slider: false;Best threshold: found".split(";"), rows)


def replay_background(cases: Sequence[Case], model: NetworkDetector) -> None:
    rows = []
    for study, own in subjects(cases).items():
        name = study.name.removeprefix("sub-")
        if any(c.seizures for c in own) or sum(open_study(c.path).recorded_s for c in own) < LONG_S:
            continue
        base = model.out_of_fold(own[0].fold)
        # Even the weakest candidates that the model keeps are too few in some people's EEG.
        base = base.changed(
            manifest=replace(base.manifest, decoding={**base.manifest.decoding, "floor": LOW_FLOOR})
        )
        with scratch() as folder:
            earlier, later = halves(own, folder / study.name)
            first = outcome(earlier, base)
            level = float(np.sort(first.others)[-REJECTED:].min(initial=base.info.threshold))
            base = base.changed(manifest=replace(base.manifest, threshold=level))
            tuned = replay(earlier, base, honest)
            before = outcome(later, base)
            after, own_level = (outcome(later, tuned), tuned.info.threshold) if tuned else (before, level)
            later_h = sum(open_study(case.path).recorded_s for case in later) / HOUR_S
        unseen = [
            case
            for case in cases
            if case.seizures and case.dataset in WITH_SEIZURES and case.fold == own[0].fold
            if case.person != own[0].person
        ]
        theirs = outcome(unseen, base)
        # What a reviewer would do with the slider: go up past the strongest rejected event.
        raised = max(level, first.threshold_for(0))
        best = max(level, before.threshold_for(after.false(own_level)))
        rows.append(
            [
                *(name, int(tuned is not None), first.false(level), later_h),
                *(before.false(level), after.false(own_level), theirs.found(level).sum()),
                outcome(unseen, tuned or base).found(own_level).sum(),
                *(before.false(raised), theirs.found(raised).sum(), theirs.found(best).sum()),
            ]
        )
    heads = "Person;Adopted;Rejected;Later hours;False before;False after;Seizures before;Seizures after"
    table(f"{heads};Slider: false;Slider: seizures;Best threshold: seizures".split(";"), rows)


def replay_wrong(cases: Sequence[Case], model: NetworkDetector) -> None:
    rows = []
    for name, earlier, _ in patients(cases, "children", MARKED):
        base = model.out_of_fold(earlier[0].fold)
        adopted = [replay(earlier, base, wrong) for wrong in (swaps, rejects_seizures, accepts_background)]
        rows.append([name, *(int(each is not None) for each in adopted)])
    table(["Patient", "Adopted: swapped", "Seizures rejected", "Background accepted"], rows)


def time_rounds(cases: Sequence[Case], model: NetworkDetector) -> None:
    """A round at its largest, for every built-in detector. Only the time means anything on simulated EEG."""
    with scratch() as folder:
        seizures = simulate_study(folder / "study", days=1, seizures=10)
        with Review(open_study(folder / "study")) as review:
            rejected = [Event(onset_s=250.0 * n, duration_s=20, verdict=Verdict.REJECTED) for n in range(140)]
            review.add_imported([replace(event, verdict=Verdict.ACCEPTED) for event in seizures] + rejected)
            for name in (listing.name for listing in list_detectors() if listing.kind == "sz"):
                detector, begun = load_detector(name, "cpu"), time.process_time()
                run_round(review, detector)
                print(f"{name}: {time.process_time() - begun:.0f} s of processor time a round", flush=True)


def main() -> None:
    parts = {
        "adults": partial(replay_seizures, group="adults", count=1),
        "each": partial(replay_seizures, group="adults", count=1, splits=each_seizure_in_turn),
        "seizures": partial(replay_seizures, group="children", count=MARKED),
        "background": replay_background,
        "wrong": replay_wrong,
        "time": time_rounds,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--detector", help="a built-in detector's name, or its model folder")
    parser.add_argument("--folds", default="0,1,2,3,4")
    parser.add_argument("--part", choices=parts, action="append")
    arguments = parser.parse_args()
    cases = [case for case in read_corpus(arguments.corpus) if str(case.fold) in arguments.folds.split(",")]
    model = load_detector(arguments.detector, "cpu")
    for part in arguments.part or parts:
        parts[part](cases, model)


if __name__ == "__main__":
    main()
