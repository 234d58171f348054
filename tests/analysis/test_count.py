"""What the count takes from a review."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from subscalp.analysis.count import count_seizures
from subscalp.core.event import MARKER, DiaryVerdict, Event, Verdict
from subscalp.recordings.opening import open_study
from subscalp.review.patient_reports import noted_reports
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp.signals.faults import Fault, FaultKind
from subscalp.signals.trends import Trends
from tests.detection.fakes import BurstDetector, propose
from tests.recordings.builders import noise, write_edf


@pytest.fixture
def review(tmp_path):
    signals = noise(2000, 16)
    signals[:, :1600] = 0
    with Review(open_study(write_edf(tmp_path / "a.edf", signals, rate_hz=16)), reviewer="A") as review:
        yield review


def onsets(events):
    return [event.onset_s for event in events]


def test_the_majority_counts_unless_one_reviewer_is_asked_for_or_works_blind(review):
    first, second = propose(review, [(200, 20, 0.9), (500, 20, 0.9)])
    review.decide([first, second], Verdict.ACCEPTED)
    review.work_as("B")
    review.decide(first, Verdict.REJECTED)
    majority, own = count_seizures(review), count_seizures(review, own=True)
    assert (onsets(majority.seizures), majority.waiting, majority.only_reviewer) == ([500], 0, None)
    assert (onsets(own.seizures), own.waiting, own.only_reviewer) == ([], 1, "B")
    review.work_as("B", blind=True)
    assert count_seizures(review).events == own.events


def test_a_raised_threshold_withholds_only_what_the_model_would_propose_and_nobody_has_judged(review):
    found = [(200, 9, 0.49), (400, 9, 0.5), (412, 9, 0.6), (600, 9, 0.8), (800, 9, 0.6), (1000, 60, 0.6)]
    propose(review, [*found, (1300, 9, 0.6), (1500, 9, 0.6), (1700, 9, 0.6)])
    review.decide(review.events(800, 801), Verdict.REJECTED)
    review.results.set_threshold("bursts", 0.8)
    review.add(Event(onset_s=1000, duration_s=4, verdict=Verdict.REJECTED))
    review.add(Event(onset_s=1300, duration_s=9, kind=MARKER))
    for onset_s in (1480, 1729):
        review.add(Event(onset_s=onset_s, duration_s=0))
    summary = count_seizures(review)
    assert (onsets(summary.withheld), summary.weak) == ([400, 1000, 1300], ())


def test_weak_candidates_are_counted_only_where_nothing_else_was_found(review):
    propose(review, [(200, 9, 0.1), (400, 9, 0.3)])
    propose(review, [(402, 9, 0.2), (900, 9, 0.2)], detector="other")
    summary = count_seizures(review)
    assert (len(summary.weak), summary.withheld, summary.is_provisional) == (3, (), False)
    review.results.set_threshold("bursts", 0.3)
    assert count_seizures(review).weak == ()


def test_time_that_was_not_analysable_is_not_analysed(review):
    propose(review, [])
    review.results.record_part(*review.results.analysed_parts(), [], [Fault(0, 100, "", FaultKind.FLAT)])
    summary = count_seizures(review)
    assert (summary.unanalysable.tolist(), summary.analysed.tolist()) == ([[0, 100]], [[100, 2000]])


def test_the_signal_is_unchecked_until_the_trends_are_complete(review):
    trends = Trends(review.study, review.folder / "cache")
    assert count_seizures(review, trends=trends).unchecked_s == 2000
    list(trends.steps())
    summary = count_seizures(review, trends=trends)
    assert (summary.unchecked_s, summary.unusable.tolist()) == (0, [[0, 100]])


def test_unusable_time_is_not_analysed_even_where_a_run_did_not_notice_it(review):
    propose(review, [])
    list((trends := Trends(review.study, review.folder / "cache")).steps())
    summary = count_seizures(review, trends=trends)
    assert (summary.analysed_s, summary.unanalysable_s, summary.usable_s) == (1900, 100, 1900)


def test_what_a_plugin_could_not_judge_is_stored_as_not_analysed(review):
    class GivesUp(BurstDetector):
        def analyse(self, signal, channels):
            return replace(super().analyse(signal, channels), unjudged=[(50, 400), (900, 903)])

    list(DetectionJob(review, GivesUp()).steps())
    summary = count_seizures(review)
    assert (summary.analysed_s, summary.unusable_by_kind_s) == (1600, {"not judged": 300, "flat": 100})


def test_what_only_the_shipped_model_proposes_is_in_doubt_until_it_is_judged(review, monkeypatch):
    shipped = propose(review, [(200, 20, 0.9), (500, 20, 0.9)])
    monkeypatch.setattr("subscalp.analysis.count.shipped_proposals", lambda review: shipped)
    review.decide(propose(review, [(201, 20, 0.9)], version="2"), Verdict.ACCEPTED)
    assert onsets(count_seizures(review).undecided) == [500]
    assert count_seizures(review).is_provisional
    assert not count_seizures(review).between(0, 400).is_provisional
    review.add(Event(onset_s=500, duration_s=20, verdict=Verdict.REJECTED))
    assert count_seizures(review).undecided == []
    assert not count_seizures(review).is_provisional


def test_a_button_press_holds_the_count_provisional_until_it_is_judged(tmp_path):
    path = write_edf(tmp_path / "a.edf", 100, annotations=[(50, 0, "BUTTON PRESSED")])
    with Review(open_study(path)) as review:
        list(DetectionJob(review, BurstDetector()).steps())
        whole = count_seizures(review)
        assert (whole.is_provisional, whole.between(60, None).is_provisional) == (True, False)
        [press] = noted_reports(review.study, review.study.annotations)
        review.judge_report(press, DiaryVerdict.NO_EEG_CHANGE)
        assert not count_seizures(review).is_provisional


def listed_by_the_wall_clock(folder, night, wall_hour, detected_hour, utc_offset_h=None):
    start = datetime.fromisoformat(night)
    path = write_edf(
        folder / "a.edf", 6 * 3600, start=start, rate_hz=1, record_s=60, utc_offset_h=utc_offset_h
    )
    review = Review(open_study(path))
    found = [(detected_hour * 3600, 40, 0.9)] if detected_hour else []
    review.decide(propose(review, found), Verdict.ACCEPTED)
    onset_s = review.study.seconds(start + timedelta(hours=wall_hour))
    review.add_imported([Event(onset_s=onset_s, duration_s=40, verdict=Verdict.ACCEPTED)])
    return review


@pytest.mark.parametrize(
    ("night", "wall_hour", "detected_hour", "utc_offset_h", "expected"),
    [
        ("2024-10-27", 4, 5, None, (2, True)),
        ("2024-03-10", 5, 4, None, (2, True)),
        ("2024-03-31", 6.5, None, None, (0, True)),
        ("2024-03-31", 6.5, 5.5, None, (1, False)),
        ("2024-10-27", 4, 5, 2, (1, False)),
        ("2024-10-27", 4, 4, None, (1, False)),
        ("2024-10-20", 4, 5, None, (2, False)),
    ],
)
def test_a_list_across_a_change_of_the_clocks(
    tmp_path, night, wall_hour, detected_hour, utc_offset_h, expected
):
    with listed_by_the_wall_clock(tmp_path, night, wall_hour, detected_hour, utc_offset_h) as review:
        whole = count_seizures(review)
    assert (len(whole.seizures), whole.is_provisional) == expected


def test_a_reviewer_settles_a_seizure_that_may_be_an_hour_out(tmp_path):
    with listed_by_the_wall_clock(tmp_path, "2024-10-27", 4, 5) as review:
        [row] = count_seizures(review).hour_out
        review.decide(row, Verdict.REJECTED)
        assert not count_seizures(review).is_provisional
        review.undo()
        review.edit(row, onset_s=row.onset_s)
        assert not count_seizures(review).is_provisional
