"""Real seizures as each member's trunk sees them, kept beside its weights.

Fine-tuning rehearses some, so as not to forget them, and its guard is tested on those of other people.
"""

import shutil
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np
import safetensors.numpy

from subscalp.core.atomic import replacing
from subscalp.core.errors import DetectorError
from subscalp.core.event import Event
from subscalp.core.hashing import digest
from subscalp.detection.discovery import load_detector
from subscalp.detection.runner import Runner
from subscalp.learning.finetuning.excerpts import read_excerpt
from subscalp.learning.finetuning.labelled_spans import LabelledSpan, spread
from subscalp.learning.finetuning.plugin import Example
from subscalp.recordings.montages import triplets_for
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Study
from subscalp.scanning.round_record import Label
from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.runtime.base import Encoding, NetworkDetector
from subscalp_detectors.runtime.model_folder import MAX_MODEL_BYTES, read_limited
from subscalp_training.data.corpus import Case
from subscalp_training.data.person_folders import person_folder
from subscalp_training.progress import with_progress

_MOST_SEIZURES = 96
_LONGEST_S = 60.0
_MARGIN_S = 16.0
_GUARD_EVERY = 3
"""Of so many people, one's seizures are kept for the guard."""
_NO_FOLD = -1


@dataclass(frozen=True, eq=False)
class EncodedSpan:
    """Steps `first` up to `last` of an encoding bear the label."""

    encoding: Encoding
    label: Label
    first: int
    last: int


@dataclass(frozen=True)
class ReferenceSeizures:
    rehearsed: Sequence[EncodedSpan] = ()
    guarded: Sequence[EncodedSpan] = ()


def write_reference_seizures(folder: Path, cases: Sequence[Case]) -> None:
    """Add them to a finished model folder, in place of any that it has. The model's version stays."""
    model = load_detector(folder, "cpu")
    assert isinstance(model, NetworkDetector)
    everyone = model.changed(manifest=replace(model.manifest, held_out_folds=(None,) * len(model.members)))
    features, rows = [], []
    chosen = with_progress(_chosen(cases), "Encoding seizures for fine-tuning")
    for turn, (case, seizure, guarded) in enumerate(chosen):
        if span := _encoded(everyone, case, seizure, turn):
            margin = round(_MARGIN_S / model.info.step_s)
            start = max(0, span.first - margin)
            features.append(own := span.encoding.features[:, start : span.last + margin])
            fold = _NO_FOLD if case.fold is None else case.fold
            rows.append([own.shape[1], span.first - start, span.last - start, fold, guarded])
    for stale in folder.glob("seizures-*.safetensors"):
        stale.unlink()
    if not rows:
        return
    for member, own in zip(model.members, np.concatenate(features, axis=1), strict=True):
        content = {"features": own.astype(np.float16, order="C"), "seizures": np.array(rows, np.int32)}
        with replacing(_file(folder, member)) as scratch:
            scratch.write_bytes(safetensors.numpy.save(content))


def read_reference_seizures(detector: NetworkDetector) -> ReferenceSeizures:
    """Those of people whom its members were trained on. There are none if its folder has none."""
    paths = [_file(detector.folder, member) for member in detector.active_members]
    if not all(path.exists() for path in paths):
        return ReferenceSeizures()
    features = []
    for path in paths:
        try:
            stored = safetensors.numpy.load(read_limited(path, MAX_MODEL_BYTES))
            features.append(stored["features"].astype(np.float32))
            lengths, firsts, lasts, folds, guarded = stored["seizures"].T.tolist()
        except (safetensors.SafetensorError, KeyError, ValueError) as error:
            raise DetectorError(f"{path}: is damaged: {error}.") from error
    sets: tuple[list[EncodedSpan], list[EncodedSpan]] = ([], [])
    for index, own in enumerate(np.split(np.stack(features), np.cumsum(lengths)[:-1], axis=1)):
        if set(detector.manifest.held_out_folds) != {folds[index]}:
            usable = np.atleast_2d(own.any(axis=(0, 2)))
            encoding = Encoding(own, None, usable, ("",), own.shape[1] * detector.info.step_s)
            sets[guarded[index]].append(EncodedSpan(encoding, Label.SEIZURE, firsts[index], lasts[index]))
    return ReferenceSeizures(*sets)


def copy_reference_seizures(detector: NetworkDetector, folder: Path) -> None:
    for member in detector.members:
        if (source := _file(detector.folder, member)).exists():
            shutil.copyfile(source, _file(folder, member))


def encoded(detector: NetworkDetector, example: Example) -> EncodedSpan:
    encoding = detector.encode(example.signal, example.channels, example.baselines)
    step_s, steps = detector.info.step_s, encoding.usable.shape[1]
    first = min(max(0, round(example.onset_s / step_s)), steps - 1)
    last = min(round((example.onset_s + example.duration_s) / step_s), steps)
    return EncodedSpan(encoding, example.label, first, max(first + 1, last))


def _file(folder: Path, member: Network) -> Path:
    """Named by the member's weights, so that features never outlive the trunk that made them."""
    weights = [tensor.numpy().tobytes() for _, tensor in sorted(member.state_dict().items())]
    return folder / f"seizures-{digest(*weights)[:12]}.safetensors"


def _chosen(cases: Sequence[Case]) -> list[tuple[Case, Event, bool]]:
    """From each person in turn, with whether it is for the guard."""
    by_person = defaultdict(list)
    for case in cases:
        for seizure in case.seizures:
            by_person[case.person].append((case, seizure))
    people = [
        [(case, seizure, turn % _GUARD_EVERY == 1) for case, seizure in by_person[person]]
        for turn, person in enumerate(spread(sorted(by_person), _MOST_SEIZURES))
    ]
    return list(filter(None, chain(*zip_longest(*people))))[:_MOST_SEIZURES]


def _encoded(detector: NetworkDetector, case: Case, seizure: Event, turn: int) -> EncodedSpan | None:
    """Against the baseline of the person's other recordings too. None where the seizure is not recorded."""
    study, start_s = _study_of(case)
    span = LabelledSpan(Label.SEIZURE, start_s + seizure.onset_s, min(seizure.duration_s, _LONGEST_S))
    middle_s = span.onset_s + span.duration_s / 2
    if not study.stretches_between(middle_s, middle_s + 1e-6):
        return None
    channels, triplets = case.channels, triplets_for(study)
    if turn % 2 and triplets:  # away from the focus it is faint, and faint seizures are forgotten first
        channels = tuple(each.channel for each in triplets[turn // 2 % len(triplets)].derivations)
    return encoded(detector, read_excerpt(Runner(study, detector, channels), span).example)


def _study_of(case: Case) -> tuple[Study, float]:
    """The person's study, with the time in it at which the recording starts."""
    study = open_study(person_folder(case) or case.path)
    for file in study.files:
        if file.path.samefile(case.path):
            return study, file.onset_s
    return open_study(case.path), 0.0
