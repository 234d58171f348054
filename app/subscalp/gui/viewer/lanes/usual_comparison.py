"""How far a page's EEG rises above what is usual for this patient. No Qt here, so workers may use it."""

import threading
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event
from subscalp.gui.session.display import Display, Page
from subscalp.gui.viewer.leading_traces import leading_traces
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Study
from subscalp.signals.against_usual import excess_db, usual_amplitude_uv
from subscalp.signals.baseline import BaselineFinder
from subscalp.signals.spectra import spectrogram

_MAX_COLUMNS = 600


@dataclass(frozen=True, eq=False)
class Comparison:
    page: Page
    labels: tuple[str, ...]
    """The traces that `excess_db` is the mean of."""
    excess_db: NDArray[np.floating]
    """Shaped (columns of the page, frequencies)."""
    reach_uv: dict[str, float]
    """By channel, how far usual EEG strays from its line."""


class Comparer:
    """Keeps the baselines that it has found."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._finders: dict[tuple[str, ...], BaselineFinder] = {}
        self._lock = threading.Lock()

    def compare(self, page: Page, display: Display, event: Event | None) -> Comparison | None:
        """None where there is too little EEG to tell what is usual."""
        study, leading = self._study, leading_traces(self._study, display.montage, event)
        names = dict.fromkeys(derivation.channel for derivation in (*display.montage.shown, *leading))
        channels = tuple(name for name in names if study.channel(name).unit == MICROVOLTS)
        leading = tuple(derivation for derivation in leading if derivation.channel in channels)
        if not leading:
            return None
        with self._lock:
            finder = self._finders.setdefault(channels, BaselineFinder(study, channels))
            baseline = finder.at(event.onset_s if event else page.centre_s)
        if not baseline.established:
            return None
        columns = min(_MAX_COLUMNS, round(2 * page.duration_s))
        each_db = [
            excess_db(
                spectrogram(study, page.start_s, page.end_s, columns, [d.channel]),
                baseline,
                channels.index(d.channel),
            )
            for d in leading
        ]
        ratios, known = np.power(10, np.array(each_db) / 10), np.isfinite(each_db).sum(axis=0)
        mean = np.nansum(ratios, axis=0) / np.where(known, known, np.nan)
        reaches_uv = zip(channels, usual_amplitude_uv(baseline, display.filters).tolist(), strict=True)
        return Comparison(
            page,
            tuple(derivation.label for derivation in leading),
            10 * np.log10(mean),
            {channel: reach_uv for channel, reach_uv in reaches_uv if np.isfinite(reach_uv)},
        )
