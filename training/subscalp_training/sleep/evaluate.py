"""How often the estimate calls each labelled state sleep, as recorded and as other recorders give it."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import firwin2, oaconvolve

from subscalp.recordings.formats.edf_writing import digitised, write_edf_plus
from subscalp.recordings.montages import detection_channels
from subscalp.recordings.opening import open_study
from subscalp.signals.baseline import BaselineFinder
from subscalp.signals.quality import read_graded
from subscalp.signals.sleep.hypnogram import is_asleep
from subscalp.signals.sleep.scoring import EPOCH_S, SleepModel, score_epochs, shipped_sleep_model
from subscalp_training.data.corpus import FOLDS, Case
from subscalp_training.evaluate.amplitude import OTHER_GAINS
from subscalp_training.evaluate.composed.background import (
    RATE_HZ,
    Signal,
    matched,
    read_case,
    two_channels,
    usual_power,
)
from subscalp_training.evaluate.table import Row, columns
from subscalp_training.sleep.stages import STAGES, WAKE, WAKING_DAYS, has_stages, labelled_people, stages_at

Change = Callable[[Sequence[Signal]], Sequence[Signal]]
"""Of all one person's recordings."""

_AS_RECORDED = "As recorded"
_TILT_DB_A_DECADE = 7


@dataclass(frozen=True)
class SleepFigure:
    """The epochs of one label in one set."""

    condition: str
    dataset: str
    stage: str
    people: int
    epochs: int
    """Those that have enough usable EEG for an estimate."""
    called_sleep: int
    unusable: int


def evaluate_sleep(cases: Sequence[Case], *, out_of_fold: bool, changed: bool) -> list[SleepFigure]:
    """A person's recordings in one folder are one study. `changed` adds the other recorders."""
    changes = _changes(cases) if changed else {}
    outcomes: dict[tuple[str, str, str], Counter[str]] = defaultdict(Counter)
    for person in labelled_people(cases):
        model, first = shipped_sleep_model(), person[0]
        model = model.member((first.fold or 0) % FOLDS) if out_of_fold else model
        found = {_AS_RECORDED: _outcomes(person, model)}
        if has_stages(first) or first.dataset == WAKING_DAYS:
            found["Each file alone"] = sum((_outcomes([case], model) for case in person), Counter())
            signals = [read_case(case) for case in person] if changes else []
            for condition, change in changes.items():
                with tempfile.TemporaryDirectory() as folder:
                    copies = [
                        _copy(*pair, Path(folder)) for pair in zip(person, change(signals), strict=True)
                    ]
                    found[condition] = _outcomes(person, model, copies)
        for condition, own in found.items():
            for (stage, outcome), count in own.items():
                outcomes[condition, first.dataset, stage][outcome] += count
            for stage in {stage for stage, _ in own}:
                outcomes[condition, first.dataset, stage]["people"] += 1
    return [
        SleepFigure(*key, own["people"], own["sleep"] + own["wake"], own["sleep"], own["unusable"])
        for key, own in outcomes.items()
    ]


