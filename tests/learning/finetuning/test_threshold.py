import pytest
from scipy.special import expit

from subscalp.core.intervals import DAY_S, HOUR_S
from subscalp.learning.finetuning.threshold import WeakCandidates, lowered_threshold, lowering_text
from subscalp.scanning.round_record import Label
from tests.learning.finetuning.trials import trials

SEIZURE, REJECTED, BACKGROUND = Label
QUIET = WeakCandidates([], HOUR_S)


def seizures(*confidences):
    return trials(SEIZURE, *[(0, confidence) for confidence in confidences])


@pytest.mark.parametrize(
    ("confidences", "logit"),
    [
        ([], 0),
        ([0.9, 0.5], 0),
        ([0.48], -1.5),
        ([0], -1.5),
        ([0, 0.9], -1),
        ([0, 0.2, 0.4], -2.25),
        ([0] + [0.9] * 40, 0),
    ],
)
def test_the_threshold_falls_by_the_share_missed_with_one_found_seizure_counted_in(confidences, logit):
    assert lowered_threshold(0.5, seizures(*confidences), QUIET) == round(expit(logit), 2)


@pytest.mark.parametrize(("analysed_s", "added"), [(HOUR_S, 10), (2 * DAY_S, 16)])
def test_it_lets_in_ten_proposals_and_three_more_for_each_day(analysed_s, added):
    weak = WeakCandidates([0.495 - 0.01 * n for n in range(30)], analysed_s)
    lowered = lowered_threshold(0.5, seizures(0), weak)
    assert sum(confidence >= lowered for confidence in weak.confidences) == added
    assert lowering_text(lowered, weak).endswith(f"about {added} proposals.")


@pytest.mark.parametrize("label", [REJECTED, BACKGROUND])
def test_it_stays_over_what_the_guard_counted_as_silent(label):
    assert lowered_threshold(0.5, seizures(0) + trials(label, (0.7, 0.35), (0.7, 0.7)), QUIET) == 0.36
    assert lowered_threshold(0.5, seizures(0) + trials(label, (0.7, 0.499)), QUIET) == 0.5


def test_it_stays_where_its_cost_cannot_be_counted():
    assert lowered_threshold(0.5, seizures(0), WeakCandidates([], 0)) == 0.5


@pytest.mark.parametrize("threshold", [0, 0.004, 1])
def test_a_slider_at_its_end_is_left_there(threshold):
    assert lowered_threshold(threshold, seizures(0), QUIET) == threshold
