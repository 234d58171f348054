import random
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from subscalp.core.errors import StoreError
from subscalp.core.event import Event, Origin, Verdict
from subscalp.review.episodes.grouping import gap_s
from subscalp.review.queue import Order, Queue, Selection
from tests.detection.fakes import propose
from tests.recordings.builders import START, write_edf

ACCEPTED, REJECTED, UNSURE, UNREVIEWED = (
    Verdict.ACCEPTED,
    Verdict.REJECTED,
    Verdict.UNSURE,
    Verdict.UNREVIEWED,
)
FOUND = [(100, 20, 0.9), (300, 10, 0.6), (500, 30, 0.2)]


def shape(events):
    return [(event.onset_s, event.duration_s, event.verdict) for event in events]


def test_changes_are_on_disk_at_once(review, reopen):
    first, second = propose(review, FOUND)
    review.decide(first, ACCEPTED)
    review.decide(second.id, REJECTED, "chewing")
    review.edit(first, onset_s=97.25, duration_s=30, kind="sz_foc", comment="left", channels=["D"])
    review.add(Event(onset_s=700, duration_s=5))
    review.state.remember_place(290, second.id)
    other = reopen()
    assert other.events() == review.events()
    assert shape(other.events()) == [(97.25, 30, ACCEPTED), (300, 10, REJECTED), (700, 5, ACCEPTED)]
    assert (other.get(first.id).kind, other.get(second.id).reason) == ("sz_foc", "chewing")
    assert other.state.place() == (290, second.id)
    assert [(e.reviewer, e.action) for e in other.history(first.id)] == [("A", "decide"), ("A", "edit")]


def test_the_log_cannot_be_rewritten(review):
    review.add(Event(onset_s=1, duration_s=1))
    with closing(sqlite3.connect(review.folder / "review.sqlite")) as raw, pytest.raises(sqlite3.Error):
        raw.execute("DELETE FROM log")


def test_the_threshold_changes_proposals_but_no_verdict(review, reopen):
    review.decide(propose(review, FOUND)[1], UNSURE)
    review.results.set_threshold("bursts", 0.1)
    assert [event.onset_s for event in review.events()] == [100, 300, 500]
    review.results.set_threshold("bursts", 0.95)
    propose(review, FOUND)
    assert shape(reopen().events()) == [(300, 10, UNSURE)]
    review.results.set_threshold("bursts", None)
    assert review.results.threshold("bursts") == 0.5


def test_a_new_model_does_not_ask_again(review):
    first, second = propose(review, FOUND)
    review.decide([first, second], REJECTED)
    review.edit(second, onset_s=400)
    events = propose(review, [(95, 40, 0.8), (301, 10, 0.9), (800, 9, 0.7)], version="2")
    assert shape(events) == [(100, 20, REJECTED), (400, 10, REJECTED), (800, 9, UNREVIEWED)]
    assert [event.detector_version for event in events] == ["1", "1", "2"]


def test_a_short_rejection_does_not_hide_a_long_detection(review):
    review.decide(propose(review, [(100, 4, 0.9)]), REJECTED)
    assert shape(propose(review, [(90, 200, 0.9)], version="2")) == [
        (90, 200, UNREVIEWED),
        (100, 4, REJECTED),
    ]


def test_a_verdict_on_what_was_seen_survives_a_rescan(review):
    seen = propose(review, FOUND)[0]
    propose(review, [], version="2")
    review.decide(seen, ACCEPTED)
    assert shape(review.events()) == [(100, 20, ACCEPTED)]


def test_several_detectors_make_one_item_and_artefacts_stay_apart(review):
    propose(review, FOUND)
    propose(review, [(98, 9, 0.9)], detector="muscle", kind="artefact")
    propose(review, [(105, 20, 0.7), (800, 9, 0.7)], detector="other")
    queue = Queue(review)
    assert [(e.onset_s, e.also_found_by) for e in queue.events()] == [
        (105, ("bursts",)),
        (300, ()),
        (800, ()),
    ]
    review.decide(queue.events()[0], ACCEPTED)
    assert (queue.left(), len(review.events())) == (2, 4)


