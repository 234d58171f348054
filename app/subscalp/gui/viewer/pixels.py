"""From spans and spectra to pixels, for plots that hold far more data than they have columns."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from subscalp.core.intervals import runs


def covered_columns(
    lefts: NDArray[np.integer], rights: NDArray[np.integer], width: int
) -> list[tuple[int, int]]:
    """The left and right of each run of columns that the spans cover: never more runs than columns."""
    steps = np.zeros(width + 1, int)
    np.add.at(steps, lefts, 1)
    np.add.at(steps, rights, -1)
    return runs(steps.cumsum() > 0)


def spectra_image(
    values_db: NDArray[np.floating], range_db: tuple[float, float], palette: NDArray[np.uint8]
) -> QImage:
    """Values shaped (columns, frequencies), with the lowest frequency at the foot and unknown ones clear.

    `palette` is 256 rows of red, green, blue and alpha, which are spread over `range_db`.
    """
    low, high = range_db
    levels = (np.nan_to_num(values_db - low) * (255 / (high - low))).clip(0, 255).astype(np.uint8)
    colours = palette.view(np.uint32)[levels, 0] * np.isfinite(values_db)
    pixels = np.ascontiguousarray(colours.T[::-1])
    height, width = pixels.shape
    return QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888_Premultiplied).copy()
