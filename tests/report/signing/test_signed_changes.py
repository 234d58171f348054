"""What is, and what is not, a change within a signed period."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.event import BUTTON, DIARY, MARKER, ArisesFrom, DiaryVerdict, Event, Verdict
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Annotation
from subscalp.report.signing.signed_changes import changed_reports, changed_since_signing
from subscalp.report.signing.signed_reports import signed_record, signed_reports, signed_until_s
from subscalp.review.patient_reports import noted_reports
from subscalp.review.review import Review
from tests.detection.fakes import propose
from tests.recordings.builders import START, write_edf

FOUND = [(100, 20, 0.9), (300, 20, 0.9), (500, 20, 0.9), (700, 20, 0.9)]


@pytest.fixture
def reopen(tmp_path):
    with ExitStack() as stack:
        yield lambda name="A", folder="study": stack.enter_context(
            Review(open_study(tmp_path / folder), reviewer=name)
        )


@pytest.fixture
def add_file(tmp_path):
    return lambda name, after_s: write_edf(
        tmp_path / "study" / name,
        1000,
        rate_hz=8,
        start=START + timedelta(seconds=after_s),
        seed=ord(name[0]),
    )


@pytest.fixture
def review(reopen, add_file):
    """Two files with a gap. Two seizures are accepted, one is rejected and one waits. All is signed."""
    add_file("a.edf", 0)
    add_file("c.edf", 4000)
    review = reopen()
    events = propose(review, FOUND)
    review.decide(events[:2], Verdict.ACCEPTED)
    review.decide(events[2], Verdict.REJECTED)
    assert changed_since_signing(review) is None
    sign(review)
    return review


def sign(review, start_s=None, stop_s=None, amends=()):
    summary = count_seizures(review).between(start_s, stop_s)
    review.records.keep(signed_record(summary, b"%PDF", datetime.now().astimezone(), amends))


def changes(review):
    return [(c.what, c.as_signed, c.now) for found in changed_reports(review).values() for c in found]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda r, e: r.decide(e[0], Verdict.REJECTED), ("Verdict", "accepted, 20 s", "rejected, 20 s")),
        (lambda r, e: r.decide(e[2], Verdict.UNSURE), ("Verdict", "rejected, 20 s", "unsure, 20 s")),
        (lambda r, e: r.decide(e[3], Verdict.REJECTED), ("Verdict", "not reviewed, 20 s", "rejected, 20 s")),
        (
            lambda r, e: r.edit(e[0], onset_s=104),
            ("Times", "accepted, 20 s", "accepted, 20 s, at 08:01:44"),
        ),
        (
            lambda r, e: r.edit(e[0], arises_from=ArisesFrom.SLEEP),
            ("Sleep or wake", "accepted, 20 s", "accepted, from sleep, 20 s"),
        ),
        (lambda r, e: r.edit(e[0], kind="sz_foc"), ("Type", "accepted, 20 s", "accepted, focal, 20 s")),
        (
            lambda r, e: r.merge(e[:2]),
            ("Merged", "accepted, 20 s\naccepted, 20 s, at 08:05:00", "accepted, 3 min 40 s"),
        ),
        (
            lambda r, e: r.split(e[0], 108),
            ("Split", "accepted, 20 s", "accepted, 8 s\naccepted, 12 s, at 08:01:48"),
        ),
        (lambda r, e: r.add(Event(onset_s=4500, duration_s=9)), ("New", "none", "accepted, 9 s")),
        (
            lambda r, e: r.add_imported([Event(onset_s=2000, duration_s=0)]),
            ("New", "none", "not reviewed, outside the recording"),
        ),
        (
            lambda r, e: r.add(Event(onset_s=900, duration_s=0, kind=DIARY)),
            ("New", "none", "diary entry, not reviewed"),
        ),
    ],
)
def test_a_change_is_listed_until_it_is_undone(review, change, expected):
    change(review, review.events())
    assert changes(review) == [expected]
    assert changed_since_signing(review) is True
    review.undo()
    assert changed_since_signing(review) is False


def test_a_verdict_on_a_press_that_only_the_recording_holds_is_a_change(review):
    review.noted_reports.keep([Annotation(900, 0, "Button press")])
    whole = count_seizures(review)
    [press] = (event for event in whole.events if event.kind == BUTTON)
    review.records.keep(signed_record(whole, b"%PDF", datetime.now().astimezone(), signed_reports(review)))
    assert changes(review) == []
    [noted] = noted_reports(review.study, [Annotation(press.onset_s, 0, "Button press")])
    review.judge_report(noted, DiaryVerdict.NO_EEG_CHANGE)
    assert changes(review) == [
        ("Verdict", "button press, not reviewed", "button press, judged: no EEG change")
    ]
    review.undo()
    assert changes(review) == []


def test_what_alters_no_finding_is_no_change(review, reopen):
    events = review.events()
    reopen("B").decide(events[0], Verdict.ACCEPTED)
    review.edit(events[1], comment="typical")
    review.add(Event(onset_s=900, duration_s=0, kind=MARKER))
    propose(review, [*FOUND[:3], (703, 15, 0.8), (4200, 10, 0.9)], version="2")
    assert changes(review) == [("New", "none", "not reviewed, 10 s")]
    review.decide(review.events()[-1], Verdict.REJECTED)
    assert changes(review) == []


def test_other_visits_and_a_moved_folder_are_no_change(review, reopen, add_file, tmp_path):
    add_file("d.edf", 5000)
    add_file("e.edf", -1000.123)
    review.close()
    (tmp_path / "study").rename(tmp_path / "moved")
    later = reopen(folder="moved")
    for onset_s in (10, signed_until_s(later)):
        later.add(Event(onset_s=onset_s, duration_s=9))
    [report] = signed_reports(later)
    assert (report.start_s, report.stop_s) == pytest.approx((1000.123, 6000.123))
    assert (report.seizures, report.signer, report.pdf(later)) == (2, "A", b"%PDF")
    assert changed_since_signing(later) is False


def test_files_that_come_late_or_leave_are_changes(review, reopen, add_file, tmp_path):
    late = add_file("b.edf", 2000)
    assert changes(reopen()) == [("EEG added", "not recorded", "16 min 40 s of EEG, up to 01 Mar 2024 08:50")]
    late.unlink()
    (tmp_path / "study/c.edf").unlink()
    archived = reopen()
    assert changes(archived) == []
    archived.forget_files(file.key for file in set(archived.study.all_files) - set(archived.study.files))
    assert [what for what, *_ in changes(reopen())] == ["EEG removed"]


@pytest.mark.parametrize(("start", "shift"), [("07:00:00", "1 h earlier"), ("12:00:00", "4 h later")])
def test_a_corrected_start_is_one_change_and_the_period_keeps_its_eeg(review, reopen, tmp_path, start, shift):
    assert main(["set-start", str(tmp_path / "study/a.edf"), f"2024-03-01 {start}"]) == 0
    later = reopen()
    assert changes(later) == [("Start corrected", "16 min 40 s of EEG", f"all its times are {shift}")]
    [report] = signed_reports(later)
    assert (report.start_s, report.stop_s) == (0, later.study.duration_s)


def test_seizures_at_the_very_ends_stay_in_the_signed_period(review, reopen, add_file):
    ends = [Event(onset_s=-3, duration_s=9), Event(onset_s=5000, duration_s=0)]
    review.add_imported(replace(event, verdict=Verdict.ACCEPTED) for event in ends)
    sign(review, amends=signed_reports(review))
    add_file("d.edf", 9000)
    add_file("e.edf", -5000)
    later = reopen()
    report, whole = signed_reports(later)[-1], count_seizures(later)
    assert report.seizures == len(whole.between(report.start_s, report.stop_s).seizures) == 4
    assert (whole.between(signed_until_s(later), None).seizures, changes(later)) == ([], [])


def test_an_older_period_stays_flagged_until_it_is_amended(review, reopen, add_file):
    mark = review.add(Event(onset_s=4500, duration_s=9))
    sign(review, amends=signed_reports(review))
    add_file("d.edf", 9000)
    later = reopen()
    later.delete(mark.id)
    sign(later, start_s=signed_until_s(later))
    [(report, [change])] = changed_reports(later).items()
    assert (report.number, change.what, change.onset_s) == (2, "Removed", 4500)
    sign(later, report.start_s, report.stop_s, [report])
    assert [each.superseded_by for each in signed_reports(later)] == [2, 4, None, None]
    assert (changed_since_signing(later), signed_until_s(later)) == (False, 10_000)


def test_a_one_key_mark_that_an_earlier_release_signed_with_10_s_is_no_change(review):
    mark = review.add(Event(onset_s=900, duration_s=10), edges_checked=False)
    now = count_seizures(review)
    then = replace(now, events=tuple(replace(e, duration_s=e.duration_s or 10) for e in now.events))
    review.records.keep(signed_record(then, b"%PDF", datetime.now().astimezone(), signed_reports(review)))
    assert (mark.duration_s, changed_since_signing(review)) == (0, False)
    review.edit(mark, duration_s=40)
    assert changed_since_signing(review)
