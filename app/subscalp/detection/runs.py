"""The record of what has been analysed, and by what."""

from dataclasses import dataclass

from subscalp.core.hashing import short_hash


@dataclass(frozen=True)
class DetectorRun:
    """One version of one detector on one choice of channels."""

    detector: str
    version: str
    channels: tuple[str, ...]
    kind: str
    step_s: float

    @property
    def key(self) -> str:
        return short_hash(self.detector, self.version, *self.channels)


@dataclass(frozen=True)
class AnalysedPart:
    """Steps `first` up to `last` of a stretch, which was `stretch_s` long when they were analysed."""

    run: DetectorRun
    stretch_key: str
    first: int
    last: int
    stretch_s: float
    onset_s: float
    end_s: float