def _outcomes(
    cases: Sequence[Case], model: SleepModel, copies: Sequence[Case] = ()
) -> Counter[tuple[str, str]]:
    """How many epochs of each stage were called sleep, called wake, or unusable."""
    outcomes: Counter[tuple[str, str]] = Counter()
    originals = {read.path.resolve(): case for read, case in zip(copies or cases, cases, strict=True)}
    folders = {path.parent for path in originals}
    for path in folders if len(folders) == 1 and len(originals) > 1 else originals:
        study = open_study(path)
        channels = (copies or cases)[0].channels or detection_channels(study)
        finder, scored = BaselineFinder(study, channels), []
        for file in study.files:
            if (case := originals.get(file.path.resolve())) and file.duration_s >= EPOCH_S:
                offsets_s = EPOCH_S * np.arange((file.duration_s + 1e-3) // EPOCH_S)
                period = file.onset_s, file.end_s
                eeg = read_graded(
                    study, study.stretches_between(period[0] + 1, period[1])[0], channels, *period
                )
                logits = score_epochs(eeg, file.onset_s + offsets_s, finder.between(*period), model)
                scored.append((file.onset_s + offsets_s, logits, stages_at(case, offsets_s)))
        if scored:
            onsets_s, logits, stages = map(np.concatenate, zip(*scored, strict=True))
            called, usable = np.full(len(logits), "unusable"), np.isfinite(logits)
            called[usable] = np.where(is_asleep(onsets_s[usable], logits[usable]), "sleep", "wake")
            outcomes.update(pair for pair in zip(stages.tolist(), called.tolist(), strict=True) if pair[0])
    return outcomes


def _changes(cases: Sequence[Case]) -> dict[str, Change]:
    changes: dict[str, Change] = {f"Gain {gain:g}": partial(_filtered, gain=gain) for gain in OTHER_GAINS}
    for tilt_db in (_TILT_DB_A_DECADE, -_TILT_DB_A_DECADE):
        changes[f"Tilted {tilt_db:+} dB a decade"] = partial(_filtered, tilt_db=tilt_db)
    changes["Two channels"] = lambda signals: [two_channels(each) for each in signals]
    if adults := [case for case in cases if case.dataset == "siena-interictal"]:
        wanted = usual_power([read_case(case) for case in adults])
        changes["Two, as temporal ones"] = lambda signals: matched(list(map(two_channels, signals)), wanted)
    return changes


def _filtered(signals: Sequence[Signal], gain: float = 1, tilt_db: float = 0) -> list[Signal]:
    frequencies_hz = np.linspace(0, RATE_HZ / 2, 257)
    response = gain * (np.maximum(frequencies_hz, 0.5) / 6) ** (tilt_db / 20)
    taps = firwin2(4 * RATE_HZ + 1, frequencies_hz, response, fs=RATE_HZ).astype(np.float32)
    return [oaconvolve(signal, taps[None], mode="same", axes=1) for signal in signals]


def _copy(case: Case, signal: Signal, folder: Path) -> Case:
    """A file with the case's start and this signal."""
    records = signal[:, : signal.shape[1] // RATE_HZ * RATE_HZ].reshape(len(signal), -1, RATE_HZ)
    rail_uv = 2 * float(np.abs(signal).max()) + 1
    stored = [digitised(f"EEG {row}", "uV", own, -rail_uv, rail_uv) for row, own in enumerate(records)]
    path, start = folder / case.path.name, open_study(case.path).start
    write_edf_plus(path, stored, 1.0, [], equipment="changed", patient_id=case.person, start=start)
    return replace(case, path=path, channels=None)


def sleep_text(figures: Sequence[SleepFigure], *, out_of_fold: bool) -> str:
    recorded = sorted(
        (each for each in figures if each.condition == _AS_RECORDED),
        key=lambda each: (each.dataset, STAGES.index(each.stage)),
    )
    rows: list[Row] = [("Set", "Label", "People", "Epochs", "Unusable", "Called sleep")]
    for each in recorded:
        counts = (f"{number:,}" for number in (each.people, each.epochs, each.unusable))
        rows.append((each.dataset, each.stage, *counts, _called_sleep([each])))
    title = f"Sleep against wake, in epochs of {EPOCH_S} s, {'out of fold' if out_of_fold else 'whole model'}"
    return "\n\n".join([title, columns(list(_conditions(figures))), columns(rows, left=2)])


def _conditions(figures: Sequence[SleepFigure]) -> Iterator[Row]:
    staged = {each.dataset for each in figures if each.stage in STAGES[1:-1]}
    yield (
        "",
        f"Right in {', '.join(sorted(staged)) or 'staged sets'}",
        "Called sleep: W",
        *STAGES[1:-1],
        "waking days",
    )
    for condition in dict.fromkeys(each.condition for each in figures):
        own = [each for each in figures if each.condition == condition]
        nights = [each for each in own if each.dataset in staged]
        right = sum(
            each.epochs - each.called_sleep if each.stage == WAKE else each.called_sleep for each in nights
        )
        yield (
            condition,
            _percent(right, sum(each.epochs for each in nights)),
            *(_called_sleep([each for each in nights if each.stage == stage]) for stage in STAGES[:-1]),
            _called_sleep([each for each in own if each.dataset == WAKING_DAYS]),
        )


def _called_sleep(figures: Sequence[SleepFigure]) -> str:
    return _percent(sum(each.called_sleep for each in figures), sum(each.epochs for each in figures))


def _percent(part: int, whole: int) -> str:
    return f"{part / whole:.1%}" if whole else "n/a"
