"""Spans as pixels."""

import numpy as np

from subscalp.gui.viewer.pixels import covered_columns


def test_spans_that_touch_or_overlap_are_one_run_and_an_empty_one_is_none():
    lefts, rights = np.array([(0, 2), (1, 3), (3, 4), (6, 6), (8, 10)]).T
    assert covered_columns(lefts, rights, 10) == [(0, 4), (8, 10)]
