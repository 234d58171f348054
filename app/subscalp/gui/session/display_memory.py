"""Remembering how the EEG is drawn.

Sensitivity and montage belong to the patient, so the review keeps them. Filters, page length and saved
montages belong to the reviewer, so the settings do.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, TypeVar

from subscalp.core.errors import StoreError
from subscalp.gui.session.display import (
    DEFAULT_PAGE_S,
    GAINS,
    HIGH_FILTERS_HZ,
    LOW_FILTERS_HZ,
    NOTCHES_HZ,
    PAGE_LENGTHS_S,
    SENSITIVITIES_UV_MM,
    Display,
)
from subscalp.gui.session.settings import Settings
from subscalp.recordings.montages import Derivation, Montage, detection_channels, montages_for, triplets_for
from subscalp.review.review import Review
from subscalp.signals.background_amplitude import background_uv
from subscalp.signals.filters import Filters

T = TypeVar("T")

_PATIENT_KEY = "window.display"
_SAVED_KEY = "saved montages"
_DEFAULT_UV_MM = 10.0
# A fitted background is this high, or less where many traces must share the height that follows.
_BACKGROUND_MM = 7.0
_ALL_BACKGROUNDS_MM = 50.0


class DisplayMemory:
    def __init__(self, review: Review, settings: Settings) -> None:
        self._review, self._settings, self._study = review, settings, review.study
        standard = montages_for(self._study)
        self.built_in = [*standard, *triplets_for(self._study)]
        # Subscalp and scalp studies each have their own last choice.
        self._last_montage_key = f"montage: {standard[:2][-1].name}"
        stored = review.state.recall(_PATIENT_KEY, {})
        self._stored: dict[str, Any] = stored if isinstance(stored, dict) else {}
        self._patient_montage = self._read_montage(self._stored.get("montage"))

    @property
    def saved(self) -> list[Montage]:
        """The reviewer's own montages that this study has the channels for."""
        return list(filter(None, map(self._read_montage, self._settings.get(_SAVED_KEY, []))))

    @property
    def montages(self) -> list[Montage]:
        """All that are on offer. One that was adjusted for this patient but not saved comes last."""
        offered = [*self.built_in, *self.saved]
        if self._patient_montage and all(montage.name != self._patient_montage.name for montage in offered):
            offered.append(self._patient_montage)
        return offered

    def page_length_s(self) -> float:
        return _one_of(PAGE_LENGTHS_S, self._settings.get("page_s", DEFAULT_PAGE_S), DEFAULT_PAGE_S)

    def recall(self) -> Display:
        """As it was last time, but for artefact reduction: that alters the EEG, so it starts off."""
        montage, sensitivity = self._recall_montage(), self._stored.get("sensitivity_uv_mm")
        if sensitivity not in SENSITIVITIES_UV_MM:
            sensitivity = self.fitted_sensitivity(montage)
        filters = Filters(
            self._recall_cutoff("low_hz", LOW_FILTERS_HZ, 0.5),
            self._recall_cutoff("high_hz", HIGH_FILTERS_HZ, 70.0),
            self._recall_cutoff("notch_hz", NOTCHES_HZ, 0.0),
        )
        return Display(montage=montage, filters=filters, sensitivity_uv_mm=sensitivity)

    def remember(self, display: Display) -> None:
        for name, hz in vars(display.filters).items():
            self._settings.set(name, hz or 0.0)
        if display.montage in (*self.built_in, *self.saved):
            self._settings.set(self._last_montage_key, display.montage.name)
        else:
            self._patient_montage = display.montage
        own_uv_mm = display.own_uv_mm or display.sensitivity_uv_mm
        stored = {"sensitivity_uv_mm": own_uv_mm, "montage": asdict(display.montage)}
        if stored != self._stored:
            self._stored = stored
            with suppress(StoreError):  # not worth a dialog; a verdict that fails gets one
                self._review.state.remember(_PATIENT_KEY, stored)

    def fitted_sensitivity(self, montage: Montage) -> float:
        """The step at which this patient's background is readable and leaves room for a seizure."""
        size_uv = background_uv(self._study, [derivation.channel for derivation in montage.shown])
        if size_uv is None:
            return _DEFAULT_UV_MM
        wanted = size_uv / min(_BACKGROUND_MM, _ALL_BACKGROUNDS_MM / len(montage.shown))
        return min(SENSITIVITIES_UV_MM, key=lambda step: abs(math.log(step / wanted)))

    def save_montage(self, montage: Montage) -> None:
        """Offer it in every study that has its channels, in place of any saved under the same name."""
        self._write_saved([*self._saved_but(montage.name), asdict(montage)])

    def delete_montage(self, name: str) -> None:
        self._write_saved(self._saved_but(name))
        if self._patient_montage and self._patient_montage.name == name:
            self._patient_montage = None

    def saved_names(self) -> list[str]:
        """Also of montages for other studies' channels."""
        return [entry["name"] for entry in self._saved_but("")]

    def default_montage(self) -> Montage:
        """The one that shows what a detector is given, if there is one, else the channels as recorded."""
        detected = set(detection_channels(self._study))
        standard = self.built_in[1:2]
        fitting = [m for m in standard if detected <= {derivation.channel for derivation in m.derivations}]
        return fitting[0] if fitting else self.built_in[0]

    def _saved_but(self, name: str) -> list[dict[str, Any]]:
        entries: list[Any] = self._settings.get(_SAVED_KEY, [])
        return [entry for entry in entries if isinstance(entry, dict) and entry.get("name", name) != name]

    def _write_saved(self, entries: list[dict[str, Any]]) -> None:
        self._settings.set(_SAVED_KEY, entries)
        self._settings.save()

    def _recall_montage(self) -> Montage:
        name = (
            self._patient_montage.name
            if self._patient_montage
            else self._settings.get(self._last_montage_key, "")
        )
        return next((montage for montage in self.montages if montage.name == name), self.default_montage())

    def _recall_cutoff(self, name: str, choices: Sequence[float | None], default_hz: float) -> float | None:
        return (
            _one_of([hz or 0.0 for hz in choices], self._settings.get(name, default_hz), default_hz) or None
        )

    def _read_montage(self, stored: Any) -> Montage | None:
        """None if it is damaged, or needs a channel that this study lacks."""
        try:
            derivations = tuple(
                Derivation(
                    str(row["label"]), str(row["channel"]), _one_of(GAINS, row["gain"], 1.0), row["visible"]
                )
                for row in stored["derivations"]
            )
            montage = Montage(str(stored["name"]), derivations)
        except (KeyError, TypeError):
            return None
        readable = all(self._study.has_channel(derivation.channel) for derivation in montage.shown)
        return montage if montage.shown and readable else None


def _one_of(choices: Sequence[T], value: T, default: T) -> T:
    return value if value in choices else default
