import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from subscalp.core.event import Event
from subscalp.core.intervals import merged, spans_of
from subscalp.detection.scoring import Score, hartmann, iou, matched, matching, szcore

HOUR = np.array([[0.0, 3600.0]])


def spans(*rows):
    return np.array(rows, dtype=float).reshape(-1, 2)


def counts(score):
    return score.hits, score.misses, score.false


def test_ratios_of_a_score():
    score = Score(3, 1, 2, 43_200)
    assert (score.sensitivity, score.precision, score.f1, score.false_per_day) == (0.75, 0.6, 6 / 9, 4)
    assert (Score().sensitivity, Score().precision, Score().f1, Score().false_per_day) == (None,) * 4


def test_merging_sorts_and_keeps_the_outer_end_of_nested_events():
    joined = merged(spans((389.9, 400), (100, 300), (150, 160), (490, 500)), 90)
    assert joined.tolist() == [[100, 400], [490, 500]]


@pytest.mark.parametrize(
    ("detection", "expected"),
    [((960, 971), (1, 0, 0)), ((960, 970), (0, 1, 1)), ((1099, 1110), (1, 0, 0)), ((1100, 1110), (0, 1, 1))],
)
def test_szcore_allows_30_s_before_and_60_s_after(detection, expected):
    assert counts(szcore(spans((1000, 1040)), spans(detection), HOUR)) == expected


def test_szcore_splits_long_events_and_merges_near_ones():
    score = szcore(spans((100, 800)), spans((110, 120), (2000, 2010), (2099, 2110)), HOUR)
    assert counts(score) == (1, 2, 1)


def test_szcore_takes_unsorted_nested_and_point_events():
    detections = spans_of(
        [Event(onset_s=onset, duration_s=length) for onset, length in [(3000, 0), (100, 280), (110, 5)]]
    )
    reference = spans_of([Event(onset_s=3000, duration_s=0), Event(onset_s=370, duration_s=10)])
    assert counts(szcore(reference, detections, HOUR)) == (2, 0, 0)


def test_szcore_counts_recorded_time_only():
    year_s = 365 * 86_400
    recorded = spans((0, 3600), (year_s, year_s + 3600))
    score = szcore(spans((10, 20), (9000, 9010)), spans((year_s + 5, year_s + 9), (20_000, 20_010)), recorded)
    assert counts(score) == (0, 1, 1)
    assert score.false_per_day == 12


def in_order(steps):
    edges = np.cumsum(np.ravel(steps)) / 10
    return edges.reshape(-1, 2).astype(float)


# Half seconds are exact in binary, so events on the very limits are compared too.
clean_lists = st.lists(st.tuples(st.integers(1, 1200), st.integers(1, 800)), max_size=8).map(
    lambda steps: in_order(np.array(steps, dtype=int) * 5)
)


@settings(max_examples=150, deadline=None)
@given(clean_lists, clean_lists)
def test_szcore_agrees_with_timescoring_on_the_whole_timeline(reference, detections):
    whole = [Annotation([tuple(row) for row in each], 1, 9000) for each in (reference, detections)]
    expected = EventScoring(*whole)
    score = szcore(reference[::-1], detections[::-1], spans((0, 9000)))
    assert counts(score) == (expected.tp, expected.refTrue - expected.tp, expected.fp)
    assert score.false_per_day == pytest.approx(expected.fpRate)


def test_hartmann_takes_onsets_within_a_seizure_or_40_s_before():
    reference = spans((100, 130), (500, 530), (900, 930))
    detections = spans((60, 65), (120, 125), (459, 520), (931, 940))
    assert counts(hartmann(reference, detections, 3600)) == (1, 2, 2)


def test_matching_is_optimal_where_greed_is_not():
    # The largest single overlap, 6 s, would leave the second seizure with nothing; 4 s + 5 s is more.
    true, found = matched(spans((0, 10), (10, 20)), spans((4, 15), (0, 4)))
    assert true.tolist() == [[0, 10], [10, 20]]
    assert found.tolist() == [[0, 4], [4, 15]]
    assert iou(true, found) == pytest.approx([4 / 10, 5 / 16])


def test_one_detection_matches_one_seizure_and_half_is_enough():
    reference = spans((0, 10), (12, 20), (100, 120), (300, 310))
    any_overlap, by_iou = matching(reference, spans((0, 25), (110, 120), (310, 320)), 3600)
    assert counts(any_overlap) == (2, 2, 1)
    assert counts(by_iou) == (1, 3, 2)


def test_empty_lists_score():
    assert counts(szcore(spans(), spans(), HOUR)) == (0, 0, 0)
    assert counts(matching(spans((1, 2)), spans(), 10)[0]) == (0, 1, 0)
    assert counts(hartmann(spans(), spans((1, 2)), 10)) == (0, 0, 1)
