from datetime import timedelta

import pytest

from subscalp.analysis.diary import DiaryFinding, compare_diary
from subscalp.core.event import BUTTON, DIARY, Event, Verdict
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.detection.fakes import propose
from tests.recordings.builders import START, write_edf


@pytest.fixture
def review(tmp_path):
    """Two hours, a gap of an hour, and another hour."""
    notes = [(1100, 0, "BUTTON PRESSED"), (5000, 0, "Button pressed"), (6000, 0, "Lights off")]
    write_edf(tmp_path / "a.edf", 7200, rate_hz=2, record_s=60, annotations=notes)
    write_edf(tmp_path / "b.edf", 3600, rate_hz=2, record_s=60, start=START + timedelta(hours=3), seed=1)
    with Review(open_study(tmp_path)) as opened:
        yield opened


def mark(review, onset_s, kind="sz", duration_s=0.0):
    return review.add(Event(onset_s=onset_s, duration_s=duration_s, kind=kind))


def test_each_report_says_what_the_eeg_can_tell(review):
    for onset_s in (1100, 3100, 5000, 9000):
        mark(review, onset_s, BUTTON)
    assert compare_diary(review).count(DiaryFinding.NOT_ANALYSED) == 3
    propose(review, [(1000, 40, 0.9), (3000, 40, 0.9), (5000, 40, 0.9), (12000, 40, 0.9)])
    first, _, third, last = (event for event in review.events() if event.is_seizure)
    review.decide([first, last], Verdict.ACCEPTED)
    review.decide(third, Verdict.REJECTED)
    comparison = compare_diary(review)
    assert [match.finding for match in comparison.matches] == [
        DiaryFinding.CONFIRMED,
        DiaryFinding.UNDECIDED,
        DiaryFinding.NO_SEIZURE,
        DiaryFinding.NOT_RECORDED,
    ]
    assert [e.id for e in comparison.reported] == [first.id]
    assert [e.id for e in comparison.unreported] == [last.id]


def test_presses_in_the_recording_count_once_when_also_imported(review):
    mark(review, 1100.4, BUTTON)
    reports = [match.report for match in compare_diary(review, review.study.annotations).matches]
    assert [report.onset_s for report in reports] == pytest.approx([1100.4, 5000])


def test_one_press_reports_one_seizure_of_a_cluster_and_a_long_entry_all(review):
    cluster = [mark(review, onset_s, duration_s=30) for onset_s in (1000, 1200, 1400)]
    mark(review, 1250, BUTTON)
    assert compare_diary(review).reported == (cluster[1],)
    mark(review, 900, DIARY, 3600)
    assert compare_diary(review).unreported == ()


def test_the_tolerance_runs_from_the_seizures_edges(review):
    mark(review, 1000, duration_s=100)
    mark(review, 1390, DIARY)
    assert [len(compare_diary(review, tolerance_s=s).reported) for s in (280, 300)] == [0, 1]


def test_a_seizure_with_no_eeg_confirms_nothing(review):
    mark(review, 9000, duration_s=30)
    mark(review, 9010, DIARY)
    comparison = compare_diary(review)
    assert (comparison.count(DiaryFinding.NOT_RECORDED), comparison.reported, comparison.unreported) == (
        1,
        (),
        (),
    )
