import numpy as np
import pytest

from subscalp_detectors.runtime.extents import ExtentDecoding, decode_extents


def heads(*seizures, length=1200, background=-6.0):
    """What a perfect network gives: logits, centreness, and distances of up to 40 s to the edges."""
    logits, edges_s, middles = (
        np.full(length, background),
        np.full((length, 2), 25.0),
        np.arange(length) + 0.5,
    )
    for onset, end in seizures:
        logits[onset:end] = 3
        edges_s[onset:end] = np.column_stack([middles - onset, end - middles])[onset:end].clip(max=40)
    return logits, edges_s.min(axis=1) / edges_s.max(axis=1), edges_s


def spans(logits, centreness, edges_s):
    found = decode_extents(logits, centreness, edges_s, np.ones(len(logits), bool), ExtentDecoding())[1]
    return [(onset, end) for onset, end, score in found if score > -1]


@pytest.mark.parametrize(
    "seizures", [[(100, 108)], [(0, 70)], [(100, 850)], [(1150, 1200)], [(100, 160), (180, 240), (260, 320)]]
)
def test_the_heads_give_each_seizure_its_extent(seizures):
    assert spans(*heads(*seizures)) == seizures


def test_a_seizure_that_fades_ends_where_the_heads_say():
    logits, centreness, edges_s = heads((100, 200))
    logits[130:150], logits[170:200] = -5, -5
    assert spans(logits, centreness, edges_s) == [(100, 200)]


def test_a_doubtful_edge_counts_only_with_rest_beyond_it():
    logits, centreness, edges_s = heads((100, 150), (150, 200))
    assert spans(logits, centreness, edges_s + 5) == [(100, 200)]


def test_a_sure_edge_counts_in_restless_eeg():
    logits, centreness, edges_s = heads((100, 170), (190, 260))
    assert spans(logits.clip(min=-2), centreness * (logits > 0), edges_s) == [(100, 170), (190, 260)]


def test_a_brief_seizure_scores_alike_in_quiet_and_in_very_quiet_eeg():
    logits, centreness, edges_s = heads((100, 112))
    quieter = np.where(logits > 0, logits, -12)
    assert spans(logits, centreness, edges_s) == spans(quieter, centreness, edges_s) == [(100, 112)]


def test_with_no_edge_in_sight_an_event_takes_in_no_quiet_eeg():
    logits, centreness, edges_s = heads((500, 540))
    assert spans(logits, centreness, np.full_like(edges_s, 40)) == [(499, 541)]
