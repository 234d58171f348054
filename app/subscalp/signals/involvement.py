"""The channels of maximal involvement in an event."""

from collections.abc import Sequence

import numpy as np

from subscalp.core.span_index import Span
from subscalp.recordings.study import Study
from subscalp.signals.filters import join
from subscalp.signals.spectra import FREQUENCIES_HZ, WINDOW_S, decibels, power

_LONGEST_S = 40.0
# The EEG to compare with ends well before the onset, which may have been marked late.
_BEFORE_S = (50.0, 20.0)
_LEAST_BEFORE_S = 8.0
# Above blinks and drift, and below most muscle.
_RHYTHMS = (FREQUENCIES_HZ >= 2.5) & (FREQUENCIES_HZ <= 16)


def most_involved_first(study: Study, channels: Sequence[str], event: Span) -> list[str]:
    """By how far a rhythm rises above the EEG before the event or, lacking that, above the other channels."""
    stop_s = event.onset_s + min(max(event.end_s - event.onset_s, 2 * WINDOW_S), _LONGEST_S)
    during_db = _typical_spectra(study, channels, event.onset_s, stop_s)
    if np.isnan(during_db).all():
        return list(channels)
    before_s = event.onset_s - _BEFORE_S[0], event.onset_s - _BEFORE_S[1]
    if study.at_hand_between(*before_s) >= _LEAST_BEFORE_S:
        reference_db = _typical_spectra(study, channels, *before_s)
    else:
        reference_db = np.nanmedian(during_db, axis=0)
    rise_db = np.nan_to_num(during_db - reference_db, nan=-99.0)
    # The five highest bins: one alone would be chance.
    scores = np.sort(rise_db, axis=1)[:, -5:].mean(axis=1)
    return [channels[index] for index in np.argsort(-scores, kind="stable")]


def _typical_spectra(study: Study, channels: Sequence[str], start_s: float, stop_s: float) -> np.ndarray:
    """The median over time in dB, which a brief artefact does not move. With no EEG, not a number."""
    spectra = np.full((len(channels), int(_RHYTHMS.sum())), np.nan)
    stretches = study.stretches_between(start_s, stop_s)
    if stretch := max(stretches, key=lambda s: min(s.end_s, stop_s) - max(s.onset_s, start_s), default=None):
        start_s, stop_s = max(start_s, stretch.onset_s), min(stop_s, stretch.end_s)
        centres_s = np.arange(start_s, stop_s, WINDOW_S / 2)
        for row, pieces in enumerate(study.read_many(channels, start_s, stop_s)):
            if pieces:
                spectra[row] = decibels(np.median(power(join(pieces), centres_s), axis=0))[_RHYTHMS]
    return spectra
