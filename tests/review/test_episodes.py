"""The rule that groups evidence, and a person's merges and splits."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from subscalp.core.errors import StoreError
from subscalp.core.event import MARKER, Event, Verdict
from subscalp.review.review import Review
from subscalp.review.verdicts import Viewpoint
from tests.detection.fakes import propose

ACCEPTED, REJECTED, UNSURE = Verdict.ACCEPTED, Verdict.REJECTED, Verdict.UNSURE
UNREVIEWED = Verdict.UNREVIEWED


def spans(review):
    return [(event.onset_s, event.end_s) for event in review.events()]


def verdicts(review):
    return [event.verdict for event in review.events()]


def rechecks(review):
    return [event.recheck for event in review.events()]


def rows(*spans_s, verdict=ACCEPTED):
    return [Event(onset_s=onset_s, duration_s=end_s - onset_s, verdict=verdict) for onset_s, end_s in spans_s]


def detect(review, *spans_s, **options):
    return propose(review, [(onset_s, end_s - onset_s, 0.9) for onset_s, end_s in spans_s], **options)


@pytest.mark.parametrize(
    ("length_s", "pause_s", "count"),
    [(5, 10, 1), (5, 10.1, 2), (179, 20, 2), (180, 89.9, 1), (500, 90, 2)],
)
def test_a_longer_detection_may_pause_for_longer(review, length_s, pause_s, count):
    assert len(detect(review, (100 - pause_s - 5, 100 - pause_s), (100, 100 + length_s))) == count


def test_the_pieces_of_a_long_seizure_are_one_proposal_but_a_series_of_short_events_is_not(review):
    assert len(detect(review, (100, 120), (150, 155), (190, 700))) == 1
    assert len(detect(review, *((onset_s, onset_s + 8) for onset_s in range(0, 200, 20)))) == 10


@pytest.mark.parametrize(("point_s", "count"), [(69.9, 2), (70, 1), (110, 1), (150, 1), (150.1, 2)])
@pytest.mark.parametrize("judged", [True, False])
def test_a_point_within_30_s_belongs_to_the_seizure(review, point_s, count, judged):
    found = detect(review, (100, 120))
    if judged:
        review.decide(found, ACCEPTED)
    review.add_imported(rows((point_s, point_s)))
    assert len(spans(review)) == count
    assert (100, 120) in spans(review)


def test_a_point_between_two_seizures_belongs_to_the_later_and_does_not_join_them(review):
    for span_s in ((100, 120), (150, 170), (125, 125)):
        review.add_imported(rows(span_s))
    assert [len(review.episode(event.id).sources()) for event in review.events()] == [1, 2]


def test_two_seizures_with_their_own_edges_from_one_list_or_person_stay_two(review):
    review.add_imported(rows((100, 120), (120, 140)))
    for event in rows((500, 520), (523, 540)):
        review.add(event)
    review.add_imported(rows((98, 142), (498, 542)))
    detect(review, (95, 145), (495, 545))
    assert spans(review) == [(100, 120), (120, 140), (500, 520), (523, 540)]
    assert rechecks(review) == [""] * 4


def test_rows_or_marks_that_overlap_are_one(review):
    review.add_imported(rows((100, 160), (110, 120)))
    for event in rows((500, 520), (505, 525)):
        review.add(event)
    assert spans(review) == [(100, 160), (500, 525)]


@pytest.mark.parametrize(
    ("onset_s", "count", "asked"), [(130, 1, 0), (131, 2, 1), (209.9, 2, 1), (210, 2, 0)]
)
def test_close_seizures_from_two_lists_are_one_or_a_question(review, onset_s, count, asked):
    review.add_imported(rows((100, 120)))
    review.add_imported(rows((onset_s, 250)))
    assert (len(spans(review)), sum(map(bool, rechecks(review)))) == (count, asked)


@pytest.mark.parametrize("verdict", [UNREVIEWED, REJECTED])
def test_evidence_that_nobody_believes_does_not_make_two_seizures_one(review, verdict):
    review.decide(detect(review, (100, 120), (300, 320)), ACCEPTED)
    review.add_imported(rows((100, 320), verdict=verdict))
    detect(review, (90, 330), version="2")
    assert [
        span for span, given in zip(spans(review), verdicts(review), strict=True) if given == ACCEPTED
    ] == [
        (100, 120),
        (300, 320),
    ]


def test_a_rejected_duplicate_does_not_take_the_seizure_with_it(review):
    """The first release asked for the second of two overlapping events to be rejected."""
    review.decide(detect(review, (100, 140)), ACCEPTED)
    review.add(*rows((105, 135), verdict=REJECTED))
    assert (spans(review), verdicts(review)) == ([(100, 140)], [ACCEPTED])
    review.decide(review.events(), REJECTED)
    assert verdicts(review) == [REJECTED]


def test_reviewers_who_judge_different_evidence_of_one_episode_disagree(review, reopen):
    review.decide(detect(review, (100, 140)), REJECTED)
    reopen("B").add(*rows((105, 135)))
    review.refresh()
    assert [(e.verdict, e.reviewer) for e in review.consensus()] == [(UNSURE, "A, B")]


def test_edges_are_checked_by_setting_or_confirming_them(review):
    [found] = detect(review, (100, 140))
    review.decide(found, ACCEPTED)
    review.add_imported(rows((102, 138)))
    assert (spans(review), review.get(found.id).edges_checked) == ([(102, 138)], False)
    assert review.edit(found, duration_s=36).edges_checked
    review.edit(found, onset_s=600)
    assert spans(review) == [(600, 636)]
    review.undo()
    review.undo()
    assert (spans(review), review.get(found.id).edges_checked) == ([(102, 138)], False)
    assert review.add(*rows((800, 810))).edges_checked
    assert not review.add(*rows((950, 960)), edges_checked=False).edges_checked


@pytest.mark.parametrize("extended", [False, True])
def test_a_lists_edges_beat_the_longer_ones_of_an_accepted_detection(review, extended):
    review.decide(detect(review, (90, 130 if extended else 250)), ACCEPTED)
    review.decide(detect(review, (90, 250), version="2"), ACCEPTED)
    assert spans(review) == [(90, 250)]
    review.add_imported(rows((100, 140)))
    assert (spans(review), rechecks(review)) == ([(100, 140)], [""])


def test_a_list_that_shortens_a_prolonged_seizure_brings_it_back_once(review):
    review.decide(detect(review, (90, 690)), ACCEPTED)
    review.add_imported(rows((100, 140)))
    assert rechecks(review) == ["Its evidence spans 10 min, well beyond the 40 s judged."]
    review.decide(review.events(), ACCEPTED)
    assert (spans(review), rechecks(review)) == ([(100, 140)], [""])


def test_a_one_key_mark_has_no_duration_until_something_gives_it_one(review):
    mark = review.add(*rows((100, 110)), edges_checked=False)
    review.add(*rows((120, 130)), edges_checked=False)
    assert (mark.duration_s, spans(review)) == (0, [(100, 100)])
    assert [source.duration_s for source in review.episode(mark.id).sources()] == [0, 0]
    detect(review, (95, 140))
    assert spans(review) == [(95, 140)]
    alone = review.add(*rows((500, 510)), edges_checked=False)
    assert review.edit(alone, onset_s=498).duration_s == 0
    assert review.edit(alone, duration_s=10).duration_s == 10


@pytest.mark.parametrize(("end_s", "back"), [(150, False), (151, True)])
def test_how_far_evidence_must_reach_to_bring_a_seizure_back(review, end_s, back):
    review.decide(detect(review, (100, 120)), ACCEPTED)
    [event] = detect(review, (100, end_s), version="2")
    assert (event.is_waiting, event.verdict, event.end_s) == (back, ACCEPTED, 120)


def test_checked_edges_stay_when_a_seizure_that_came_back_is_accepted_again(review):
    review.add(*rows((100, 120)))
    [back] = detect(review, (100, 300))
    review.decide(back, ACCEPTED)
    assert (spans(review), rechecks(review)) == ([(100, 120)], [""])
    assert not detect(review, (101, 301), version="2")[0].is_waiting
    assert detect(review, (100, 900), version="3")[0].is_waiting


def test_a_first_verdict_dismisses_no_prolonged_evidence(review):
    review.add_imported(rows((100, 120), verdict=UNREVIEWED))
    review.decide(detect(review, (100, 900)), ACCEPTED)
    assert rechecks(review) == ["Its evidence spans 13 min 20 s, well beyond the 20 s judged."]


def test_an_unreviewed_row_can_bring_a_seizure_back_but_does_not_change_it(review):
    review.decide(detect(review, (100, 120)), ACCEPTED)
    review.add_imported(rows((100, 900), verdict=UNREVIEWED))
    assert (spans(review), review.events()[0].is_waiting) == ([(100, 120)], True)
    review.decide(review.events(), ACCEPTED, extend=False)
    assert (spans(review), rechecks(review)) == ([(100, 120)], [""])


def test_a_merge_holds_for_later_runs_and_blind_reviewers_and_can_be_undone(review, reopen):
    found = detect(review, (100, 120), (300, 320))
    review.decide(found[1], ACCEPTED)
    review.edit(found[0], comment="first")
    before = review.events()
    one = review.merge(found)
    assert (one.onset_s, one.end_s, one.verdict, one.comment) == (100, 320, ACCEPTED, "first")
    review.undo()
    assert review.events() == before
    review.redo()
    detect(review, (101, 119), (200, 210), (299, 321), version="2")
    blind = reopen("B")
    blind.work_as("B", blind=True)
    assert spans(review) == spans(blind) == [(100, 320)]
    assert (rechecks(review), verdicts(blind)) == ([""], [UNREVIEWED])


def test_a_split_holds_for_later_runs_and_lists_and_can_be_undone(review):
    review.decide(detect(review, (100, 300)), ACCEPTED)
    before = review.events()
    review.split(before[0], 180)
    review.undo()
    assert review.events() == before
    review.redo()
    detect(review, (98, 303), version="2")
    review.add_imported(rows((100, 300)))
    assert (spans(review), verdicts(review)) == ([(100, 180), (180, 300)], [ACCEPTED] * 2)
    assert rechecks(review) == ["", ""]
    assert len(review.episodes(Viewpoint("B", blind=True))) == 2


def test_a_split_in_a_pause_leaves_the_pause_out_and_takes_back_a_merge(review):
    review.split(*detect(review, (100, 120), (140, 330)), 130)
    assert (spans(review), verdicts(review)) == ([(100, 120), (140, 330)], [UNREVIEWED] * 2)
    marks = [review.add(event) for event in rows((500, 520), (600, 620))]
    review.edit(marks[1], kind="sz_foc")
    halves = review.split(review.merge(marks), 550)
    assert [(e.onset_s, e.end_s, e.kind) for e in halves] == [(500, 520, "sz"), (600, 620, "sz_foc")]


def test_what_cannot_be_merged_or_split_is_refused(review):
    [seizure], marker = detect(review, (100, 120)), review.add(Event(onset_s=5, duration_s=9, kind=MARKER))
    for pair in ([seizure, seizure], [seizure, marker]):
        with pytest.raises(StoreError, match="two different seizures"):
            review.merge(pair)
    for event, time_s in ((seizure, 100), (seizure, 120), (marker, 8)):
        with pytest.raises(StoreError, match="split"):
            review.split(event, time_s)


def test_deleting_a_mark_leaves_the_detection_under_it(review):
    review.decide(detect(review, (100, 140)), ACCEPTED)
    review.delete(review.add(*rows((110, 145))))
    assert (spans(review), verdicts(review)) == ([(100, 140)], [ACCEPTED])


def test_a_row_that_came_unreviewed_before_takes_a_later_lists_verdict(review):
    review.add_imported(rows((109, 113)))
    review.add_imported(rows((100, 104), verdict=UNREVIEWED))
    assert spans(review) == [(109, 113)]
    review.add_imported(rows((100, 104)))
    assert spans(review) == [(100, 113)]


def test_a_row_with_the_times_of_a_proposal_is_evidence_of_its_own(review):
    review.add_imported(rows((90, 90), verdict=UNREVIEWED))
    detect(review, (100, 120))
    review.add_imported(rows((100, 120), (150, 170)))
    assert (verdicts(review), rechecks(review)) == ([ACCEPTED] * 2, ["", ""])


def test_undoing_an_import_takes_back_what_the_list_covered(review):
    review.add_imported(rows((100, 140)))
    assert len(review.results.searches(review.episodes(Viewpoint()))) == 1
    review.undo()
    assert review.results.searches(review.episodes(Viewpoint())) == []


_spans = st.builds(
    lambda onset_s, duration_s: (onset_s, onset_s + duration_s),
    st.integers(0, 40).map(lambda step: 9 * step),
    st.sampled_from([0, 4, 20, 45, 150]),
)
_some = st.lists(_spans, min_size=1, max_size=3, unique=True)
_arrival = st.one_of(
    st.tuples(st.just("list"), _some, st.sampled_from([ACCEPTED, UNREVIEWED])),
    st.tuples(st.sampled_from(["A", "B"]), _some, st.booleans()),
)


@settings(
    derandomize=True, database=None, max_examples=25, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(st.lists(_arrival, min_size=2, max_size=4), _some, st.randoms(use_true_random=False))
def test_the_episodes_are_the_same_in_any_order_of_arrival(review, tmp_path_factory, arrivals, found, random):
    def episodes(order):
        with Review(review.study, tmp_path_factory.mktemp("store"), "A") as fresh:
            for source, spans_s, choice in order:
                fresh.work_as("B" if source == "B" else "A")
                if source == "detector":
                    detect(fresh, *spans_s)
                elif source == "list":
                    fresh.add_imported(rows(*spans_s, verdict=choice))
                else:
                    for event in random.sample(rows(*spans_s), len(spans_s)):
                        fresh.add(event, edges_checked=choice)
            return sorted(
                (e.event.onset_s, e.event.end_s, e.event.verdict, e.event.recheck)
                for e in fresh.episodes(Viewpoint())
            )

    arrivals = [*arrivals, ("detector", found, None)]
    assert episodes(arrivals) == episodes(arrivals[::-1]) == episodes(random.sample(arrivals, len(arrivals)))
