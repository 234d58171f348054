"""Spans and spectra as pixels."""

import numpy as np

from subscalp.gui.viewer.pixels import covered_columns, spectra_image


def test_spans_that_touch_or_overlap_are_one_run_and_an_empty_one_is_none():
    lefts, rights = np.array([(0, 2), (1, 3), (3, 4), (6, 6), (8, 10)]).T
    assert covered_columns(lefts, rights, 10) == [(0, 4), (8, 10)]


def test_low_frequencies_are_at_the_foot_and_unknown_power_is_clear():
    reds = np.array([(level, 0, 0, 255) for level in range(256)], np.uint8)
    image = spectra_image(np.array([[-5.0, 99.0], [12.0, np.nan]]), (10, 20), reds)
    assert [[image.pixelColor(x, y).getRgb() for x in (0, 1)] for y in (0, 1)] == [
        [(255, 0, 0, 255), (0, 0, 0, 0)],
        [(0, 0, 0, 255), (51, 0, 0, 255)],
    ]
