"""Composing one study for each adult of a corpus, with the truth about it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from subscalp.core.atomic import replacing
from subscalp.core.hashing import short_hash
from subscalp.core.intervals import DAY_S, Spans, as_spans
from subscalp.recordings.formats.edf_writing import digitised, write_edf_plus
from subscalp.recordings.opening import describe_recording
from subscalp_training.data.corpus import Case
from subscalp_training.data.public_sets import AGE_GROUPS
from subscalp_training.evaluate.composed.background import (
    RATE_HZ,
    Signal,
    matched,
    read_case,
    two_channels,
    usual_power,
)

CHANNELS = ("EEG A", "EEG B")
BLOCK_S = 600

_METHOD = "1"
"""Rises when the same corpus would give other studies, so that kept ones are not reused."""
_START = datetime(2001, 1, 1, 8)
_BETWEEN_VISITS_S = 7 * DAY_S
_FADE_SAMPLES = RATE_HZ // 2
_RAIL_UV = 4000.0


@dataclass(frozen=True)
class Ingredients:
    """The recordings that one adult's study is made of."""

    seizures: Sequence[Case]
    seizure_free: Sequence[Case]
    background: Sequence[Case]
    """The long recordings of the people in the adult's fold."""


@dataclass(frozen=True, eq=False)
class ComposedPatient:
    """Spans are in the study's time."""

    person: str
    folder: Path
    """The study, with one file a visit."""
    visits: Spans
    seizures: Spans
    controls: Spans
    """Splices of the adult's own seizure-free EEG."""

    def visit_file(self, visit: int) -> Path:
        return self.folder / f"visit-{visit + 1}.edf"


@dataclass(frozen=True)
class _Splice:
    signal: Signal
    seizures: Spans
    """From the start of the signal. A control has none."""


def ingredients_of(cases: Sequence[Case]) -> dict[str, Ingredients]:
    """For each adult who has seizures, seizure-free EEG, and enough background in their fold."""
    adults = sorted({case.person for case in cases if case.seizures and case.dataset in AGE_GROUPS["adults"]})
    free = [case for case in cases if not case.seizures]
    long = [case for case in free if adults and _blocks_in(case)]
    found = {}
    for person in adults:
        seizures = [case for case in cases if case.person == person and case.seizures]
        own = [case for case in free if case.person == person]
        background = [case for case in long if case.fold == seizures[0].fold and case.person != person]
        # A visit needs a block for each of its splices.
        if own and sum(map(_blocks_in, background)) >= 2 * len(seizures) + 2:
            found[person] = Ingredients(seizures, own, background)
    return found


