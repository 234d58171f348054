from dataclasses import replace

import numpy as np
import pytest

from subscalp.core.errors import RecordingError
from subscalp.core.event import Event, Verdict
from subscalp.learning.similarity import search as searching
from subscalp.learning.similarity.frame_features import frame_values
from subscalp.learning.similarity.likeness import likeness_to
from subscalp.learning.similarity.ranking import Ranking, RankingAim
from subscalp.recordings.opening import open_study
from tests.detection.fakes import bursts
from tests.recordings.builders import write_edf


def at(onset_s, confidence=0.6, duration_s=20):
    return Event(onset_s=onset_s, duration_s=duration_s, confidence=confidence, id=str(onset_s))


def best_first(ranking, aim):
    scores = ranking.scores(aim)
    return [int(id_) for id_ in sorted(scores, key=scores.get, reverse=True)]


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
    same, hum, subtle, quiet, point, outside = likeness_to(
        review.study, at(100), [at(100), at(520), at(420), at(20), at(530, duration_s=0), at(-500)]
    )
    assert same == pytest.approx(1, abs=1e-3)
    assert min(hum, point) > max(subtle, quiet) > outside == 0


@pytest.mark.parametrize("block_s", [1800, 210])
def test_a_search_finds_the_other_seizure_that_no_detector_saw(review, block_s, monkeypatch):
    monkeypatch.setattr(searching, "_BLOCK_S", block_s)
    *_, (fraction, matches) = searching.search(review.study, at(420))
    assert fraction == pytest.approx(1)
    assert matches[0].onset_s == pytest.approx(620, abs=1)
    assert all(matches[0].likeness > other.likeness + 0.1 for other in matches[1:])
    assert np.diff(sorted([420, *(match.onset_s for match in matches)])).min() >= 19
    with pytest.raises(RecordingError, match="too little EEG"):
        next(searching.search(review.study, at(-500)))


def test_a_match_has_its_own_edges_and_background_is_no_match(tmp_path):
    spans = [(100, 30), (300, 12), (500, 75)]
    study = open_study(write_edf(tmp_path / "a.edf", bursts(700, spans), rate_hz=128))
    *_, (_, matches) = searching.search(study, at(100, duration_s=30))
    found = sorted((match.onset_s, match.duration_s) for match in matches)
    assert np.array(found) == pytest.approx(np.array(spans[1:]), abs=2)


def test_a_verdict_reorders_the_rest_hides_nothing_and_can_be_taken_back(review):
    events = [at(100, 0.8), at(330, 0.75), at(520, 0.7), at(420, 0.6), at(620, 0.55), at(205, 0.65)]
    ranking = Ranking(review.study, events)
    assert best_first(ranking, RankingAim.SEIZURES) == [100, 330, 520, 205, 420, 620]
    assert ranking.note(
        [replace(events[0], verdict=Verdict.REJECTED), replace(events[3], verdict=Verdict.ACCEPTED)]
    )
    assert best_first(ranking, RankingAim.SEIZURES) == [620, 205, 330, 520, 100, 420]
    assert ranking.note(events)
    assert not ranking.note(events)
    assert best_first(ranking, RankingAim.SEIZURES) == [100, 330, 520, 205, 420, 620]


def test_the_most_instructive_event_is_of_the_commonest_kind_not_yet_judged(review):
    events = [at(onset_s) for onset_s in (205, 420, 620, 100, 330, 520, 720)]
    ranking = Ranking(review.study, events)
    first = best_first(ranking, RankingAim.TEACHING)[0]
    assert first in (100, 330, 520, 720)
    ranking.note([replace(at(first), verdict=Verdict.REJECTED)])
    assert best_first(ranking, RankingAim.TEACHING)[0] in (420, 620)
