import json

import numpy as np
import pytest

import subscalp
from subscalp import Event, Verdict
from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.intervals import DAY_S
from subscalp.learning.finetuning.rounds import run_round
from subscalp.learning.probability.estimator import estimator_of
from subscalp.learning.second_look import selection
from subscalp.learning.second_look.requests import ask_for_more, search_like
from subscalp.learning.second_look.selection import second_look_of
from subscalp.learning.similarity import survey
from subscalp.report.content import gather
from subscalp.report.options import ReportOptions
from subscalp.report.sign import signing_warnings
from subscalp.review.coverage import Searcher
from subscalp.scanning.versions import Versions
from tests.detection.fakes import propose
from tests.learning.patients import EVENT_S, HUM, PLAIN, SUBTLE, Loud, hits, mark, scan, write_visit
from tests.recordings.builders import noise, write_edf

WEAK = [(at, 10, 0.4) for at in range(40, 900, 60)]


@pytest.fixture
def quiet(tmp_path):
    with subscalp.open_review(write_visit(tmp_path / "quiet", {})) as review:
        yield review


def judge_all(review, seizures=()):
    shown = []
    while waiting := subscalp.second_look(review):
        shown.append(waiting[0])
        review.decide(waiting[0], Verdict.ACCEPTED if any(hits(waiting[:1], seizures)) else Verdict.REJECTED)
    return shown


def test_seizures_that_no_detector_saw_are_found_by_their_likeness_to_a_marked_one(review, monkeypatch):
    monkeypatch.setattr(selection, "LEAST_PROMISE", 0.05)  # a quarter of an hour promises little
    propose(review, [])
    mark(review, [420])
    found, *rest = judge_all(review, [620])
    assert (hits([found], [620]), found.recheck) == ([True], "Like an accepted seizure.")
    assert (found.onset_s, found.end_s) == pytest.approx((620, 620 + EVENT_S), abs=15)
    assert len(rest) <= 1
    assert second_look_of(estimator_of(review)).found == 1
    searchers = {each.searcher for each in review.results.searches([review.episode(found.id)])}
    assert Searcher.REPLACED_MODEL not in searchers


def test_it_ends_after_three_looks_in_vain_a_day_and_undo_or_asking_opens_it_again(quiet, monkeypatch):
    monkeypatch.setattr(selection, "IN_VAIN_A_DAY", 3 * DAY_S / 900)
    monkeypatch.setattr(selection, "LEAST_PROMISE", 0)
    propose(quiet, WEAK)
    chances = [event.probability for event in subscalp.second_look(quiet)]
    assert chances == sorted(chances, reverse=True)
    assert [event.recheck for event in judge_all(quiet)] == ["Under the detector's threshold."] * 3
    quiet.undo()
    assert len(subscalp.second_look(quiet)) == 1
    assert len(quiet.events()) == len(second_look_of(estimator_of(quiet)).done) == 2
    ask_for_more(quiet)
    assert len(judge_all(quiet)) == 11


def test_a_look_that_was_moved_and_judged_does_not_come_back(quiet, monkeypatch):
    monkeypatch.setattr(selection, "IN_VAIN_A_DAY", DAY_S)
    monkeypatch.setattr(selection, "LEAST_PROMISE", 0)
    propose(quiet, [(300, 120, 0.4)])
    [look] = subscalp.second_look(quiet)
    quiet.decide(quiet.edit(look, duration_s=5), Verdict.REJECTED)
    assert not subscalp.second_look(quiet)


def test_it_ends_sooner_when_the_rest_promise_too_little(quiet, monkeypatch):
    propose(quiet, WEAK)
    assert subscalp.second_look(quiet)
    monkeypatch.setattr(selection, "LEAST_PROMISE", len(WEAK))
    assert not subscalp.second_look(quiet)


def test_the_summary_says_what_was_checked_and_what_waits(quiet, capsys):
    def summary(*words):
        assert main(["summary", str(quiet.study.path), *words]) == 0
        return capsys.readouterr().out

    propose(quiet, WEAK)
    assert json.loads(summary("--json"))["second_look"] == {"done": 0, "waiting": 1}
    assert "is not finished: 1 look to go" in summary()
    judge_all(quiet)
    assert json.loads(summary("--json"))["second_look"] == {"done": 1, "waiting": 0}
    assert "A second look at 1 place found no seizure (under the detector's threshold: 1)." in summary()


