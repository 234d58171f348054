"""How the traces of a 10-20 montage are grouped and coloured."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from subscalp.gui.widgets import theme
from subscalp.recordings.electrodes import electrode_pair

Side = Literal["left", "right", ""]

_SCALP_ELECTRODE = re.compile(r"(?:FP|AF|FT|FC|TP|CP|PO|F|T|C|P|O)(\d{1,2}|Z)")
# Blue against red survives the common kinds of colour blindness. For the light theme, then the dark.
_COLOURS = {"left": ("#12459b", "#8fc1ff"), "right": ("#a3231b", "#ff9f94")}
_MIN_CHANNELS_TO_GROUP = 5


def side_of(channel: str) -> Side:
    """Odd electrodes are on the left. The midline, a link across it and any other channel have no side."""
    numbers = [int(place) for place in _electrode_numbers(channel) if place != "Z"]
    sides = {number % 2 for number in numbers}
    if len(sides) != 1:
        return ""
    return "left" if sides == {1} else "right"


def trace_colour(channel: str) -> str:
    colours, side = theme.current(), side_of(channel)
    return _COLOURS[side][colours.dark] if side else colours.trace


@lru_cache(maxsize=16)
def chain_starts(channels: Sequence[str]) -> tuple[int, ...]:
    """The rows that begin a new group: a bipolar chain or, against one reference, another side."""
    if sum(bool(_electrode_numbers(channel)) for channel in channels) < _MIN_CHANNELS_TO_GROUP:
        return ()
    starts = tuple(row for row, pair in enumerate(pairwise(channels), 1) if not _in_one_chain(*pair))
    # Where left and right alternate, nearly every row would be a group.
    return starts if 2 * len(starts) < len(channels) else ()


def _in_one_chain(upper: str, lower: str) -> bool:
    counts = len(_electrode_numbers(upper)), len(_electrode_numbers(lower))
    if counts == (2, 2):
        first, second = electrode_pair(upper), electrode_pair(lower)
        return bool(first and second and first[1] == second[0])
    return counts[0] == counts[1] and side_of(upper) == side_of(lower)


@lru_cache(maxsize=512)
def _electrode_numbers(channel: str) -> tuple[str, ...]:
    """The number, or Z, of each scalp electrode in a channel's name."""
    matches = map(_SCALP_ELECTRODE.fullmatch, electrode_pair(channel) or ())
    return tuple(match[1] for match in matches if match)
