"""From verdicts to the spans that a round learns from."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from subscalp.core.event import ARTEFACT, BUTTON, DIARY, Event, Verdict
from subscalp.core.hashing import short_hash
from subscalp.core.intervals import (
    Spans,
    as_spans,
    cut_evenly,
    difference,
    merged,
    overlapping,
    spans_of,
)
from subscalp.learning.similarity.likeness import Likeness
from subscalp.recordings.study import Study
from subscalp.scanning.round_record import Label

T = TypeVar("T")

_POINT_S = 10.0  # a seizure that was marked by its onset alone
_LONGEST_S = {Label.SEIZURE: 1800.0, Label.REJECTED: 120.0}
_MARGIN_S = 5.0
_NOTE_MARGIN_S = 300.0  # patients press the button late
_PIECE_S = 120.0
_SEEN_AFTER_S = 120.0
_ROUTINE_S = 600.0
_SUSPECT_LIKENESS = 0.35
"""Over that of the median piece."""
_SUSPECT_SHARE = 0.2
_MOST_COMPARED = 8
# They keep a round of two channels under a minute.
_MOST_REJECTED = 120
_MOST_BACKGROUND = 48


@dataclass(frozen=True)
class LabelledSpan:
    """A labelled span within one stretch of EEG, in study time."""

    label: Label
    onset_s: float
    duration_s: float
    event_id: str = ""
    key: str = ""
    """Changes with the verdict or the edges, and not when an earlier file arrives."""
    continues: bool = False
    """Whether it follows straight on from another piece of background."""

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


def possible_seizures(events: Iterable[Event]) -> Spans:
    """Where a detection cannot be called false."""
    return as_spans(_span(e) for e in events if e.is_seizure and e.verdict != Verdict.REJECTED)


def verdict_spans(study: Study, events: Sequence[Event]) -> list[LabelledSpan]:
    """In time order. Events that overlap give one span; a rejection that touches a seizure gives none."""
    doubtful = as_spans(
        _span(e) for e in events if e.is_seizure and e.verdict in (Verdict.ACCEPTED, Verdict.UNSURE)
    )
    spans = []
    for label, verdict in ((Label.SEIZURE, Verdict.ACCEPTED), (Label.REJECTED, Verdict.REJECTED)):
        chosen = sorted((e for e in events if e.is_seizure and e.verdict == verdict), key=_span)
        if label == Label.REJECTED:
            touching = overlapping(as_spans(map(_span, chosen)), doubtful)
            chosen = [event for event, touches in zip(chosen, touching, strict=True) if not touches]
        first_at = {event.onset_s: event for event in reversed(chosen)}
        for onset_s, end_s in merged(as_spans(map(_span, chosen))).tolist():
            if span := _recorded_span(study, label, onset_s, end_s, first_at[onset_s].id):
                spans.append(span)
    return sorted(spans, key=lambda span: span.onset_s)


def subsample_rejections(
    spans: Sequence[LabelledSpan], known: Collection[str], channels: int
) -> list[LabelledSpan]:
    """Every seizure, and rejections spread over time, of which at least half are new if there are so many."""
    most = max(_MOST_REJECTED // 4, _MOST_REJECTED * 2 // max(2, channels))
    rejected = [span for span in spans if span.label == Label.REJECTED]
    old = [span for span in rejected if span.key in known]
    new = spread([span for span in rejected if span.key not in known], max(most // 2, most - len(old)))
    kept = {*new, *spread(old, most - len(new))}
    return [span for span in spans if span.label == Label.SEIZURE or span in kept]


def background_spans(
    study: Study, events: Sequence[Event], spans: Sequence[LabelledSpan], likeness: Likeness
) -> list[LabelledSpan]:
    """Pieces of EEG that are away from all these events, spread over the study.

    Short recordings after the last verdict are passed over, since they tend to be kept because of a seizure.
    So are the few pieces that look just like a confirmed one.
    """
    avoided = as_spans(_with_margin(event) for event in events if event.kind != ARTEFACT)
    seen_s = max(span.end_s for span in spans) + _SEEN_AFTER_S
    routine = [s for s in study.stretches if s.onset_s < seen_s or s.duration_s >= _ROUTINE_S]
    free = _free(spans_of(routine), avoided)
    pieces = [
        LabelledSpan(Label.BACKGROUND, onset_s, end_s - onset_s)
        for onset_s, end_s in cut_evenly(free, _PIECE_S)
    ]
    pieces = scattered(pieces, _MOST_BACKGROUND)
    suspect = _suspect(likeness, pieces, spans)
    # A seizure in a suspect piece, or its detection, may run on into the next one.
    beside = overlapping(spans_of(pieces), suspect + np.array([-_MARGIN_S, _MARGIN_S]))
    pieces = [piece for piece, dropped in zip(pieces, beside, strict=True) if not dropped]
    ends_s = {round(piece.end_s, 3) for piece in pieces}
    return [replace(piece, continues=round(piece.onset_s, 3) in ends_s) for piece in pieces]


def spread(items: Sequence[T], most: int) -> list[T]:
    """Evenly, with the last one."""
    chosen = np.linspace(len(items) - 1, 0, min(most, len(items))).round().astype(int)
    return [items[index] for index in chosen[::-1]]


def scattered(items: Sequence[T], most: int) -> list[T]:
    """One by chance from each of so many equal runs, and the same ones every time.

    Even steps through a study can fall on the same hour of every day, and then hold no sleep, or no waking.
    """
    edges = np.linspace(0, len(items), min(most, len(items)) + 1).astype(int)
    return [items[index] for index in np.random.default_rng(0).integers(edges[:-1], edges[1:])]


def _span(event: Event) -> tuple[float, float]:
    return event.onset_s, event.onset_s + (event.duration_s or _POINT_S)


def _with_margin(event: Event) -> tuple[float, float]:
    onset_s, end_s = _span(event)
    margin_s = _NOTE_MARGIN_S if event.kind in (BUTTON, DIARY) else _MARGIN_S
    return onset_s - margin_s, end_s + margin_s


def _recorded_span(study: Study, label: Label, onset_s: float, end_s: float, id_: str) -> LabelledSpan | None:
    parts = [(max(onset_s, s.onset_s), min(end_s, s.end_s)) for s in study.stretches_between(onset_s, end_s)]
    if not parts:
        return None
    onset_s, end_s = max(parts, key=lambda part: part[1] - part[0])
    duration_s = min(end_s - onset_s, _LONGEST_S[label])
    key = short_hash(id_, label, f"{study.anchor(onset_s).offset_s + 1e-4:.1f}", f"{duration_s + 1e-4:.1f}")
    return LabelledSpan(label, onset_s, duration_s, id_, key)


def _free(recorded: Spans, avoided: Spans) -> Spans:
    free = difference(recorded, avoided)
    return free[free[:, 1] - free[:, 0] >= 4.0]


def _suspect(likeness: Likeness, pieces: Sequence[LabelledSpan], spans: Sequence[LabelledSpan]) -> Spans:
    """Pieces that may hold a seizure which nobody has marked. Finding it must not count against a model."""
    if not pieces:
        return as_spans([])
    seizures = spread([span for span in spans if span.label == Label.SEIZURE], _MOST_COMPARED)
    best = likeness.of_spans(spans_of(pieces), spans_of(seizures)).max(axis=1, initial=0)
    alike = spans_of(pieces)[best >= np.median(best) + _SUSPECT_LIKENESS]
    # Were there many, they would be this patient's ordinary EEG, which a model must be tested on.
    return alike if len(alike) <= len(pieces) * _SUSPECT_SHARE else as_spans([])
