"""Centre and duration traces, read from the probability of a seizure at each step."""

import numpy as np
from numpy.typing import NDArray

LONGEST_S = 240.0

_LENGTHS_S = np.geomspace(6, LONGEST_S, 19)
_LONGEST_FLANK_S = 16
_SHARPNESS = 25.0


def centre_and_duration(
    probability: NDArray[np.floating],
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """For each second, how well an event fits around it, from 0 to 1, and that event's length in seconds.

    A window fits if the probability is high in each of its thirds and low on both flanks. The longest needs
    no flanks, so a longer seizure gives a plateau.
    """
    steps, margin = len(probability), round(LONGEST_S)
    total = np.cumsum(np.pad(probability.astype(np.float64), (margin + 1, margin)))

    def mean(first: int, stop: int) -> NDArray[np.float64]:
        """From `first` to `stop` steps after each step."""
        return (total[margin + stop :][:steps] - total[margin + first :][:steps]) / (stop - first)

    fits = []
    for length_s in _LENGTHS_S:
        half = round(length_s / 2)
        third, flank = round(2 * half / 3), min(half, _LONGEST_FLANK_S)
        thirds = [mean(-half, third - half), mean(third - half, half - third), mean(half - third, half)]
        fit = np.min(thirds, axis=0)
        if length_s < _LENGTHS_S[-1]:
            fit -= np.maximum(mean(-half - flank, -half), mean(half, half + flank))
        fits.append(fit)
    best = np.max(fits, axis=0)
    shares = np.exp(_SHARPNESS * (np.array(fits) - best))
    return best.clip(0, 1), np.exp(np.log(_LENGTHS_S) @ shares / shares.sum(axis=0))
