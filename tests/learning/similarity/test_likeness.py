import numpy as np
import pytest

from subscalp.learning.probability.estimator import estimator_of
from subscalp.learning.similarity.frame_features import frame_values


def test_the_numbers_that_saved_models_depend_on_stay_as_they_are():
    times_s = np.arange(128) / 64
    signal = 300 + 50 * np.sin(2 * np.pi * 6 * times_s) + 10 * np.sin(2 * np.pi * 19.3 * times_s)
    [values] = frame_values(signal.astype(np.float32), 64, np.array([0]))
    saved = [
        -1.807,
        -1.097,
        -1.094,
        -1.081,
        -0.535,
        5.323,
        -0.947,
        -1.091,
        -1.086,
        3.714,
        -1.008,
        -1.098,
        1.758,
        1.58,
    ]
    np.testing.assert_allclose(values, saved, atol=0.002)


def test_events_of_a_kind_are_the_most_alike_and_missing_eeg_is_like_nothing(review):
    likeness = estimator_of(review).likeness()
    spans = [(100, 120), (520, 540), (420, 440), (20, 40), (530, 530), (-500, -480)]
    same, hum, subtle, quiet, point, outside = likeness.signatures(spans) @ likeness.signature(100, 120)
    assert same == pytest.approx(1, abs=1e-3)
    assert min(hum, point) > 0.5 > 0.3 > max(subtle, quiet)
    assert outside == 0
