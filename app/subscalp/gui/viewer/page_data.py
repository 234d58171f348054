"""The samples of one page, as the viewer shows them. No Qt here, so workers may use it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subscalp.core.errors import RecordingError
from subscalp.gui.session.display import Display, Page
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Piece, Study
from subscalp.signals import artefact_reduction
from subscalp.signals.filters import read_filtered_many


@dataclass(frozen=True)
class PageRow:
    """One line of the montage. The unit is "" where the scale is unknown; a failed read has an `error`."""

    label: str
    unit: str
    pieces: tuple[Piece, ...] = ()
    error: str = ""

    def samples_between(self, start_s: float, stop_s: float) -> Piece | None:
        """The longest unbroken run of samples between two times."""
        cuts = [_cut(piece, start_s, stop_s) for piece in self.pieces]
        return max((cut for cut in cuts if len(cut.samples)), key=lambda c: len(c.samples), default=None)


def read_page(study: Study, page: Page, display: Display) -> list[PageRow]:
    derivations = display.montage.shown
    channels = [study.channel(derivation.channel) for derivation in derivations]
    units = [channel.unit if channel.calibrated else "" for channel in channels]
    # A low filter would take the meaning out of an oxygen saturation or a temperature.
    filtered = [d.channel for d, unit in zip(derivations, units, strict=True) if unit in (MICROVOLTS, "")]
    plain = [d.channel for d in derivations if d.channel not in filtered]
    margin_s = artefact_reduction.MARGIN_S if display.reduce_artefacts else 0.0
    window_s = page.start_s - margin_s, page.end_s + margin_s
    try:
        read = read_filtered_many(study, filtered, *window_s, display.filters) if filtered else []
        read += study.read_many(plain, *window_s) if plain else []
    except RecordingError as error:
        return [PageRow(d.label, unit, error=str(error)) for d, unit in zip(derivations, units, strict=True)]
    by_channel, rows = dict(zip(filtered + plain, read, strict=True)), []
    for derivation, unit in zip(derivations, units, strict=True):
        pieces = by_channel[derivation.channel]
        if display.reduce_artefacts:
            if unit == MICROVOLTS:
                pieces = [
                    replace(p, samples=artefact_reduction.reduce_artefacts(p.samples, p.rate_hz))
                    for p in pieces
                ]
            pieces = [_cut(piece, page.start_s, page.end_s) for piece in pieces]
        rows.append(PageRow(derivation.label, unit, tuple(piece for piece in pieces if len(piece.samples))))
    return rows


def _cut(piece: Piece, start_s: float, stop_s: float) -> Piece:
    first, last = (max(0, int(np.ceil((t - piece.onset_s) * piece.rate_hz))) for t in (start_s, stop_s))
    return Piece(piece.onset_s + first / piece.rate_hz, piece.rate_hz, piece.samples[first:last])


def min_max_decimated(samples: NDArray[np.float32], per_column: int) -> NDArray[np.intp]:
    """The indices of the lowest and highest sample of each column, in time order: no spike is lost."""
    if per_column < 3:
        return np.arange(len(samples))
    whole = len(samples) // per_column * per_column
    columns = samples[:whole].reshape(-1, per_column)
    low, high = columns.argmin(axis=1), columns.argmax(axis=1)
    pairs = np.column_stack([np.minimum(low, high), np.maximum(low, high)])
    pairs += np.arange(0, whole, per_column)[:, None]
    return np.concatenate([pairs.ravel(), np.arange(whole, len(samples))])
