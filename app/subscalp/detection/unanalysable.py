"""Where a detector has nothing to analyse: all the channels that it is given are flat or saturated."""

import math
from collections.abc import Sequence

import numpy as np

from subscalp.core.intervals import Spans, as_spans, merged, spans_of
from subscalp.recordings.study import Study
from subscalp.signals import quality
from subscalp.signals.filters import join

# A seizure would still show on either side of a shorter dropout.
_SHORTEST_S = 10.0


def unanalysable(study: Study, channels: Sequence[str], onset_s: float, end_s: float) -> Spans:
    """For a part of one stretch."""
    recorded = {channel.name: channel for channel in study.channels_at(onset_s)}
    terms = {name: [term for term, _ in study.terms_at(name, onset_s)] for name in channels}
    names = list(dict.fromkeys([*channels, *(term for own in terms.values() for term in own)]))
    read = zip(names, study.read_many(names, onset_s, end_s), strict=True)
    pieces = {name: join(found) for name, found in read if found}
    present = [name for name in channels if name in pieces and len(pieces[name].samples) > 1]
    if not present:
        return as_spans([])
    codes = quality.grade(
        [(pieces[name], terms[name]) for name in present],
        {term: (recorded[term], pieces[term]) for name in present for term in terms[name]},
        math.ceil(end_s - onset_s),
    )
    runs = quality.encode_runs(codes).tolist()
    faults = (quality.fault(onset_s + first, min(onset_s + stop, end_s), code) for first, stop, code in runs)
    spans = merged(spans_of(fault for fault in faults if fault.everywhere), gap_s=1e-6)
    long = np.diff(spans).ravel() >= min(_SHORTEST_S, end_s - onset_s - 1e-6)
    return spans[long]
