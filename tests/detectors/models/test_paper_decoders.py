import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.special import expit

from subscalp.detection.plugin import Detection
from subscalp.recordings.montages import TRIPLETS
from subscalp_detectors.models.onset import proposed_events, triplet_matrix
from subscalp_detectors.models.unet import median_filtered, tuned_events
from subscalp_detectors.runtime.peaks import PeakDecoding, decode_peaks


def decoded(*peaks):
    """Each peak is a step, a logit and a duration. A step is 2 s."""
    logits, durations_s = np.full(200, -9.0), np.ones(200)
    for step, height, duration_s in peaks:
        logits[step], durations_s[step] = height, duration_s
    return decode_peaks(logits, durations_s, 2.0, PeakDecoding())[0].tolist()


def test_a_peak_is_an_event_of_the_duration_at_that_step():
    assert decoded((20, 1.0, 30), (100, -1.0, 10), (150, -5.0, 10)) == [[26, 56], [196, 206]]
    assert decoded() == []


def test_a_level_top_and_a_peak_at_the_edge_count_once():
    assert decoded((0, 1.0, 2), (50, 1.0, 1), (51, 1.0, 1)) == [[0, 2], [100.5, 101.5]]


@pytest.mark.parametrize("weaker", [(45, 0.0, 60), (60, 0.0, 4)], ids=["overlapping", "within"])
def test_one_seizure_is_not_counted_twice(weaker):
    assert decoded((50, 1.0, 60), weaker) == [[71, 131]]


def test_neighbours_that_only_touch_both_stay():
    assert decoded((50, 1.0, 60), (75, 0.0, 60)) == [[71, 131], [121, 181]]


def test_the_majority_vote_is_a_median_filter():
    mask = np.random.default_rng(0).random(500) < 0.5
    np.testing.assert_array_equal(median_filtered(mask, 21), median_filter(mask, 21, mode="nearest"))


def test_the_tuned_rules():
    probability = np.full(2000, 0.1)
    probability[100:130] = probability[132:160] = 1.0  # merged
    probability[300:310] = 1.0  # too short
    probability[500:560] = 0.7  # 0.6 is under 82% of the best one's 0.87
    probability[700:760] = 0.6  # under 0.55 once the median is taken off
    probability[900:920] = 0.9
    assert tuned_events(probability, rate_hz=1.0) == [(101, 159), (901, 919)]


def test_an_event_runs_from_the_likeliest_onset_to_the_end_of_the_seizure():
    outputs = np.full((200, 3), -6.0, np.float32)
    outputs[[42, 47, 70, 150], 1] = (
        -1.0,
        0.0,
        2.0,
        2.0,
    )  # two rivals, a change within, and one that leads nowhere
    outputs[47, 2] = 2.0
    runs = [Detection(onset_s=onset_s, duration_s=40, confidence=expit(4)) for onset_s in (50, 100)]
    (event,) = proposed_events(outputs, runs, step_s=1.0)
    assert (event.onset_s, event.duration_s, event.confidence) == (47, 43, pytest.approx(expit(3.5)))


def test_a_bipolar_montage_gives_its_thirteen_triplets():
    names = list(dict.fromkeys(link.upper() for triplet in TRIPLETS[:13] for link in triplet))
    pairs = np.array(names)[triplet_matrix(names).argmax(axis=1)].reshape(-1, 2)
    assert pairs.tolist() == [[link.upper() for link in triplet] for triplet in TRIPLETS[:13]]


def test_three_electrodes_give_one_triplet_and_no_channel_goes_unwatched():
    matrix = triplet_matrix(["EEG T3-Ref", "EEG F7-Ref", "Depth 1", "EEG T5-Ref"])
    assert matrix.tolist() == [[-1, 1, 0, 0], [1, 0, 0, -1], [0, 0, 1, 0]]
