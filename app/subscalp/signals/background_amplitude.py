"""How large a patient's ordinary EEG is, from a few samples spread over the study."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from subscalp.core.errors import RecordingError
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Stretch, Study
from subscalp.signals.filters import Filters, read_filtered_many
from subscalp.signals.quality import read_graded

_SAMPLES = 12
_SAMPLE_S = 8.0
_BAND = Filters(low_hz=1.0, high_hz=30.0)
# Below the median, because a study of excerpts can be more than half seizure.
_PERCENTILE = 30


def background_uv(study: Study, channels: Sequence[str]) -> float | None:
    """Peak to peak on the typical channel. None if no sample has usable EEG in microvolts."""
    voltages = [name for name in channels if study.channel(name).unit == MICROVOLTS]
    sizes_uv = []
    for stretch, start_s in _sample_starts(study) if voltages and study.stretches else ():
        with suppress(RecordingError):  # the page says so when the reviewer comes to that file
            period = start_s, min(start_s + _SAMPLE_S, stretch.end_s)
            grades = read_graded(study, stretch, voltages, *period).grades
            live = [name for name, own in zip(voltages, grades, strict=True) if not own.all()]
            if rows := [pieces[0].samples for pieces in read_filtered_many(study, live, *period, _BAND)]:
                sizes_uv.append(np.median([np.ptp(np.percentile(row, [1, 99])) for row in rows]))
    return float(np.percentile(sizes_uv, _PERCENTILE)) if sizes_uv else None


def _sample_starts(study: Study) -> Iterator[tuple[Stretch, float]]:
    """Evenly spaced in recorded time."""
    totals_s = np.cumsum([stretch.duration_s for stretch in study.stretches])
    for recorded_s in (np.arange(_SAMPLES) + 0.5) / _SAMPLES * totals_s[-1]:
        number = int(np.searchsorted(totals_s, recorded_s))
        stretch = study.stretches[number]
        left_s = max(_SAMPLE_S, float(totals_s[number] - recorded_s))
        yield stretch, max(stretch.onset_s, stretch.end_s - left_s)
