import pytest

from subscalp.analysis.summary import summarise
from subscalp.core.errors import SubscalpError
from subscalp.core.event import BUTTON, Event, Verdict
from subscalp.core.intervals import DAY_S, as_spans, spans_of
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.report import summary_text
from subscalp.report.gathering import gather, provenance_of
from subscalp.report.options import ReportOptions


def event(day, duration_s=30.0, verdict=Verdict.ACCEPTED, **more):
    return Event(onset_s=day * DAY_S, duration_s=duration_s, verdict=verdict, **more)


def summary_of(review, events, analysed=None, unusable=None):
    study = review.study
    return summarise(
        study, events, spans_of(study.stretches) if analysed is None else as_spans(analysed), unusable
    )


def test_only_accepted_seizures_in_the_recording_count_and_the_rest_is_stated(review):
    events = [event(0.1), event(1.1, 0), event(2.1, 400), event(0.7), event(3.1, kind=BUTTON)]
    events += [
        event(4.1, verdict=verdict) for verdict in (Verdict.REJECTED, Verdict.UNSURE, Verdict.UNREVIEWED)
    ]
    summary = summary_of(review, events, unusable=as_spans([(5 * DAY_S, 7 * DAY_S)]))
    assert summary_text.count_text(summary).startswith(
        "3 accepted seizures in 4 d of EEG: 0.75 per recorded day, 1.00 per usable day."
    )
    assert summary_text.durations_text(summary) == (
        "Median 3 min 35 s, from 30 s to 6 min 40 s. 1 seizure lasted 5 minutes or more. "
        "Unknown for 1 seizure marked as a point."
    )
    assert [text.partition(":")[0] for text in summary_text.cautions(summary)] == [
        "Not reviewed",
        "Unsure, and not counted",
        "Outside the recording, and not counted",
        "Flat or saturated",
    ]


def test_no_seizure_is_said_only_of_what_was_analysed_and_reviewed(review):
    def said(events, analysed=None):
        summary = summary_of(review, events, analysed)
        return summary_text.tiles(summary)[0].value, summary_text.count_text(summary).startswith(
            "No seizure was confirmed"
        )

    assert said([]) == said([event(0.1, verdict=Verdict.REJECTED)]) == ("0", True)
    assert said([], []) == said([event(0.1, verdict=Verdict.UNREVIEWED)]) == ("–", False)
    assert said([], [(0, 4 * DAY_S)]) == ("0", False)


def test_a_seizure_marked_twice_is_flagged(review):
    summary = summary_of(review, [event(0.1, 0), event(0.1, 60), event(0.2)])
    assert summary.overlaps.tolist() == [False, True, False]
    assert "counted twice" in summary_text.cautions(summary)[0]


def test_shares_and_rates_never_round_to_all_or_nothing():
    assert [summary_text.share(part, 1000) for part in (0, 1, 500, 999, 1000)] == [
        "0%",
        "<1%",
        "50%",
        ">99%",
        "100%",
    ]
    assert [summary_text.number(value) for value in (0, 0.0027, 0.5, 12.34)] == [
        "0",
        "0.0027",
        "0.50",
        "12.3",
    ]


FALL = [event(day + step / 50) for day in range(4) for step in range(10)] + [
    event(day) for day in range(4, 8)
]


def test_a_comparison_gives_each_seizure_to_one_period_and_leaves_out_the_washout(review):
    comparison = ReportOptions(change_s=4 * DAY_S).comparison(summary_of(review, FALL))
    assert (comparison.before.per_usable_day, comparison.after.per_usable_day, comparison.ratio) == (
        20,
        2,
        0.1,
    )
    assert "less than 3 days" in summary_text.comparison_text(comparison)
    later = ReportOptions(change_s=4 * DAY_S, washout_days=1).comparison(summary_of(review, FALL))
    assert (len(later.after.seizures), later.after.usable_s) == (3, 1.5 * DAY_S)


@pytest.mark.parametrize(
    ("more", "analysed", "conclusion"),
    [
        ([], None, "The fall is more than chance"),
        ([event(6.2, verdict=Verdict.UNREVIEWED)], None, "No conclusion"),
        ([], [(0, 4 * DAY_S)], "No conclusion"),
    ],
)
def test_an_unfinished_review_is_not_taken_for_a_fall(review, monkeypatch, more, analysed, conclusion):
    monkeypatch.setattr("subscalp.analysis.summary.COMPARISON_DAYS", 2)
    comparison = ReportOptions(change_s=4 * DAY_S).comparison(summary_of(review, FALL + more, analysed))
    assert conclusion in summary_text.comparison_text(comparison)


def test_a_period_with_no_eeg_is_refused(review):
    whole = summary_of(review, [])
    with pytest.raises(SubscalpError, match="It runs from 06 Jan 2025 00:00"):
        ReportOptions(start_s=0.6 * DAY_S, stop_s=0.9 * DAY_S).period(whole)
    with pytest.raises(SubscalpError, match="no usable EEG after the change"):
        ReportOptions(change_s=9 * DAY_S).comparison(whole)


def test_detectors_that_leave_a_last_sample_over_have_analysed_everything(review):
    for name in ("first", "second"):
        review.begin_run(run := DetectorRun(name, "1", ("A", "B"), "sz", 1.0), 0.5)
        for s in review.study.stretches:
            part = AnalysedPart(run, s.key, 0, 43_200, s.duration_s, s.onset_s, s.end_s - 0.005)
            review.record_part(part, [])
    provenance = provenance_of(review, gather(review, []))
    assert not provenance.mixed_versions
    assert [text.rpartition(", on ")[2] for text in provenance.detectors] == ["A, B", "A, B"]
