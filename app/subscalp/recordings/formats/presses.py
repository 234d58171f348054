"""Presses of the patient's button that a recorder stores as a signal, such as Natus's `Patient Event`."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from subscalp.recordings.source_file import Annotation, Samples, SourceFile

PRESS = "BUTTON PRESSED"

_LABEL = re.compile(
    r"(?:pat(?:ient)?(?:en)?|user)[\W_]*(?:event|mark|alarm|call|taste)|button|btn|ereignistaste",
    re.IGNORECASE,
)
# These may be the patient's button, or anybody's.
_UNCLEAR_LABEL = re.compile(r"event|(event[\W_]*)?mark(er)?|alarm|(nurse[\W_]*)?call", re.IGNORECASE)
_BLOCK_SAMPLES = 2**20
_ABOVE_NOISE = 10

_Reader = Callable[[SourceFile, Sequence[tuple[int, int, int]]], list[Samples]]


def presses(source: SourceFile, read_samples: _Reader) -> Iterator[Annotation]:
    """Each time that such a signal leaves its resting level. Presses in successive seconds are one."""
    for signal, channel in enumerate(source.channels):
        is_button = _LABEL.search(channel.name)
        if is_button or _UNCLEAR_LABEL.fullmatch(channel.name):
            text = PRESS if is_button else f"Pulse on the signal {channel.name}"
            for sample in _onsets(source, signal, read_samples):
                yield Annotation(source.with_pauses(sample / channel.rate_hz), 0.0, text)


def _onsets(source: SourceFile, signal: int, read_samples: _Reader) -> Iterator[int]:
    rate_hz = source.channels[signal].rate_hz
    total, second = round(source.recorded_s * rate_hz), max(1, round(rate_hz))

    def read(first: int, count: int) -> Samples:
        return read_samples(source, [(signal, first, min(first + count, total))])[0]

    step = _BLOCK_SAMPLES // second * second
    extremes = [
        [extreme.reduceat(block, np.arange(0, len(block), second)) for extreme in (np.minimum, np.maximum)]
        for block in (read(first, step) for first in range(0, total, step))
    ]
    if not extremes:
        return
    lows, highs = np.hstack(extremes)
    rest = np.median(lows + highs) / 2
    excursions = np.maximum(highs - rest, rest - lows)
    if excursions.max() <= _ABOVE_NOISE * np.median(excursions):
        return
    level = excursions.max() / 2
    for index in np.flatnonzero(np.diff((excursions > level).astype(int), prepend=0) == 1).tolist():
        yield int(index * second + np.argmax(np.abs(read(index * second, second) - rest) > level))
