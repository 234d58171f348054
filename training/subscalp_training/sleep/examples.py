"""Training examples: a corpus's labelled epochs, as other recorders and other days would give them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from subscalp.recordings.montages import detection_channels
from subscalp.recordings.opening import open_study
from subscalp.signals.quality import read_graded
from subscalp.signals.sleep.scoring import EPOCH_S, FRAMES, epoch_spectra, features
from subscalp.signals.usual_spectrum import (
    FREQUENCIES_HZ,
    SPAN_FRAMES,
    Spectra,
    frame_spectra,
    usual_spectrum,
)
from subscalp.simulation import mimics
from subscalp.simulation.waveforms import Wave, bump, cycle_count
from subscalp_training.data.corpus import Case
from subscalp_training.data.sampling import pick
from subscalp_training.sleep.stages import WAKE, stages_at

# Shares of the examples. Light sleep and REM fill most of a night and little of the corpus.
_SHARES = {
    "W": 0.22, "sleepedf-awake": 0.14, "eegmat": 0.04, "guinea-bissau": 0.04, "muse": 0.03, "children": 0.03,
    "N1": 0.02, "N2": 0.10, "N3": 0.14, "R": 0.03, "lode": 0.14, "dynamo-sleep": 0.07,
}  # fmt: skip
_EXAMPLES_A_DRAW = 32
_BASELINE_EPOCHS = 60
_ONE_STATE_SHARE = 0.3
_WAKING_MIMICS = (mimics.walking, mimics.rocking, mimics.chewing, mimics.blinks, mimics.pops, mimics.theta)
_ANY_TIME_MIMICS = (mimics.spikes, mimics.interference)
_MIMIC_SHARE = 0.15
_REM_SHARE = 0.15  # of the sleep, which simulated REM replaces
_ECG_SHARE = _NOISE_SHARE = 0.3
_OTHER_SPECTRUM_SHARE = 0.2
_MIMIC_RATE_HZ = 128
_LOG_HZ = np.log(FREQUENCIES_HZ / 6)


@dataclass(frozen=True, eq=False)
class Channel:
    """The labelled, usable epochs of one channel of one person."""

    fold: int
    power: Spectra
    usable: NDArray[np.bool_]
    asleep: NDArray[np.bool_]
    groups: NDArray[np.str_]
    """Keys of `_SHARES`."""


def read_channels(person: Sequence[Case]) -> list[Channel]:
    parts = defaultdict(list)
    for case in person:
        study = open_study(case.path)
        names = case.channels or detection_channels(study)
        for stretch in (each for each in study.stretches if each.duration_s >= EPOCH_S):
            eeg = read_graded(study, stretch, names, stretch.onset_s, stretch.end_s)
            onsets_s = stretch.onset_s + EPOCH_S * np.arange(stretch.duration_s // EPOCH_S)
            stages = stages_at(case, onsets_s)
            groups = np.full(len(stages), case.dataset) if case.dataset in _SHARES else stages
            for row, name in enumerate(names):
                power, usable, scored = epoch_spectra(eeg, row, onsets_s)
                kept = scored & np.isin(groups, list(_SHARES))
                parts[name].append((power[kept], usable[kept], stages[kept] != WAKE, groups[kept]))
    joined = (map(np.concatenate, zip(*own, strict=True)) for own in parts.values())
    channels = (Channel(person[0].fold or 0, *arrays) for arrays in joined)
    return [each for each in channels if len(each.asleep)]


def draw_examples(
    channels: Sequence[Channel], count: int, rng: Generator
) -> tuple[NDArray[np.float32], NDArray[np.bool_], NDArray[np.intp]]:
    """Features, whether each is of sleep, and each one's fold."""
    sizes = Counter(group for channel in channels for group in channel.groups.tolist())
    weights = [np.array([_SHARES[group] / sizes[group] for group in each.groups]) for each in channels]
    totals = np.array([own.sum() for own in weights])
    waking, any_time = _mimic_spectra(_WAKING_MIMICS, rng), _mimic_spectra(_ANY_TIME_MIMICS, rng)
    sawtooth, hearts = _mimic_spectra([mimics.sawtooth], rng), _mimic_spectra([_heartbeat], rng)
    peers = {one.fold: [each for each in channels if each.fold == one.fold] for one in channels}
    drawn = []
    for index in rng.choice(len(channels), count // _EXAMPLES_A_DRAW, p=totals / totals.sum()):
        channel = channels[index]
        chosen = rng.choice(len(channel.asleep), _EXAMPLES_A_DRAW, p=weights[index] / totals[index])
        power, asleep = channel.power[chosen], channel.asleep[chosen]
        usual = _baseline(channel, _sleep_share(rng), rng)
        chances = rng.random((3, len(chosen)))
        as_rem = asleep & (chances[0] < _REM_SHARE)
        power[as_rem] = _rem_background(channel, int(as_rem.sum()), rng)
        _add_mimics(power, sawtooth, as_rem, usual / np.float32(10), rng)
        _add_mimics(power, waking, ~asleep & (chances[1] < _MIMIC_SHARE), usual, rng)
        _add_mimics(power, any_time, chances[2] < _MIMIC_SHARE, usual, rng)
        if rng.random() < _ECG_SHARE:  # It lasts all day, so the baseline has it too.
            heart = hearts[rng.integers(len(hearts))] * np.float32(
                usual[1:].sum() * np.exp(rng.uniform(-2, 1))
            )
            power, usual = _summed(power, heart, rng), usual + np.float32(0.8) * heart.mean(axis=0)
        if rng.random() < _NOISE_SHARE:
            power, usual = _with_amplifier_noise(power, usual, rng)
        response = _random_response(rng)
        if rng.random() < _OTHER_SPECTRUM_SHARE:
            response = _response_between(usual, _baseline(pick(peers[channel.fold], rng), 0.5, rng))
        power, usual = power * response, usual * response
        usual = usual * np.exp(rng.normal(0, 0.25, (len(chosen), 1)), dtype=np.float32)
        folds = np.full(len(chosen), channel.fold)
        drawn.append((features(power, channel.usable[chosen], usual), asleep, folds))
    inputs, labels, folds = map(np.concatenate, zip(*drawn, strict=True))
    return inputs, labels, folds


def _sleep_share(rng: Generator) -> float:
    """Of the EEG behind a baseline. A study may be a waking day, a night, or anything between."""
    return float(rng.choice([0.001, 0.999])) if rng.random() < _ONE_STATE_SHARE else rng.uniform(0.15, 0.8)


def _baseline(channel: Channel, share: float, rng: Generator) -> Spectra:
    """Of EEG with this share of sleep, as far as the person has both states."""
    asleep = channel.asleep
    weights = np.where(asleep, share / max(1, asleep.sum()), (1 - share) / max(1, (~asleep).sum()))
    chosen = rng.choice(len(weights), _BASELINE_EPOCHS, p=weights / weights.sum())
    spans = channel.power[chosen, : FRAMES // SPAN_FRAMES * SPAN_FRAMES]
    return usual_spectrum(spans.reshape(-1, SPAN_FRAMES, len(FREQUENCIES_HZ)).mean(axis=1))


def _rem_background(channel: Channel, count: int, rng: Generator) -> Spectra:
    """Stationary noise with the quietest spectrum of the person's day: no slow waves, alpha or muscle."""
    quiet = _baseline(channel, 0.5, rng) * rng.uniform(1.6, 3, (count, 1, 1))
    return (quiet * rng.standard_exponential((count, FRAMES, len(FREQUENCIES_HZ)))).astype(np.float32)


def _heartbeat(time_s: Wave, rng: Generator) -> Wave:
    rate_hz, width_s = rng.uniform(0.8, 1.7), rng.uniform(0.008, 0.02)
    from_r_s = (cycle_count(time_s, rate_hz, 0.04, rng) % 1 - 0.3) / rate_hz
    qrs = bump(from_r_s, width_s) - rng.uniform(0, 0.8) * bump(from_r_s - 2.5 * width_s, width_s)
    return qrs + rng.uniform(0, 0.4) * bump(from_r_s - 0.25, 0.05)


def _summed(power: Spectra, other: Spectra, rng: Generator) -> Spectra:
    """The power of two signals together, whose phases are unrelated."""
    cosines = np.cos(np.float32(np.pi) * rng.random(power.shape, np.float32))
    return np.maximum(power + other + 2 * np.sqrt(power * other) * cosines, 0)


def _mimic_spectra(kinds: Sequence[Callable[[Wave, Generator], Wave]], rng: Generator) -> Spectra:
    """An epoch of each of many, with a total power of 1."""
    time_s = np.arange(EPOCH_S * _MIMIC_RATE_HZ) / _MIMIC_RATE_HZ
    waves = np.array([kind(time_s, rng) for kind in kinds for _ in range(50)], np.float32)
    power = frame_spectra(waves.reshape(len(waves), FRAMES, -1), _MIMIC_RATE_HZ)
    return power / (power.sum(axis=2).mean(axis=1)[:, None, None] + 1e-6)


def _add_mimics(
    power: Spectra, added: Spectra, chosen: NDArray[np.bool_], usual: Spectra, rng: Generator
) -> None:
    rows = np.flatnonzero(chosen)
    sizes = usual[1:].sum() * np.exp(rng.uniform(-1, 2.5, (len(rows), 1, 1)))
    power[rows] += sizes * added[rng.integers(len(added), size=len(rows))]


def _with_amplifier_noise(power: Spectra, usual: Spectra, rng: Generator) -> tuple[Spectra, Spectra]:
    """From white to pink, and about as large as the quietest fast activity."""
    size = np.median(usual[-12:]) * np.exp(rng.uniform(-1, 1.5))
    floor = (size * (FREQUENCIES_HZ[-1] / FREQUENCIES_HZ) ** rng.uniform(0, 1)).astype(np.float32)
    noise = floor * rng.standard_exponential(power.shape, np.float32)
    return _summed(power, noise, rng), usual + np.float32(0.6) * floor  # a low percentile is under the mean


def _random_response(rng: Generator) -> Spectra:
    """A tilt with ripples, as a gain in power."""
    position = np.pi * (_LOG_HZ - _LOG_HZ[0]) / np.ptp(_LOG_HZ)
    ripples = sum(rng.normal(0, 0.4 / order) * np.cos((order + 1) * position) for order in range(1, 5))
    return np.exp(rng.normal(0, 0.7) * _LOG_HZ + ripples, dtype=np.float32)


def _response_between(usual: Spectra, wanted: Spectra) -> Spectra:
    """That which gives one person the usual spectrum of another, and so of another set."""
    return np.exp(gaussian_filter1d(np.log((wanted + 1e-9) / (usual + 1e-9)), 2), dtype=np.float32)
