"""For `finetune_replay.py`: right and wrong ways to review, and the round of fine-tuning that follows."""

import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from replay_splits import scratch

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import difference, overlapping, spans_of
from subscalp.detection.plugin import Detector
from subscalp.learning.finetuning.rounds import TooFewLabels, run_round
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp.scanning.patient_model import load_for_patient
from subscalp.scanning.versions import Versions
from subscalp_training.data.corpus import Case

MARKED = 3

Reviewer = Callable[[Review, Sequence[Event]], None]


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
    free = difference(spans_of(review.study.stretches), spans_of([*seizures, *review.events()]))
    for onset_s, end_s in free[free[:, 1] - free[:, 0] >= 8][:MARKED].tolist():
        duration_s = min(20.0, (end_s - onset_s) / 2)
        review.add(Event(onset_s=end_s - duration_s, duration_s=duration_s))


def marks_at_even_steps(review: Review, seizures: Sequence[Event], count: int) -> None:
    start_s, stop_s = max(spans_of(review.study.stretches).tolist(), key=lambda span: span[1] - span[0])
    for onset_s in np.linspace(start_s, stop_s, count + 2)[1:-1].tolist():
        review.add(Event(onset_s=onset_s, duration_s=20.0))


def swaps(review: Review, seizures: Sequence[Event]) -> None:
    accepts_background(review, seizures)
    rejects_seizures(review, seizures)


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
