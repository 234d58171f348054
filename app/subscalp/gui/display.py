"""Which EEG is on screen, and how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from subscalp.gui.settings import Settings
from subscalp.recordings.montages import Montage
from subscalp.signals.filters import Filters

T = TypeVar("T")

USUAL_PAGE_S = 30.0
PAGE_LENGTHS_S = (5.0, 10.0, 15.0, 20.0, 30.0, 60.0, 120.0, 300.0)
SENSITIVITIES_UV_MM = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0, 50.0, 70.0, 100.0)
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

    def label_of(self, channel: str) -> str:
        """As the montage on screen calls it."""
        return next((d.label for d in self.montage.derivations if d.channel == channel), channel)


def recall_page_length(settings: Settings) -> float:
    return _one_of(PAGE_LENGTHS_S, settings.get("page_s", USUAL_PAGE_S), USUAL_PAGE_S)


def recall_display(settings: Settings, montages: Sequence[Montage]) -> Display:
    """As the reviewer last had it, but for artefact reduction: that alters the EEG, so it starts off."""

    def corner(name: str, choices: Sequence[float | None], usual_hz: float) -> float | None:
        return _one_of([hz or 0.0 for hz in choices], settings.get(name, usual_hz), usual_hz) or None

    names = [montage.name for montage in montages]
    usual = "Subscalp" if "Subscalp" in names else names[0]
    return Display(
        montage=montages[names.index(_one_of(names, settings.get(_montage_key(montages), usual), usual))],
        filters=Filters(
            corner("low_hz", LOW_FILTERS_HZ, 0.5),
            corner("high_hz", HIGH_FILTERS_HZ, 70.0),
            corner("notch_hz", NOTCHES_HZ, 0.0),
        ),
        sensitivity_uv_mm=_one_of(SENSITIVITIES_UV_MM, settings.get("sensitivity_uv_mm", 10.0), 10.0),
    )


def remember_display(settings: Settings, display: Display, montages: Sequence[Montage]) -> None:
    settings.set(_montage_key(montages), display.montage.name)
    settings.set("sensitivity_uv_mm", display.sensitivity_uv_mm)
    for name, hz in vars(display.filters).items():
        settings.set(name, hz or 0.0)


def _montage_key(montages: Sequence[Montage]) -> str:
    """Subscalp and scalp studies each remember their own montage."""
    return f"montage: {montages[:2][-1].name}"


def _one_of(choices: Sequence[T], value: T, usual: T) -> T:
    return value if value in choices else usual