def test_a_signer_is_asked_while_looks_wait(quiet):
    def asked():
        content = gather(quiet, count_seizures(quiet), ReportOptions())
        return any("second look" in doubt for doubt in signing_warnings(content, "ann"))

    propose(quiet, WEAK)
    assert asked()
    judge_all(quiet)
    assert not asked()


def test_each_unexplained_report_gets_one_look_at_the_best_place_near_it(tmp_path, monkeypatch):
    monkeypatch.setattr(selection, "IN_VAIN_A_DAY", 0)
    with subscalp.open_review(write_visit(tmp_path, {300: PLAIN}, minutes=45)) as review:
        propose(review, [(300, 30, 0.3), (700, 10, 0.05), (2400, 10, 0.4)])
        assert not subscalp.second_look(review)
        review.add(Event(onset_s=930, duration_s=0, kind="diary"))
        [look] = subscalp.second_look(review)
        assert (look.onset_s, look.recheck) == (300, "10 min before a diary entry.")
        for verdict in (Verdict.ACCEPTED, Verdict.REJECTED):
            review.decide(look, verdict)
            assert not subscalp.second_look(review)


@pytest.mark.parametrize("size_uv", [700, 30_000])
def test_a_convulsion_that_the_detector_missed_is_offered_even_at_the_rails(tmp_path, size_uv):
    signal = noise(900)
    signal[:, 400 * 128 : 460 * 128] *= size_uv / 20
    with subscalp.open_review(write_edf(tmp_path / "a.edf", signal)) as review:
        propose(review, [])
        [look] = judge_all(review)
    assert (look.onset_s, look.end_s) == pytest.approx((400, 460), abs=8)
    assert "muscle or saturation" in look.recheck


def test_what_fine_tuning_unlearns_always_comes_in_the_second_look(review, folder, monkeypatch):
    monkeypatch.setattr(selection, "IN_VAIN_A_DAY", 0)
    for event in scan(review, "loud")[:5]:
        review.decide(event, Verdict.ACCEPTED if hits([event], [200])[0] else Verdict.REJECTED)
    Versions(review, "loud").adopt(run_round(review, Loud()).number)
    write_visit(folder, {100: HUM}, minutes=5, day=30)
    with subscalp.open_review(folder) as later:
        scan(later, "loud")
        assert not any(event.is_waiting for event in later.events())
        shown = judge_all(later)
    assert hits(shown, [820, 30 * DAY_S + 100]) == [True, True]
    assert [event.recheck for event in shown] == ["Proposed before fine-tuning."] * 2


def test_a_search_puts_the_like_of_any_event_first_with_no_detector(review):
    [hum] = mark(review, [100], Verdict.REJECTED)
    assert not subscalp.second_look(review)
    assert search_like(estimator_of(review), hum) >= 4
    assert all(hits(subscalp.second_look(review)[:4], [330, 520, 720, 820]))


def test_only_new_or_lost_eeg_is_surveyed_and_damage_changes_nothing(folder, tmp_path):
    def surveyed():
        fractions = []
        return survey.survey(subscalp.open_study(folder), tmp_path / "store", fractions.append), len(
            fractions
        )

    assert [surveyed()[1] for _ in range(2)] == [1, 0]
    write_visit(folder, {100: SUBTLE}, minutes=5, day=30)
    whole, blocks = surveyed()
    assert blocks == 1
    for path in (tmp_path / "store").rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:-50])
    again, blocks = surveyed()
    assert blocks == 2
    np.testing.assert_array_equal(again.windows, whole.windows)


def test_flat_and_brief_recordings_give_no_look(tmp_path):
    write_edf(tmp_path / "flat.edf", np.zeros((2, 128 * 120)))
    write_edf(tmp_path / "brief.edf", 1)
    for name in ("flat.edf", "brief.edf"):
        with subscalp.open_review(tmp_path / name) as review:
            propose(review, [])
            mark(review, [0])
            assert subscalp.second_look(review) == []