def compose(person: str, ingredients: Ingredients, parent: Path) -> ComposedPatient:
    """The same ingredients always give the same study. Files that are already there are kept."""
    cases = [*ingredients.seizures, *ingredients.seizure_free, *ingredients.background]
    key = short_hash(
        _METHOD, *(f"{case.path.name} {case.path.stat().st_size} {case.channels}" for case in cases)
    )
    minutes = [_pair(read_case(case)) for case in ingredients.seizure_free]
    blocks = sum(map(_blocks_in, ingredients.background))
    first_s, second_s = (blocks + 1) // 2 * BLOCK_S, blocks // 2 * BLOCK_S
    visits = as_spans([(0, first_s), (first_s + _BETWEEN_VISITS_S, first_s + _BETWEEN_VISITS_S + second_s)])

    rng = np.random.default_rng(list(person.encode()))
    splices = _splices(ingredients.seizures, minutes)
    half = (len(splices) // 2 + 1) // 2 * 2
    placed = [
        _placed(own, visit, rng) for own, visit in zip((splices[:half], splices[half:]), visits, strict=True)
    ]
    every = sorted(placed[0] + placed[1], key=lambda each: each[0])
    patient = ComposedPatient(
        person,
        parent / f"{person}-{key[:8]}" / "study",
        visits,
        np.concatenate([onset_s + splice.seizures for onset_s, splice in every]),
        as_spans((at, at + each.signal.shape[1] / RATE_HZ) for at, each in every if not len(each.seizures)),
    )
    if not patient.visit_file(1).exists():
        background = _background_blocks(ingredients.background, minutes)
        for visit, own in enumerate(placed):
            _write_visit(patient, visit, _joined(background[visit::2]), own)
    return patient


def _blocks_in(case: Case) -> int:
    return int(describe_recording(case.path).span_s // BLOCK_S)


def _pair(signal: Signal) -> Signal:
    """The first two channels, or the only one twice."""
    return signal[[0, min(1, len(signal) - 1)]]


def _splices(seizures: Sequence[Case], minutes: Sequence[Signal]) -> list[_Splice]:
    """Each seizure's clip, followed by a control that is as long where the seizure-free EEG allows."""
    splices = []
    for index, case in enumerate(seizures):
        clip = _pair(read_case(case))
        laps, minute = divmod(index, len(minutes))
        control = minutes[minute][:, -clip.shape[1] :] if laps % 2 else minutes[minute][:, : clip.shape[1]]
        spans = as_spans((seizure.onset_s, seizure.end_s) for seizure in case.seizures)
        splices += [_Splice(clip, spans), _Splice(control, as_spans([]))]
    return splices


def _placed(
    splices: Sequence[_Splice], visit: Spans, rng: np.random.Generator
) -> list[tuple[float, _Splice]]:
    """Each with its onset, in the middle of a block of its own."""
    start_s, stop_s = visit.tolist()
    blocks = rng.choice(round((stop_s - start_s) / BLOCK_S), len(splices), replace=False)
    return [
        (start_s + block * BLOCK_S + (BLOCK_S - splice.signal.shape[1] // RATE_HZ) // 2, splice)
        for block, splice in zip(blocks.tolist(), splices, strict=True)
    ]


def _background_blocks(cases: Sequence[Case], minutes: Sequence[Signal]) -> list[Signal]:
    """Each is longer than `BLOCK_S` by the fade into the next."""
    by_person = defaultdict(list)
    for case in cases:
        by_person[case.person].append(case)
    wanted_power, size = usual_power(minutes), BLOCK_S * RATE_HZ
    blocks = []
    for own in by_person.values():
        signals = matched([two_channels(read_case(case)) for case in own], wanted_power)
        for case, signal in zip(own, signals, strict=True):
            count = _blocks_in(case)
            lacking = max(0, count * size + _FADE_SAMPLES - signal.shape[1])
            padded = np.pad(signal, [(0, 0), (0, lacking)], mode="reflect")
            blocks += [
                padded[:, first : first + size + _FADE_SAMPLES] for first in range(0, count * size, size)
            ]
    return blocks


def _joined(blocks: Sequence[Signal]) -> Signal:
    size = BLOCK_S * RATE_HZ
    signal = np.concatenate([block[:, :size] for block in blocks], axis=1)
    for index, block in enumerate(blocks[:-1], start=1):
        seam = signal[:, index * size : index * size + _FADE_SAMPLES]
        seam += (block[:, size:] - seam) * np.linspace(1, 0, _FADE_SAMPLES)
    return signal


def _write_visit(
    patient: ComposedPatient, visit: int, signal: Signal, splices: Sequence[tuple[float, _Splice]]
) -> None:
    start_s = float(patient.visits[visit, 0])
    for onset_s, splice in splices:
        clip = splice.signal - splice.signal.mean(axis=1, keepdims=True)
        steps = np.arange(clip.shape[1])
        share = np.minimum(np.minimum(steps, steps[::-1]) / _FADE_SAMPLES, 1)
        first = round((onset_s - start_s) * RATE_HZ)
        replaced = signal[:, first : first + len(steps)]
        replaced += (clip - replaced) * share
    stored = [
        digitised(name, "uV", row.clip(-_RAIL_UV, _RAIL_UV).reshape(-1, RATE_HZ), -_RAIL_UV, _RAIL_UV)
        for name, row in zip(CHANNELS, signal, strict=True)
    ]
    with replacing(patient.visit_file(visit)) as scratch:
        start = _START + timedelta(seconds=start_s)
        write_edf_plus(scratch, stored, 1.0, [], equipment="composed", patient_id=patient.person, start=start)
