"""A technologist votes, and a physician settles."""

import json

import pytest

from subscalp.analysis.cautions import cautions
from subscalp.analysis.count import count_seizures
from subscalp.analysis.statistics.agreement import compare_reviewers
from subscalp.core.errors import StoreError
from subscalp.core.event import BUTTON, ArisesFrom, DiaryVerdict, Event, Verdict
from subscalp.learning.finetuning.labelled_spans import verdict_spans
from subscalp.lists.importing import read_events
from subscalp.report.export import export_review
from subscalp.report.text.summary_text import count_rows
from subscalp.review.queue import ByOthers, Queue, Selection
from subscalp.scanning.round_record import Label
from tests.detection.fakes import propose

UNREVIEWED, ACCEPTED, REJECTED, UNSURE = Verdict


@pytest.fixture
def screened(review):
    """A has accepted the first of four proposals, rejected the second and doubted the third. P is at work."""
    events = propose(review, [(onset_s, 30, 0.9) for onset_s in (100, 300, 500, 700)])
    for event, verdict in zip(events, (ACCEPTED, REJECTED, UNSURE), strict=False):
        review.decide(event, verdict)
    review.work_as("P")
    return review.events()


def counted_onsets(review, **options):
    return [event.onset_s for event in count_seizures(review, **options).seizures]


def test_a_final_verdict_settles_the_count_and_the_labels_whatever_the_votes(review, screened):
    review.decide(screened[0], REJECTED, "Chewing", final=True)
    review.decide(screened[1], ACCEPTED, final=True)
    review.work_as("B")
    review.decide(screened[0], ACCEPTED)
    review.work_as("A")
    first = review.events()[0]
    assert (first.verdict, first.reason, first.reviewer, first.final) == (REJECTED, "Chewing", "P", True)
    assert counted_onsets(review) == [300]
    assert (
        count_seizures(review).whose
        == "A, B, P (final verdicts by P on 2 of 3 episodes; the rest by majority)"
    )
    labels = [(span.onset_s, span.label) for span in verdict_spans(review.study, review.consensus())]
    assert labels == [(100, Label.REJECTED), (300, Label.SEIZURE)]
    assert counted_onsets(review, own=True) == [100]
    review.work_as("P")
    assert counted_onsets(review, own=True) == [300]


def test_it_leaves_its_givers_vote_for_the_agreement_and_for_when_it_is_withdrawn(review, screened):
    first = screened[0]
    review.decide(first, REJECTED)
    review.decide(first, ACCEPTED, final=True)
    assert compare_reviewers(count_seizures(review).verdicts).disagreements == (first.id,)
    review.decide(first, UNSURE)
    assert (review.get(first.id).verdict, review.get(first.id).final) == (UNSURE, True)
    review.undo()
    review.decide(first, UNREVIEWED)
    assert (review.get(first.id).verdict, review.consensus()[0].verdict) == (REJECTED, UNSURE)
    review.undo()
    assert counted_onsets(review) == [100]
    review.undo()
    assert not review.get(first.id).final


def test_of_two_final_verdicts_the_later_stands_with_a_caution(review, screened, reopen, monkeypatch):
    review.decide(screened[0], ACCEPTED, final=True)
    other = reopen("Q")
    monkeypatch.setattr("time.time_ns", lambda: 10**15)  # her computer's clock is wrong
    other.decide(screened[0], REJECTED, final=True)
    review.decide(screened[0], ACCEPTED)  # only a vote now
    assert counted_onsets(review) == []
    assert any("Final verdicts differ on 1 episode" in text for text in cautions(count_seizures(review)))
    other.undo()
    assert counted_onsets(other) == [100]
    assert not count_seizures(other).finals_differ


def test_final_verdicts_come_along_when_a_visits_review_is_taken_in(reopen, folder):
    visit = reopen("P", folder / "visit 1")
    visit.decide(propose(visit, [(100, 30, 0.9)]), REJECTED, final=True)
    visit.work_as("A")
    visit.add(Event(onset_s=102, duration_s=30))
    [event] = reopen("B").consensus()
    assert (event.verdict, event.reviewer) == (REJECTED, "P")


def test_blind_it_is_hidden_and_can_be_neither_given_nor_split(review, screened):
    review.decide(screened[0], REJECTED, final=True)
    review.work_as("B", blind=True)
    first = review.events()[0]
    assert (first.verdict, first.final, first.opinions) == (UNREVIEWED, False, ())
    with pytest.raises(StoreError, match="blind"):
        review.decide(first, ACCEPTED, final=True)
    with pytest.raises(StoreError, match="P has settled"):
        review.split(first, 115)


