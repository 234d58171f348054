import numpy as np
import pytest

import subscalp
from subscalp import Event, Verdict
from subscalp.learning.probability.constants import Constants, Recurrence
from subscalp.learning.probability.posterior import NO_CANDIDATE, log_likeness_ratios, posterior
from tests.detection.fakes import propose
from tests.learning.patients import EVENT_S, HUM, PLAIN, write_visit

CONSTANTS = Constants(
    lowest_score=-3.5,
    seizure_score=3.5,
    between_patients_sd=3.5,
    within_patient_sd=2.3,
    false_per_day=1.5,
    false_score=2.0,
    seizures=Recurrence(0.9, 16),
    false=Recurrence(0.9, 8),
    across=Recurrence(0.5, 6),
)


def chance(score, waiting=(), accepted=(), rejected=(), days=30):
    scores = np.array([score, *waiting, *accepted, *rejected], float)
    kinds = np.repeat([0, 1, 2], [1 + len(waiting), len(accepted), len(rejected)])
    rates = posterior(scores, kinds == 1, kinds == 2, days, CONSTANTS)
    return float(rates.probabilities(scores[:1], np.zeros(1))[0])


def test_one_score_means_less_in_a_patient_whose_proposals_are_false():
    false = np.random.default_rng(0).exponential(2, 120)
    assert chance(2.2, accepted=[7] * 4, rejected=false) < 0.05
    assert chance(2.2, accepted=false, rejected=[0.5] * 4) > 0.9


def test_a_higher_score_is_never_less_likely():
    chances = [chance(score, accepted=[-1] * 5, rejected=[4] * 5) for score in (NO_CANDIDATE, -3, -1, 2, 9)]
    assert chances == sorted(chances)
    assert 0 < chances[0] < chances[-1] < 1


@pytest.mark.parametrize(("days", "seizures", "false"), [(3, 20, 10), (30, 20, 100), (300, 20, 1000)])
def test_what_is_shown_sums_to_the_seizures_however_rare_they_are(days, seizures, false):
    rng = np.random.default_rng(1)
    scores = np.r_[rng.normal(5, 2, seizures).clip(0), rng.exponential(1.5, false)]
    true, judged, promised = np.arange(len(scores)) < seizures, np.zeros(len(scores), bool), 0.0
    for batch in np.split(
        rng.permutation(len(scores)), np.unique(np.geomspace(1, len(scores), 24).astype(int))
    ):
        rates = posterior(scores, judged & true, judged & ~true, days, CONSTANTS)
        promised += rates.probabilities(scores[batch], np.zeros(len(batch))).sum()
        judged[batch] = True
    assert promised == pytest.approx(seizures, rel=0.25)


def test_likeness_counts_by_how_rare_it_is_in_the_study():
    def ratio(others):
        likeness = np.array([[0.9], *[[others]] * 200], np.float32)
        return log_likeness_ratios(likeness, np.ones(201, bool), Recurrence(0.9, 16))[0]

    assert ratio(others=0.1) > 3
    assert ratio(others=0.9) == pytest.approx(0, abs=0.05)


def test_a_verdict_moves_the_probability_of_its_like_and_no_confidence(tmp_path):
    kinds = {100: HUM, 300: PLAIN, 500: HUM, 700: PLAIN}
    with subscalp.open_review(write_visit(tmp_path, kinds)) as review:
        hum, seizure, other_hum, other_seizure = propose(review, [(at, EVENT_S, 0.8) for at in kinds])
        assert 0 < other_hum.probability == other_seizure.probability < 1
        review.decide(hum, Verdict.REJECTED)
        review.decide(seizure, Verdict.ACCEPTED)
        events = review.events()
        assert [event.probability for event in events[:2]] == [0, 1]
        assert events[2].probability < other_hum.probability < events[3].probability
        assert review.get(other_hum.id).probability == events[2].probability
        assert {event.confidence for event in events} == {0.8}
        assert review.add(Event(onset_s=20, duration_s=0, kind="marker")).probability is None


def test_many_proposals_of_one_score_are_taken_for_a_recurring_artefact():
    scores = np.random.default_rng(0).normal(3.5, 1, 400)
    assert chance(3.5, waiting=np.random.default_rng(0).normal(3.5, 3, 400)) > 2 * chance(3.5, waiting=scores)


def test_what_is_like_no_accepted_seizure_may_be_as_like_the_rejected_as_any_seizure_is():
    kind, among, across = CONSTANTS.seizures, np.ones(3, bool), np.array([0.0, 1.0, 2.0])
    assert log_likeness_ratios(np.empty((3, 0)), among, kind, otherwise=across).tolist() == [0, 1, 2]
    unlike = log_likeness_ratios(np.full((3, 1), -1.0), among, kind, otherwise=across)
    assert unlike == pytest.approx(np.log(1 - 0.9 / 1.5) + across, abs=0.01)


def test_a_rejection_alone_speaks_against_its_recurrence_more_than_against_a_seizure(tmp_path):
    kinds = {100: HUM, 500: HUM, 700: PLAIN}
    with subscalp.open_review(write_visit(tmp_path, kinds)) as review:
        review.decide(propose(review, [(at, EVENT_S, 0.8) for at in kinds])[0], Verdict.REJECTED)
        _, hum, seizure = review.events()
    assert hum.probability < 0.9 * seizure.probability