def test_detections_are_rejected_not_deleted(review):
    with pytest.raises(StoreError, match="Reject it"):
        review.delete(propose(review, FOUND)[0])


@pytest.mark.parametrize("seed", range(8))
def test_undo_and_redo_retrace_any_review(folder, reopen, seed):
    rng = random.Random(seed)
    write_edf(folder / "later.edf", 4000, rate_hz=2, start=START + timedelta(seconds=1003), seed=1)
    review = reopen()
    for detector in ("one", "two"):
        found = [(rng.randrange(4900), rng.randrange(5, 90), rng.random()) for _ in range(40)]
        propose(review, found, detector)
    states, queue = [review.events()], Queue(review)
    queue.order = list(Order)[seed % 2]
    for step in range(25):
        event = rng.choice(review.events())
        match rng.randrange(6):
            case 0:
                review.add(Event(onset_s=rng.randrange(4900) + step / 32, duration_s=rng.randrange(60)))
            case 1:
                review.edit(
                    event, onset_s=event.onset_s + rng.randrange(-99, 99) + step / 32, comment=str(step)
                )
            case 2 if event.origin == Origin.REVIEWER:
                review.delete(event)
            case 3:
                review.merge(
                    [event, min(set(review.events()) - {event}, key=lambda e: (gap_s(e, event), e.id))]
                )
            case 4 if event.duration_s:
                review.split(event, event.onset_s + event.duration_s / 2)
            case _:
                review.decide(
                    rng.sample(review.events(), 3), rng.choice([ACCEPTED, REJECTED, UNSURE]), str(step)
                )
        states.append(review.events())
        assert set(queue.events()) == set(states[-1])
        assert queue.left() == sum(event.is_waiting for event in states[-1])
        assert set(reopen().events()) == set(states[-1])
    for state in states[-2::-1]:
        review.undo()
        assert set(review.events()) == set(state)
    assert not review.undo()
    for state in states[1:]:
        review.redo()
        assert set(review.events()) == set(state)


def test_reviewers_keep_their_own_verdicts_and_can_be_blind(review, reopen):
    first, second = propose(review, FOUND)
    review.decide([first, second], ACCEPTED)
    review.edit(first, comment="clear", kind="sz_foc")
    b, c = reopen("B"), reopen("C")
    assert (b.get(first.id).verdict, b.get(first.id).reviewer) == (ACCEPTED, "A")
    b.work_as("B", blind=True)
    assert (b.get(first.id), b.history(first.id)) == (first, [])
    b.decide([first, second], REJECTED)
    c.decide(first, ACCEPTED)
    review.refresh()
    assert dict(review.consensus()[0].opinions) == {"A": ACCEPTED, "B": REJECTED, "C": ACCEPTED}
    assert [event.verdict for event in review.events()] == [ACCEPTED, ACCEPTED]
    assert [event.verdict for event in review.consensus()] == [ACCEPTED, UNSURE]


def test_two_windows_lose_nothing_of_each_other(review, reopen):
    first, second = propose(review, FOUND)
    other = reopen()
    review.decide(first, ACCEPTED)
    other.decide(second, REJECTED)
    other.edit(first, duration_s=25)
    other.decide(first, UNSURE)
    review.undo()
    assert shape(review.events()) == [(100, 25, UNSURE), (300, 10, REJECTED)]


def test_another_reviewers_verdict_is_not_deleted_or_undone(review, reopen):
    marked = review.add(Event(onset_s=10, duration_s=5))
    reopen("B").decide(marked, ACCEPTED)
    with pytest.raises(StoreError, match="Another reviewer"):
        review.delete(marked)
    review.undo()
    assert [(e.id, e.opinions) for e in review.consensus() if e.opinions] == [(marked.id, (("B", ACCEPTED),))]


def test_importing_twice_adds_nothing_and_replaces_no_verdict(review):
    proposal = propose(review, FOUND)[0]
    listed = [Event(onset_s=t, duration_s=20, verdict=ACCEPTED) for t in (100.004, 600, 625, -50, 5000)]
    outcome = review.add_imported(listed)
    assert (outcome.added, outcome.known) == (4, 1)
    assert review.get(proposal.id).verdict == ACCEPTED
    review.decide(proposal, REJECTED)
    review.edit(review.events()[-2], onset_s=750)
    before = review.events()
    outcome = review.add_imported(listed)
    assert (outcome.added, outcome.known, outcome.kept) == (0, 5, 1)
    assert review.events() == before


