"""From spans to pixels, for plots that hold far more data than they have columns."""

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import runs


def covered_columns(
    lefts: NDArray[np.integer], rights: NDArray[np.integer], width: int
) -> list[tuple[int, int]]:
    """The left and right of each run of columns that the spans cover: never more runs than columns."""
    steps = np.zeros(width + 1, int)
    np.add.at(steps, lefts, 1)
    np.add.at(steps, rights, -1)
    return runs(steps.cumsum() > 0)
