"""For `finetune_replay.py`: a missed seizure amid ample other EEG, which no patient of the corpus has.

A patient's real seizures are added faintly to a long background from the same fold of people.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray
from replay_outcome import outcome
from replay_splits import long_backgrounds, scratch, subjects
from scipy.signal import resample
from scipy.signal.windows import tukey

from subscalp.core.event import Event
from subscalp.detection.plugin import Detector
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.data.cache import load_clips
from subscalp_training.data.corpus import Case
from subscalp_training.data.public_sets import AGE_GROUPS

RATE_HZ = 64
BAND_HZ = (0.5, 30.0)
LONGEST_S = 60
SLOT_S = 300
MOST_SEIZURES = 7
SIZES = 4 * 0.8 ** np.arange(14)
"""Of the marked seizure, as multiples of the background's usual size, largest first."""

Wave = NDArray[np.float32]


@dataclass(frozen=True)
class FaintReview:
    name: str
    earlier: list[Case]
    """The half that is reviewed, with one seizure added."""
    later: list[Case]
    """The half that is scored, as it was recorded."""
    later_with_seizures: list[Case]
    """A copy of it, with the patient's other seizures added at the same gain."""


def faint_reviews(cases: Sequence[Case], model: NetworkDetector, turn_s: int | None) -> Iterator[FaintReview]:
    """Each long background with one adult's and one child's seizures. The patients of a fold take turns."""
    waiting = {group: _patients(cases, sets) for group, sets in AGE_GROUPS.items()}
    for name, earlier, later in long_backgrounds(cases, turn_s):
        for patients in waiting.values():
            if own := next((own for own in patients if own[0].fold == earlier[0].fold), None):
                patients.append(patients.pop(patients.index(own)))
                with scratch() as folder:
                    first, *others = _seizure_waves(own, folder)[:MOST_SEIZURES]
                    host = earlier[0].path.parent.name
                    gain, marked = _just_missed(earlier, first, model.out_of_fold(own[0].fold), folder / host)
                    copy = _with_seizures(later, [gain * wave for wave in others], folder / "later" / host)
                    yield FaintReview(f"{own[0].person} in {name}", marked, later, copy)


def _patients(cases: Sequence[Case], sets: Sequence[str]) -> list[list[Case]]:
    """The files of each patient with two or more seizures."""
    each = subjects([case for case in cases if case.dataset in sets and case.seizures]).values()
    return [own for own in each if sum(len(case.seizures) for case in own) > 1]


def _seizure_waves(own: Sequence[Case], cache: Path) -> list[Wave]:
    """The first minute of each seizure, on the channel where they are largest."""
    waves = [
        clip.read(clip.views[0], start, min(stop, start + LONGEST_S * RATE_HZ))
        for clip in load_clips(own, RATE_HZ, BAND_HZ, cache)
        for start, stop in clip.seizures
    ]
    channel = np.argmax(sum(wave.std(axis=1) for wave in waves))
    return [wave[channel] * tukey(wave.shape[1], 2 * RATE_HZ / wave.shape[1]) for wave in waves]


def _just_missed(
    earlier: Sequence[Case], wave: Wave, detector: Detector, folder: Path
) -> tuple[float, list[Case]]:
    """The largest gain at which the detector misses this seizure, and the files with it added."""
    signal = edfio.read_edf(earlier[-1].path).signals[0]
    frames = signal.data[: len(signal.data) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ)
    for size in SIZES:
        gain = float(size * np.median(frames.std(axis=1)) / wave.std())
        files = _with_seizures(earlier, [gain * wave], folder)
        marked = [case for case in files if case.seizures]
        if not outcome(marked, detector).found(detector.info.threshold).any():
            break
    return gain, files


def _with_seizures(cases: Sequence[Case], waves: Sequence[Wave], folder: Path) -> list[Case]:
    """Copies of these one-channel files, with the waves `SLOT_S` apart from their end backwards."""
    folder.mkdir(parents=True, exist_ok=True)
    left, copies = list(waves), []
    for case in reversed(cases):
        file = edfio.read_edf(case.path)
        signal, seizures = file.signals[0], []
        samples, rate_hz = signal.data.copy(), signal.sampling_frequency
        for onset_s in np.arange(file.duration - SLOT_S / 2, LONGEST_S, -SLOT_S)[: len(left)].tolist():
            wave = left.pop(0)
            wave, first = resample(wave, round(len(wave) * rate_hz / RATE_HZ)), round(onset_s * rate_hz)
            samples[first : first + len(wave)] += wave
            seizures.append(Event(onset_s=onset_s, duration_s=len(wave) / rate_hz))
        signal.update_data(samples.clip(*signal.physical_range), keep_physical_range=True)
        file.write(folder / case.path.name)
        copies.insert(0, replace(case, path=folder / case.path.name, seizures=tuple(seizures)))
    return copies