@pytest.mark.parametrize("verdict", [REJECTED, UNSURE])
def test_a_final_verdict_takes_in_every_piece_that_others_accepted(review, screened, verdict):
    review.work_as("A")
    review.add_imported([Event(onset_s=133, duration_s=10, verdict=ACCEPTED)])
    review.add(Event(onset_s=75, duration_s=30))
    review.work_as("P")
    review.decide(review.events()[0], verdict, final=True)
    assert counted_onsets(review) == []


def test_anothers_mark_does_not_make_two_settled_seizures_one(review, screened):
    review.decide(screened[:2], ACCEPTED, final=True)
    review.work_as("A")
    review.add(Event(onset_s=120, duration_s=190))
    assert counted_onsets(review) == [100, 300]


def test_a_final_rejection_speaks_only_for_what_was_judged(review, screened):
    review.decide(screened[0], REJECTED, final=True)
    propose(review, [(100, 150, 0.9)], version="2")
    assert [(e.duration_s, e.verdict) for e in review.events(100, 130)] == [(30, REJECTED), (150, UNREVIEWED)]
    review.work_as("A")
    review.add(Event(onset_s=135, duration_s=100))
    review.add_imported([Event(onset_s=120, duration_s=20, verdict=ACCEPTED)], overturn=True)
    assert len(counted_onsets(review)) == 1


def test_the_physicians_own_mark_outweighs_her_final_rejection(review, screened):
    review.decide(screened[0], REJECTED, final=True)
    assert review.add(Event(onset_s=105, duration_s=20), final=True).verdict == ACCEPTED
    assert counted_onsets(review) == [105]


def test_both_parts_of_a_split_stay_settled_and_from_sleep(review, screened):
    review.decide(screened[1], ACCEPTED, final=True)
    review.edit(screened[1], arises_from=ArisesFrom.SLEEP)
    halves = review.split(screened[1], 315)
    assert [(e.verdict, e.final, e.arises_from) for e in halves] == [(ACCEPTED, True, "sleep")] * 2


def test_the_queue_holds_what_others_accepted_doubted_or_disputed(review, screened):
    review.work_as("B")
    review.decide(screened[1], ACCEPTED)
    review.work_as("P")
    queue = Queue(review)
    for said, onsets_s in zip(ByOthers, ([100, 300], [500], [300]), strict=True):
        queue.selection = Selection(by_others=frozenset([said]))
        assert [event.onset_s for event in queue.events()] == onsets_s
    queue.selection = Selection(by_others=frozenset(ByOthers))
    review.decide(screened[0], ACCEPTED)
    assert queue.left() == 2
    queue.final = True
    assert queue.left() == 3
    review.decide(screened[0], REJECTED, final=True)
    assert (len(queue.events()), queue.left(), queue.next_unreviewed().onset_s) == (3, 2, 300)


def test_seizures_from_sleep_and_wake_are_counted_with_the_unmarked(review, screened):
    review.decide(screened[:3], ACCEPTED, final=True)
    for event, state in zip(screened, ("sleep", "wake", "", "sleep"), strict=True):
        review.edit(event, arises_from=state)
    assert (
        dict(count_rows(count_seizures(review)))["Sleep or wake"]
        == "1 from sleep, 1 from wake, 1 not marked."
    )


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_an_export_comes_back_whole_and_changes_nothing_at_home(review, screened, reopen, tmp_path, suffix):
    review.decide(screened[0], REJECTED, final=True)
    review.decide(screened[1], ACCEPTED, final=True)
    review.edit(screened[1], arises_from=ArisesFrom.SLEEP)
    review.judge_report(review.add(Event(onset_s=900, duration_s=0, kind=BUTTON)), DiaryVerdict.NO_EEG_CHANGE)
    export_review(count_seizures(review), path := tmp_path / f"all{suffix}", everything=True)
    rows = read_events(path, review.study).events

    def facts(events):
        return [(e.onset_s, e.verdict, e.final, e.arises_from, e.diary_verdict) for e in events]

    elsewhere = reopen("Q", store=tmp_path / "elsewhere")
    elsewhere.add_imported(rows)
    assert facts(elsewhere.consensus()) == facts(review.consensus())
    before = review.consensus()
    for reviewer in "APB":
        review.work_as(reviewer)
        review.add_imported(rows)
        assert review.consensus() == before
    if suffix == ".json":
        figures = json.loads(path.read_text())["study"]
        assert (figures["final_verdicts"], figures["from_sleep"], figures["from_wake"]) == (2, 1, 0)
