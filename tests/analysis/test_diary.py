from datetime import datetime, timedelta

import pytest

from subscalp.analysis.cautions import cautions
from subscalp.analysis.count import count_seizures
from subscalp.analysis.diary import TOLERANCE_S, DiaryFinding, compare_diary
from subscalp.core.errors import StoreError
from subscalp.core.event import BUTTON, DIARY, DiaryVerdict, Event, Verdict
from subscalp.recordings.opening import open_study
from subscalp.report.text.diary_text import diary_text
from subscalp.review.patient_reports import distinct_reports, noted_reports
from subscalp.review.review import Review
from tests.detection.fakes import propose
from tests.recordings.builders import START, write_edf

_, SEIZURE, NO_EEG_CHANGE, NO_EEG = DiaryVerdict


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


def compare(review, tolerance_s=TOLERANCE_S, notes=()):
    reports = distinct_reports(review.events(), noted_reports(review.study, notes))
    return compare_diary(review.study, reports, review.events(), tolerance_s)


def findings(review, notes=()):
    return [match.finding for match in compare(review, notes=notes).matches]


def test_nothing_says_that_there_was_no_seizure_until_someone_has_looked(review):
    presses = [mark(review, onset_s, BUTTON) for onset_s in (1100, 3100, 5000, 9000)]
    propose(review, [(1000, 40, 0.9), (3000, 40, 0.9), (5000, 40, 0.9), (12000, 40, 0.9)])
    first, second, third, last = (event for event in review.events() if event.is_seizure)
    review.decide([first, last], Verdict.ACCEPTED)
    review.decide(third, Verdict.REJECTED)
    assert diary_text(count_seizures(review)) == (
        "4 reports by button or diary: 1 with no EEG; 1 not reviewed, but within 15 min of an accepted "
        "seizure; 2 not reviewed. The patient reported 1 of 2 seizures."
    )
    review.judge_report(presses[0], SEIZURE, first)
    review.judge_report(presses[1], SEIZURE, second)
    review.judge_report(presses[2], NO_EEG_CHANGE)
    assert diary_text(count_seizures(review)) == (
        "4 reports by button or diary: 2 with a seizure in the EEG; 1 with no EEG change; 1 with no EEG. "
        "The patient reported 2 of 3 seizures."
    )
    review.undo()
    review.undo()
    assert (findings(review)[1], review.get(second.id).verdict) == (DiaryFinding.NOT_REVIEWED, "unreviewed")


def test_a_seizure_is_counted_once_however_often_reported_and_never_silently_not_at_all(review):
    seizure, reports = (
        mark(review, 1000, duration_s=30),
        [mark(review, 1040, BUTTON), mark(review, 4000, DIARY)],
    )
    with pytest.raises(StoreError, match="names the episode"):
        review.judge_report(reports[0], SEIZURE)
    for report in reports:
        review.judge_report(report, SEIZURE, seizure)
    summary = count_seizures(review)
    assert (len(summary.seizures), summary.diary.count(DiaryFinding.SEIZURE)) == (1, 2)
    assert not summary.is_provisional
    assert not summary.between(2000, None).uncounted_reports
    mark(review, 1500, duration_s=30)
    review.decide(seizure, Verdict.REJECTED)
    summary = count_seizures(review)
    assert summary.is_provisional
    assert any("with no accepted seizure: 2 reports" in text for text in cautions(summary))


def test_a_seizure_accepted_at_that_very_time_reopens_a_verdict_of_no_change(review):
    review.judge_report(mark(review, 1040, BUTTON), NO_EEG_CHANGE)
    mark(review, 700, duration_s=30)
    assert findings(review) == [DiaryFinding.NO_EEG_CHANGE]
    mark(review, 1000, duration_s=30)
    assert findings(review) == [DiaryFinding.NEAR_SEIZURE]


def test_a_verdict_lapses_when_the_time_is_corrected_or_the_eeg_arrives(review, tmp_path):
    timed, in_gap = mark(review, 2000, DIARY), mark(review, 9000, DIARY)
    with pytest.raises(StoreError, match="Nothing was recorded"):
        review.judge_report(in_gap, NO_EEG_CHANGE)
    review.judge_report(in_gap, NO_EEG)
    review.judge_report(timed, NO_EEG_CHANGE)
    review.edit(timed, comment="Dizzy")
    assert findings(review) == [DiaryFinding.NO_EEG_CHANGE, DiaryFinding.NO_EEG]
    review.edit(timed, onset_s=2600)
    write_edf(tmp_path / "c.edf", 3600, rate_hz=2, record_s=60, start=START + timedelta(hours=2), seed=2)
    with Review(open_study(tmp_path)) as later:
        assert findings(later) == [DiaryFinding.NOT_REVIEWED] * 2


def test_a_press_in_the_recording_takes_a_verdict_and_stays_one_report(review):
    notes = review.study.annotations
    press, _ = noted_reports(review.study, notes)
    review.judge_report(press, NO_EEG_CHANGE)
    review.add_imported([Event(onset_s=1099.6, duration_s=0, kind=BUTTON)])
    assert findings(review, notes) == [DiaryFinding.NO_EEG_CHANGE, DiaryFinding.NOT_REVIEWED]
    review.work_as("blind", blind=True)
    assert findings(review, notes) == [DiaryFinding.NOT_REVIEWED] * 2


def test_an_entry_keeps_its_clock_time_when_later_files_show_that_the_clocks_changed(tmp_path):
    def visit(day, hours):
        offset = [(0, 0, f"LOCAL TIME = UTC+0{hours}h")]
        write_edf(
            tmp_path / f"{day}.edf",
            60,
            rate_hz=2,
            start=datetime(2025, 10, day),
            annotations=offset,
            seed=day,
        )
        return Review(open_study(tmp_path))

    written = datetime(2025, 10, 28, 8, 30)
    with visit(20, 2) as review:
        mark(review, review.study.seconds(written), DIARY)
        assert diary_text(count_seizures(review)).startswith("Dated before or after the recordings: 1 report")
    with visit(30, 1) as review:
        [entry] = review.events()
        assert review.study.clock(entry.onset_s).isoformat() == "2025-10-28T08:30:00+01:00"
        assert not review.warnings


def test_presses_in_the_recording_count_once_when_also_imported(review):
    mark(review, 1100.4, BUTTON)
    reports = [match.report for match in compare(review, notes=review.study.annotations).matches]
    assert [report.onset_s for report in reports] == pytest.approx([1100.4, 5000])


def test_one_press_reports_one_seizure_of_a_cluster_and_a_long_entry_all(review):
    cluster = [mark(review, onset_s, duration_s=30) for onset_s in (1000, 1200, 1400)]
    mark(review, 1250, BUTTON)
    assert compare(review).reported == (cluster[1],)
    mark(review, 900, DIARY, 3600)
    assert compare(review).unreported == ()


def test_the_tolerance_runs_from_the_seizures_edges(review):
    mark(review, 1000, duration_s=100)
    mark(review, 1390, DIARY)
    assert [len(compare(review, tolerance_s=s).reported) for s in (280, 300)] == [0, 1]


def test_a_seizure_with_no_eeg_confirms_nothing(review):
    mark(review, 9000, duration_s=30)
    mark(review, 9010, DIARY)
    comparison = compare(review)
    assert (comparison.count(DiaryFinding.NO_EEG), comparison.reported, comparison.unreported) == (
        1,
        (),
        (),
    )
