"""A check that a detector keeps the plugin contract. Call `check_detector` from a test of your own."""

import tempfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from subscalp.core.errors import DetectorError
from subscalp.detection.plugin import Detector
from subscalp.detection.runner import Chunk, analyse_study
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Study
from subscalp.simulation.probe import probe_signal

_RATE_HZ = 200
_RAIL_UV = 1300.0
_SHORT_CLIPS_S = (1, 3, 20)
_TOLERANCE = 2e-3  # of a trace's range, or of a confidence: room for rounding in float32


def check_detector(detector: Detector) -> None:
    """Run a loaded detector on a simulated study. Raises `DetectorError` with every breach that it finds.

    It covers chunk size, gaps, short clips, one channel, cancelling, and flat or missing signal.
    It says nothing about accuracy.
    """
    channels = [f"EEG {number}" for number in range(1, max(2, detector.info.min_channels) + 1)]
    # Long enough that a chunk is cut off from signal on both sides.
    third_s = round(detector.info.context_s) + 100
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        study = _study(Path(folder), channels, [3 * third_s, *_SHORT_CLIPS_S])
        channels = channels[: detector.info.max_channels]
        breaches = [
            *_chunk_breaches(detector, study, channels, third_s),
            *_signal_breaches(detector, channels),
        ]
    if breaches:
        listed = "".join(f"\n- {breach}" for breach in dict.fromkeys(breaches))
        raise DetectorError(f"The detector '{detector.name}' breaks the plugin contract:{listed}")


def _study(folder: Path, channels: Sequence[str], durations_s: Sequence[int]) -> Study:
    rng, start = np.random.default_rng(0), datetime(2024, 1, 1)
    for index, duration_s in enumerate(durations_s):
        signals = [
            edfio.EdfSignal(
                row, _RATE_HZ, label=name, physical_dimension="uV", physical_range=(-_RAIL_UV, _RAIL_UV)
            )
            for name, row in zip(
                channels, probe_signal(len(channels), duration_s, _RATE_HZ, rng), strict=True
            )
        ]
        recording = edfio.Recording(startdate=start.date())
        edfio.Edf(signals, recording=recording, starttime=start.time()).write(folder / f"{index}.edf")
        start += timedelta(seconds=duration_s + 30)
    return open_study(folder)


def _chunk_breaches(
    detector: Detector, study: Study, channels: Sequence[str], chunk_s: float
) -> Iterator[str]:
    """The runner itself refuses impossible events, and traces of the wrong shape."""
    whole = list(analyse_study(study, detector, channels, study.duration_s))
    # This run is cancelled after one chunk. Whatever that leaves in the detector shows in the next one.
    cancelled = next(analyse_study(study, detector, channels, chunk_s))
    parts = list(analyse_study(study, detector, channels, chunk_s))
    if difference := _difference([cancelled], parts[:1]):
        yield f"cancel: {difference} differ when a cancelled run is started again"
    if difference := _difference(whole, parts):
        yield f"chunk size: {difference} depend on where the signal is cut; is context_s long enough?"
    if detector.info.min_channels == 1:
        whole += analyse_study(study, detector, channels[:1], study.duration_s)
    for chunk in whole:
        if not all(set(event.channels) <= set(channels) for event in chunk.events):
            yield "an event names a channel that the detector was not given"
        weights = chunk.channel_weights
        if weights is not None and ((weights < 0) | (weights > 1 + _TOLERANCE)).any():
            yield "channel weights lie outside 0 to 1"


def _difference(first: Sequence[Chunk], second: Sequence[Chunk]) -> str:
    """What differs between two runs over the same time, or nothing."""

    def table(chunks: Sequence[Chunk]) -> dict[str, NDArray[np.floating]]:
        events = [(each.onset_s, each.end_s, each.confidence) for chunk in chunks for each in chunk.events]
        found: dict[str, NDArray[np.floating]] = {"events": np.array(events)}
        for name, trace in chunks[0].traces.items():
            values = np.concatenate([chunk.traces[name].values for chunk in chunks], axis=-1)
            found[f"the values of '{name}'"] = values / np.ptp(trace.limits)
        if weights := [chunk.channel_weights for chunk in chunks if chunk.channel_weights is not None]:
            found["channel weights"] = np.concatenate(weights, axis=-1)
        return found

    ours, theirs = table(first), table(second)
    return " and ".join(
        name
        for name, values in ours.items()
        if np.shape(theirs.get(name, -1)) != values.shape
        or not np.allclose(values, theirs[name], rtol=0, atol=_TOLERANCE, equal_nan=True)
    )


def _signal_breaches(detector: Detector, channels: Sequence[str]) -> Iterator[str]:
    info = detector.info
    t = np.arange(round(40 * info.rate_hz)) / info.rate_hz
    dead = {
        "flat": np.zeros(len(t)),
        "stuck at the rail": np.full(len(t), _RAIL_UV),
        "missing": np.full(len(t), np.nan),
    }
    for name, row in dead.items():
        signal = np.tile(row.astype(np.float32), (len(channels), 1))
        given = signal.copy()
        detections = detector.analyse(given, channels).detections
        if not np.array_equal(given, signal, equal_nan=True):
            yield "it changes the signal that it is given"
        if detector.kind == "sz" and any(not found.confidence < info.threshold for found in detections):
            yield f"signal that is {name} is proposed as a seizure"