def test_the_queue_sorts_filters_and_wraps(review):
    a, b, c = propose(review, [(100, 9, 0.6), (200, 9, 0.99), (300, 9, 0.8)])
    queue = Queue(review)
    assert (queue.next_unreviewed(c), queue.neighbour(b, -1), queue.neighbour(c, 1)) == (a, a, None)
    queue.order, queue.scores = Order.SCORE, {c.id: 2, a.id: 1}
    assert queue.events() == [c, a, b]
    queue.scores = {each.id: each.confidence for each in (a, b, c)}
    queue.selection = Selection(verdicts=frozenset([UNREVIEWED]))
    review.decide(c, ACCEPTED)
    assert (queue.events(), queue.row(c), queue.next_unreviewed(c), queue.neighbour(c, 1)) == (
        [b, a],
        None,
        b,
        a,
    )
    queue.selection = Selection(window_s=(0, 150), detectors=frozenset(["bursts"]))
    assert queue.events() == [a]


def test_a_blind_edit_and_its_undo_leave_a_colleagues_times_whole(review, reopen):
    found = propose(review, FOUND)[0]
    review.edit(found, onset_s=90, duration_s=30, kind="sz_foc")
    blind = reopen("B")
    blind.work_as("B", blind=True)
    blind.edit(found, onset_s=100, duration_s=25, kind="sz_gen")
    assert shape(blind.consensus())[0] == (100, 25, UNREVIEWED)
    blind.undo()
    assert blind.get(found.id) == found
    assert (shape(reopen().events())[0], reopen().get(found.id).kind) == ((90, 30, UNREVIEWED), "sz_foc")


def test_the_consensus_is_the_same_whoever_asks(review, reopen):
    found = propose(review, [(100, 4, 0.9)])[0]
    review.decide(found, REJECTED)
    for name in "BC":
        reopen(name).decide(found, ACCEPTED)
    assert shape(propose(review, [(90, 200, 0.9)], version="2")) == [(100, 4, REJECTED)]
    assert shape(review.consensus()) == shape(reopen("B").consensus()) == [(100, 4, ACCEPTED)]


def test_an_accepted_event_that_was_moved_hides_no_long_detection_at_its_old_place(review):
    found = propose(review, [(100, 4, 0.9)])[0]
    review.decide(found, ACCEPTED)
    review.edit(found, onset_s=600)
    assert shape(propose(review, [(90, 200, 0.9)], version="2")) == [
        (90, 200, UNREVIEWED),
        (600, 4, ACCEPTED),
    ]


def test_an_export_read_in_by_someone_else_is_not_a_second_vote(review, reopen):
    found = propose(review, FOUND)[0]
    review.decide(found, ACCEPTED)
    reopen("secretary").add_imported(review.consensus())
    assert reopen().get(found.id).opinions == (("A", ACCEPTED),)


def test_an_event_from_outside_the_review_is_undone_or_deleted_without_trace(review):
    match = Event(onset_s=10, duration_s=5, id="a search match")
    review.delete(match)
    assert review.events() == []
    review.edit(match, duration_s=8)
    assert shape(review.events()) == [(10, 8, UNREVIEWED)]
    review.undo()
    assert review.events() == []


def test_accepting_as_a_type_is_one_step(review):
    found = propose(review, FOUND)[0]
    review.decide(found, ACCEPTED, kind="sz_foc")
    assert (review.get(found.id).verdict, review.get(found.id).kind) == (ACCEPTED, "sz_foc")
    review.undo()
    assert review.get(found.id) == found


def test_a_colleagues_change_is_news_although_a_write_took_it_in_first(review, reopen):
    reopen("B").add(Event(onset_s=100, duration_s=10))
    review.add(Event(onset_s=500, duration_s=10))
    assert [review.refresh(), review.refresh()] == [True, False]
