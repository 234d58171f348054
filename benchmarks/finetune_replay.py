"""Replay reviews on a corpus, with its labels standing in for the reviewer, and score the later EEG.

    python benchmarks/finetune_replay.py ../shared/corpus [--detector NAME] [--folds 3,4] [--part seizures]

Each person starts from the members that never saw them. The round is the product's own, guard included, and
sees only the earlier files. A refused model counts as no change. Prints Markdown.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from replay_faint import faint_reviews
from replay_outcome import outcome
from replay_reviews import (
    MARKED,
    accepts_background,
    honest,
    marks_at_even_steps,
    rejects_seizures,
    replay,
    swaps,
)
from replay_splits import (
    Split,
    each_seizure_in_turn,
    long_backgrounds,
    misplaced,
    patients,
    recorded_s,
    scratch,
)

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import HOUR_S
from subscalp.detection.discovery import list_detectors, load_detector
from subscalp.learning.finetuning.excerpts import ModelOutput
from subscalp.learning.finetuning.guard import Trial
from subscalp.learning.finetuning.labelled_spans import LabelledSpan
from subscalp.learning.finetuning.rounds import run_round
from subscalp.learning.finetuning.threshold import WeakCandidates, lowered_threshold
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.round_record import Label
from subscalp.simulation.simulator import simulate_study
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.data.corpus import Case, read_corpus
from subscalp_training.data.public_sets import AGE_GROUPS

REJECTED = 20
LOW_FLOOR = -7.0
TURN_S = 600
WITH_SEIZURES = (*AGE_GROUPS["adults"], *AGE_GROUPS["children"])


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


def replay_faint(cases: Sequence[Case], model: NetworkDetector, turn_s: int | None) -> None:
    """One missed seizure is marked amid ample other EEG. False detections are counted in unaltered EEG."""
    rows = []
    for review in faint_reviews(cases, model, turn_s):
        base = model.out_of_fold(review.earlier[0].fold)
        used = replay(review.earlier, base, honest) or base
        before, after = (
            outcome(review.later_with_seizures, each).found(each.info.threshold) for each in (base, used)
        )
        rows.append(
            [
                *(review.name, int(used is not base), len(before), (~before).sum()),
                *((after & ~before).sum(), (before & ~after).sum(), recorded_s(review.later) / HOUR_S),
                *(outcome(review.later, each).false(each.info.threshold) for each in (base, used)),
            ]
        )
    heads = "Review;Adopted;Other seizures;Missed before;Of them found;Lost;Hours;False before;False after"
    table(heads.split(";"), rows)


def replay_background(cases: Sequence[Case], model: NetworkDetector) -> None:
    rows = []
    for name, earlier, later in long_backgrounds(cases):
        base = model.out_of_fold(earlier[0].fold)
        # Even the weakest candidates that the model keeps are too few in some people's EEG.
        base = base.changed(
            manifest=replace(base.manifest, decoding={**base.manifest.decoding, "floor": LOW_FLOOR})
        )
        first = outcome(earlier, base)
        level = float(np.sort(first.others)[-REJECTED:].min(initial=base.info.threshold))
        base = base.changed(manifest=replace(base.manifest, threshold=level))
        tuned = replay(earlier, base, honest)
        before = outcome(later, base)
        after, own_level = (outcome(later, tuned), tuned.info.threshold) if tuned else (before, level)
        unseen = [
            case
            for case in cases
            if case.seizures and case.dataset in WITH_SEIZURES and case.fold == earlier[0].fold
            if case.person != earlier[0].person
        ]
        theirs = outcome(unseen, base)
        # What a reviewer would do with the slider: go up past the strongest rejected event.
        raised = max(level, first.threshold_for(0))
        best = max(level, before.threshold_for(after.false(own_level)))
        rows.append(
            [
                *(name, int(tuned is not None), first.false(level), recorded_s(later) / HOUR_S),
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


def replay_wrong_marks(cases: Sequence[Case], model: NetworkDetector) -> None:
    """Background marked as seizures, where the guard has ample other EEG."""
    rows = []
    for name, earlier, later in long_backgrounds(cases):
        base = model.out_of_fold(earlier[0].fold)
        row = [name, recorded_s(later) / HOUR_S, outcome(later, base).false(base.info.threshold)]
        for count in (1, MARKED):
            tuned = replay(earlier, base, partial(marks_at_even_steps, count=count))
            used = tuned or base
            row += [int(tuned is not None), outcome(later, used).false(used.info.threshold)]
        rows.append(row)
    heads = f"Person;Later hours;False before;1 mark: adopted;False after;{MARKED} marks: adopted;False after"
    table(heads.split(";"), rows)


def cost_of_lowering(cases: Sequence[Case], model: NetworkDetector) -> None:
    """The threshold's rule alone, told that every marked seizure was missed. These people have none."""
    nothing = ModelOutput(confidence=0.0, proposals=0, marked_s=0.0)
    missed = Trial(LabelledSpan(Label.SEIZURE, 0.0, 20.0), nothing, nothing)
    rows = []
    for name, earlier, later in long_backgrounds(cases):
        base = model.out_of_fold(earlier[0].fold)
        level, first, second = base.info.threshold, outcome(earlier, base), outcome(later, base)
        weak = WeakCandidates(first.others[first.others < level].tolist(), recorded_s(earlier))
        levels = [lowered_threshold(level, [missed] * count, weak) for count in (0, 1, MARKED)]
        rows.append([name, recorded_s(later) / HOUR_S, *map(second.false, levels)])
    table(["Person", "Later hours", "False before", "After 1 miss", f"After {MARKED} misses"], rows)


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
        "misplaced": partial(replay_seizures, group="children", count=1, splits=misplaced),
        "faint-halves": partial(replay_faint, turn_s=None),
        "faint-turns": partial(replay_faint, turn_s=TURN_S),
        "background": replay_background,
        "wrong": replay_wrong,
        "marks": replay_wrong_marks,
        "lowering": cost_of_lowering,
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
