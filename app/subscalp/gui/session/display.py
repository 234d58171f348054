"""Which EEG is on screen, and how it is drawn."""

from dataclasses import dataclass

from subscalp.recordings.montages import Montage
from subscalp.signals.filters import Filters

DEFAULT_PAGE_S = 30.0
PAGE_LENGTHS_S = (5.0, 10.0, 15.0, 20.0, 30.0, 60.0, 120.0, 300.0)
SENSITIVITIES_UV_MM = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0, 50.0, 70.0, 100.0)
GAINS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0)
LOW_FILTERS_HZ = (None, 0.1, 0.3, 0.5, 1.0, 1.6, 3.0, 5.0)
HIGH_FILTERS_HZ = (None, 15.0, 30.0, 35.0, 40.0, 50.0, 70.0, 100.0)
NOTCHES_HZ = (None, 50.0, 60.0)


@dataclass(frozen=True)
class Page:
    start_s: float
    duration_s: float

    @property
    def onset_s(self) -> float:
        """The start, under the name that events and stretches have for it."""
        return self.start_s

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    @property
    def centre_s(self) -> float:
        return self.start_s + self.duration_s / 2


@dataclass(frozen=True, kw_only=True)
class Display:
    montage: Montage
    filters: Filters
    sensitivity_uv_mm: float
    reduce_artefacts: bool = False
    whole_episode: bool = False
    """The page on screen is one episode, however long, beside what is usual for the patient."""
    own_uv_mm: float | None = None
    """The patient's own sensitivity, while the traces are drawn smaller to fit an episode."""
    shrunk: tuple[tuple[str, int], ...] = ()
    """Channels that are drawn smaller still, and how many times."""

    def label_of(self, channel: str) -> str:
        """As the montage on screen calls it."""
        return next((d.label for d in self.montage.derivations if d.channel == channel), channel)
