"""One lane's values, as a row of the strip."""

import numpy as np
from numpy.typing import NDArray

from subscalp.gui.viewer.detector_output import CONFIDENCE, DetectorOutput
from subscalp.gui.viewer.lanes.kinds import MAX_LINES, Lane, scale_of
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.strip import Row
from subscalp.gui.widgets import theme

_HEADROOM_PX = 7  # for half of the top tick's label

Values = NDArray[np.floating]


def show_lane(row: Row, lane: Lane, frame: PageFrame, output: DetectorOutput | None) -> None:
    low, high = scale_of(lane, output) if output else lane.limits
    per_px = ((high - low) or 1) / max(1.0, frame.plot.height() - 1 - _HEADROOM_PX)
    ticks = {high: lane.tick_text(high)} | ({low: f"{low:g}"} if low else {})
    row.begin(frame, (low - per_px, high + _HEADROOM_PX * per_px), ticks)
    if output is None or not output.parts:
        return
    if steps := output.steps(lane.name):
        edges_s, values = steps[0], np.clip(steps[1], low, high)
        if values.ndim == 2:
            for number, colour in channel_colours(output, lane, frame).items():
                row.curve(edges_s, _with_gaps(row, values[number]), colour)
        else:
            _show_trace(row, lane, edges_s, values, output)
    elif lane.name == CONFIDENCE:
        _show_candidates(row, output)
    if lane.name == CONFIDENCE:
        row.curve(
            [frame.page.start_s, frame.page.end_s], [output.threshold] * 2, theme.current().text, dashed=True
        )


def _with_gaps(row: Row, values: Values) -> Values:
    """What is not a number goes just under the lane's foot, which leaves a gap."""
    low, high = row.values
    return np.where(np.isnan(values), low - (high - low) / 10, values)


def _show_trace(row: Row, lane: Lane, edges_s: Values, values: Values, output: DetectorOutput) -> None:
    colours = theme.current()
    if lane.is_per_event:
        row.curve(edges_s, _with_gaps(row, values), theme.tint(colours.rejected, 0.3))
        values = np.where(output.is_during_event((edges_s[:-1] + edges_s[1:]) / 2), values, np.nan)
        if np.isnan(values).all():
            return
    row.curve(edges_s, _with_gaps(row, values), colours.accent, theme.tint(colours.accent, 0.16))
    if lane.name == CONFIDENCE and (reached := values >= output.threshold).any():
        proposed = _with_gaps(row, np.where(reached, values, np.nan))
        row.curve(edges_s, proposed, colours.accent, theme.tint(colours.unreviewed, 0.4))


def _show_candidates(row: Row, output: DetectorOutput) -> None:
    """A block for each, as long as the candidate and as high as its confidence."""
    colours = theme.current()
    blocks = np.reshape([(e.onset_s, e.end_s, e.confidence or 0.0) for e in output.candidates], (-1, 3))
    reached = blocks[:, 2] >= output.threshold
    for chosen, colour in ((reached, colours.unreviewed), (~reached, colours.rejected)):
        onsets_s, ends_s, heights = blocks[chosen].T
        row.bars(onsets_s, ends_s, 0, heights, theme.tint(colour, 0.4))


def channel_colours(output: DetectorOutput, lane: Lane, frame: PageFrame) -> dict[int, str]:
    """Of a trace with a row for each channel: the rows that are highest on this page, with their colours."""
    colours, means = theme.current(), output.mean_by_channel(lane.name, frame.page.start_s, frame.page.end_s)
    highest = sorted(means, key=means.__getitem__, reverse=True)[:MAX_LINES]
    rows = sorted(output.run.channels.index(channel) for channel in highest if channel in output.run.channels)
    return dict(zip(rows, (colours.accent, colours.warning, colours.text), strict=False))
