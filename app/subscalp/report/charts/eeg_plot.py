"""Example EEG of accepted seizures, negative up and true to scale on the printed page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF

from subscalp.analysis.summary import Summary
from subscalp.core.event import Event
from subscalp.core.wording import duration_text
from subscalp.recordings.montages import detection_channels, subscalp_pair
from subscalp.recordings.study import Piece, Study
from subscalp.recordings.time_text import time_text
from subscalp.report.charts.canvas import CENTRE, RIGHT, Canvas, round_step
from subscalp.signals.filters import Filters, read_filtered_many

STRIP_S = 20.0
LEAD_IN_S = 5.0
FILTERS = Filters(low_hz=1.0, high_hz=40.0)
MOST_CHANNELS = 24
_FEW_CHANNELS = 3
_SENSITIVITIES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100)
_COLUMNS = 1400  # across a strip: about a printer's resolution


@dataclass(frozen=True)
class Strip:
    start_s: float
    stop_s: float
    rows: Sequence[Sequence[Piece]]


@dataclass(frozen=True)
class ExampleSeizure:
    study: Study
    seizure: Event
    labels: Sequence[str]
    strips: Sequence[Strip]
    unit: str
    per_mm: float
    row_mm: float
    caption: str

    @property
    def height_mm(self) -> float:
        return len(self.strips) * (len(self.labels) * self.row_mm + 5.5)


def choose_examples(summary: Summary, count: int, ids: Sequence[str] | None = None) -> list[tuple[int, str]]:
    """Each example's index and why it is shown: those of `ids` that still count, else a rule's choice."""
    seizures = summary.seizures
    if ids is not None:
        wanted_ids = set(ids)
        return [
            (i, "") for i, e in enumerate(seizures) if wanted_ids.intersection(summary.episodes[e.id].ids)
        ]
    if len(seizures) <= count:
        return [(index, "") for index in range(len(seizures))]
    chosen: dict[int, str] = {}
    if timed := sorted(
        (i for i, e in enumerate(seizures) if e.duration_s), key=lambda i: seizures[i].duration_s
    ):
        chosen = {timed[(len(timed) - 1) // 2]: "of median duration", timed[-1]: "the longest"}
    chosen.setdefault(len(seizures) - 1, "the latest")
    chosen.setdefault(0, "the first")
    others = [index for index in range(len(seizures)) if index not in chosen]
    if (wanted := count - len(chosen)) > 0:
        chosen |= {others[int((step + 0.5) * len(others) / wanted)]: "" for step in range(wanted)}
    return sorted(list(chosen.items())[:count])


def read_example(study: Study, seizure: Event) -> ExampleSeizure:
    everything = detection_channels(study)
    first = study.channel(everything[0])
    channels = [name for name in everything if study.channel(name).unit == first.unit][:MOST_CHANNELS]
    few = len(channels) <= _FEW_CHANNELS
    strips = [
        Strip(start_s, stop_s, read_filtered_many(study, channels, start_s, stop_s, FILTERS))
        for start_s, stop_s in _windows(study, seizure)[: None if few else 1]
    ]
    row_mm = (16.0 if len(channels) == 1 else 9.0) if few else 5.5
    reaches = [
        np.percentile(np.abs(piece.samples), 99) for strip in strips for row in strip.rows for piece in row
    ]
    least = float(np.percentile(reaches, 100 if few else 80)) / (0.6 * row_mm) if reaches else 0.0
    least = least if least > 1e-12 else 1.0
    power = 1.0 if 1 <= least <= _SENSITIVITIES[-1] else 10.0 ** (math.floor(math.log10(least)) - 1)
    per_mm = next(step * power for step in _SENSITIVITIES if step * power >= least)
    unit = first.unit if first.calibrated and first.unit else "uncalibrated units"
    caption = f"Negative up; {per_mm:g} {unit}/mm when printed at full size; low filter {FILTERS.low_hz:g} Hz"
    caption += f", high filter {FILTERS.high_hz:g} Hz." if first.rate_hz > 2 * (FILTERS.high_hz or 0) else "."
    if len(channels) < len(everything):
        caption += f" {len(channels)} of {len(everything)} channels."
    labels = ("D-C", "P-C") if tuple(channels) == subscalp_pair(study) else channels
    return ExampleSeizure(study, seizure, labels, strips, unit, per_mm, row_mm, caption)


def _windows(study: Study, seizure: Event) -> list[tuple[float, float]]:
    """From the lead-in on; of a long seizure, the last strip shows the end."""
    near = study.stretches_between(seizure.onset_s - 1, seizure.end_s + 1)
    first_s, last_s = near[0].onset_s, near[-1].end_s
    if last_s - first_s <= STRIP_S:
        return [(first_s, last_s)]
    start_s = max(first_s, seizure.onset_s - (LEAD_IN_S if seizure.duration_s else STRIP_S / 2))
    stop_s = min(last_s, seizure.end_s + (LEAD_IN_S if seizure.duration_s else 1.5 * STRIP_S))
    starts = [
        start_s + STRIP_S * index
        for index in range(max(1, min(3, math.ceil((stop_s - start_s) / STRIP_S - 0.1))))
    ]
    if len(starts) == 3:
        starts[-1] = max(starts[-1], stop_s - STRIP_S)
    return [(each, each + STRIP_S) for each in starts]


def draw_example(canvas: Canvas, rect: QRectF, example: ExampleSeizure) -> None:
    em, theme, seizure = canvas.em, canvas.theme, example.seizure
    mm = rect.height() / example.height_mm
    gutter = min(max(map(canvas.width, example.labels)), 6 * em) + 0.5 * em
    row = example.row_mm * mm
    for index, strip in enumerate(example.strips):
        top = rect.top() + index * rect.height() / len(example.strips) + 1.3 * mm
        area = QRectF(rect.left() + gutter, top, rect.width() - gutter - 4.0 * em, row * len(example.labels))
        per_s = area.width() / (strip.stop_s - strip.start_s)
        origin = area.left() - strip.start_s * per_s
        _draw_seconds(canvas, area, example.study, strip)
        left, right = (origin + per_s * time_s for time_s in (seizure.onset_s, seizure.end_s))
        first, last = max(left, area.left()), min(right, area.right())
        if first < last:
            canvas.fill(first, area.top() - 0.9 * mm, last - first, 0.9 * mm, theme.accepted)
        for x in (left, right):
            if area.left() - 1 <= x <= area.right() + 1:
                canvas.line(x, area.top() - 0.9 * mm, x, area.bottom(), theme.accepted, 1.6)
        for number, (label, pieces) in enumerate(zip(example.labels, strip.rows, strict=True)):
            middle = area.top() + (number + 0.5) * row
            canvas.text(area.left() - 0.4 * em, middle, canvas.elide(label, 6 * em), RIGHT, theme.text)
            for piece in pieces:
                times_s, values = _thinned(piece, strip.stop_s - strip.start_s)
                # The page's y runs downwards, so adding the voltage puts negative up.
                ys = middle + np.clip(values / example.per_mm * mm, -row, row)
                canvas.curve((origin + per_s * times_s).tolist(), ys.tolist(), theme.trace, 0.55)
        recorded = example.study.stretches_between(strip.start_s, strip.stop_s)
        edges = [
            strip.start_s,
            *(time_s for each in recorded for time_s in (each.onset_s, each.end_s)),
            strip.stop_s,
        ]
        for gap_s, end_s in zip(edges[::2], edges[1::2], strict=True):
            if (width := (end_s - gap_s) * per_s) > 1:
                canvas.fill(origin + per_s * gap_s, area.top(), width, area.height(), theme.not_recorded)
                if width > canvas.width("Not recorded"):
                    canvas.text(origin + per_s * gap_s + width / 2, area.center().y(), "Not recorded", CENTRE)
        if index and (skipped_s := strip.start_s - example.strips[index - 1].stop_s) > 0.01:
            for line, text in enumerate(("after", duration_text(skipped_s), "not shown")):
                canvas.text(area.right() + 0.4 * em, area.top() + (0.6 + 0.85 * line) * em, text, size=0.78)
        if not index:
            size = round_step(3.5 * example.per_mm)
            x, y = area.right() + 0.5 * em, area.top() + 1.1 * em
            bottom, second = y + size / example.per_mm * mm, min(1.0, round_step(1.2 * em / per_s))
            canvas.curve([x, x, x + second * per_s], [y, bottom, bottom], theme.text, 1.6)
            canvas.text(x - 0.1 * em, y - 0.6 * em, f"{size:g} {example.unit.split()[-1]}", colour=theme.text)
            canvas.text(x + 0.2 * em, bottom + 0.55 * em, f"{second:g} s", colour=theme.text)


def _draw_seconds(canvas: Canvas, area: QRectF, study: Study, strip: Strip) -> None:
    """A line at each second of the clock, and its time at every fifth."""
    clock = study.clock(strip.start_s)
    past_s = (clock.second + clock.microsecond / 1e6 if clock else strip.start_s) % 5
    for second in range(
        math.ceil(past_s - 1e-6), math.floor(past_s + strip.stop_s - strip.start_s + 1e-6) + 1
    ):
        x = area.left() + (second - past_s) * area.width() / (strip.stop_s - strip.start_s)
        canvas.line(
            x,
            area.top(),
            x,
            area.bottom(),
            canvas.theme.grid if second % 5 else canvas.theme.grid_strong,
            0.7,
        )
        if not second % 5:
            text = time_text(study, strip.start_s + second - past_s + 1e-3, "%H:%M:%S")
            canvas.text(x, area.bottom() + 0.55 * canvas.em, text, CENTRE, size=0.78)


def _thinned(piece: Piece, strip_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Each column's lowest and highest sample, in their order, so that no spike is lost."""
    kept = np.arange(len(piece.samples))
    if 2 < (size := int(piece.rate_hz * strip_s / _COLUMNS)) < len(kept):
        columns = piece.samples[: len(kept) // size * size].reshape(-1, size)
        kept = np.unique(size * np.arange(len(columns)) + [columns.argmin(axis=1), columns.argmax(axis=1)])
    return piece.onset_s + kept / piece.rate_hz, piece.samples[kept].astype(float)
