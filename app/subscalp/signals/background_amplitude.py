"""How large a patient's ordinary EEG is, from a few samples spread over the study."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from subscalp.core.errors import RecordingError
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Study
from subscalp.signals.filters import Filters, read_filtered_many
from subscalp.signals.quality import FLAT_UV

_SAMPLES = 12
_SAMPLE_S = 8.0
_BAND = Filters(low_hz=1.0, high_hz=30.0)
# Below the median, because a study of excerpts can be more than half seizure.
_PERCENTILE = 30


def background_uv(study: Study, channels: Sequence[str]) -> float | None:
    """Peak to peak on the typical channel. None if no sample has live EEG in microvolts."""
    voltages = [name for name in channels if study.channel(name).unit == MICROVOLTS]
    sizes_uv = []
    for start_s in _sample_starts(study) if voltages else ():
        with suppress(RecordingError):  # the page says so when the reviewer comes to that file
            rows = read_filtered_many(study, voltages, start_s, start_s + _SAMPLE_S, _BAND)
            spans_uv = [np.ptp(np.percentile(pieces[0].samples, [1, 99])) for pieces in rows if pieces]
            if live_uv := [span_uv for span_uv in spans_uv if span_uv > FLAT_UV]:
                sizes_uv.append(np.median(live_uv))
    return float(np.percentile(sizes_uv, _PERCENTILE)) if sizes_uv else None


def _sample_starts(study: Study) -> Iterator[float]:
    """Evenly spaced in recorded time."""
    totals_s = np.cumsum([stretch.duration_s for stretch in study.stretches])
    for recorded_s in (np.arange(_SAMPLES) + 0.5) / _SAMPLES * totals_s[-1]:
        number = int(np.searchsorted(totals_s, recorded_s))
        stretch = study.stretches[number]
        yield max(stretch.onset_s, stretch.end_s - max(_SAMPLE_S, float(totals_s[number] - recorded_s)))
