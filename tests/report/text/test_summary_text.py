"""Each figure and sentence of the findings, against values worked out by hand."""

from dataclasses import astuple

import numpy as np
import pytest

from subscalp.analysis.count import count_seizures
from subscalp.analysis.statistics import rhythms
from subscalp.core.errors import SubscalpError
from subscalp.core.event import BUTTON, DiaryVerdict, Verdict
from subscalp.core.intervals import DAY_S, as_spans
from subscalp.core.wording import percent_text
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.report.gathering import provenance_of
from subscalp.report.options import ReportOptions
from subscalp.report.text import summary_text
from subscalp.report.text.comparison_text import comparison_rows, comparison_text, ratio_rows
from subscalp.review.coverage import Searcher
from tests.analysis.summaries import PlainStudy, compared_midway, daily, event, search, summary_of

# Eight days from Monday 6 January 2025, recorded from midnight to noon: four days of EEG.
pytestmark = pytest.mark.usefixtures("short_periods")

STUDY = PlainStudy(8, daily(range(8), 0, 12))
EVENTS = [
    event(0, 3),
    event(1, 3, 0),
    event(2, 4.5, 400, kind="sz_foc"),
    event(0, 18),
    event(3, 3, kind=BUTTON, diary_verdict=DiaryVerdict.NO_EEG),
    *(event(4, 3, verdict=verdict) for verdict in (Verdict.REJECTED, Verdict.UNSURE)),
]


def tiles(summary):
    return [astuple(tile) for tile in summary_text.tiles(summary)]


def test_the_figures_of_a_finished_review():
    summary = summary_of(STUDY, EVENTS, unusable=as_spans([(5 * DAY_S, 7 * DAY_S)]))
    assert tiles(summary) == [
        ("3", "Accepted seizures", "and 1 unsure"),
        ("1.00", "Per usable day", "from 3 d of EEG"),
        ("72.0 h", "Usable EEG", "9.0 h a day"),
        ("75%", "Analysed", "5 of 5 reviewed"),
    ]
    assert summary_text.count_rows(summary) == [
        (
            "Seizures",
            "3 accepted seizures in 4 d of EEG: 0.75 per recorded day, 1.00 per usable day. "
            "The latest began on Wed 08 Jan 2025 at 04:30.",
        ),
        (
            "Duration",
            "Median 3 min 35 s, from 30 s to 6 min 40 s. Unknown for 1 seizure marked as a point.",
        ),
        (
            "Seizure-free days",
            "1 of 8 days had no seizure; 3 had one or more; 4 could not be judged "
            "(2 with an event in doubt, 2 with under 12 h of usable EEG). "
            "Longest run: 1 day, 13 Jan 2025 (12 h of EEG).",
        ),
    ]
    assert summary_text.coverage_rows(summary) == [
        ("Period", "8 d", ""),
        ("Not recorded", "4 d", "50%"),
        ("Recorded", "4 d", "50%"),
        ("Of that, analysed", "3 d", "75%"),
        ("Of that, not usable", "24 h", "25%"),
    ]
    assert summary_text.verdict_rows(summary) == [
        ("Detected, marked or imported", "5", ""),
        ("Accepted as seizures", "3", "60%"),
        ("Rejected", "1", "20%"),
        ("Unsure", "1", "20%"),
        ("Not reviewed", "0", "0%"),
    ]
    assert summary_text.type_rows(summary) == [("Unclassified", "2", "67%"), ("Focal", "1", "33%")]


def test_the_figures_of_an_unfinished_review():
    events = [event(0, 3), event(1, 3, verdict=Verdict.UNREVIEWED)]
    coverage = [search(events, [(0, 5 * DAY_S)])]
    summary = summary_of(STUDY, events, coverage, unanalysable=daily([5], 0, 12))
    assert tiles(summary)[::3] == [
        ("1", "Accepted seizure", "so far: provisional"),
        ("62%", "Analysed", "1 of 2 reviewed"),
    ]
    assert summary_text.coverage_rows(summary)[3:] == [
        ("Of that, analysed", "2 d 12 h", "62%"),
        ("Of that, not analysed", "24 h", "25%"),
        ("Of that, not usable", "12 h", "12%"),
    ]
    assert [text for _, text in summary_text.count_rows(summary)[:2]] == [
        "1 accepted seizure in 4 d of EEG: 0.25 per recorded day, 0.29 per usable day. "
        "It began on Mon 06 Jan 2025 at 03:00.",
        "30 s.",
    ]


def test_the_figures_of_each_day():
    summary = summary_of(
        STUDY, [event(0, 3), event(0, 5), event(2, 3), event(1, 3, verdict=Verdict.UNREVIEWED)]
    )
    counts, usable_s = summary.by_day
    assert counts.tolist() == [2, 0, 1, 0, 0, 0, 0, 0]
    assert usable_s == pytest.approx([12 * 3600] * 8)


def test_eeg_with_a_false_clock_is_left_out_of_the_tests():
    def time_of_day(hours):
        unclocked = daily([0], 0, hours)
        return summary_text.circadian_text(summary_of(STUDY, EVENTS, unclocked=unclocked))

    assert time_of_day(9).endswith("It needs seizures on 7 different days; this period has 2.")
    assert time_of_day(10).endswith(
        "tested. Files share one start time, so their clock times are not the real ones."
    )


def test_the_rate_is_worded_by_how_much_eeg_there_is():
    assert tiles(summary_of(PlainStudy(7), [event(0)]))[1] == (
        "0.14",
        "Per recorded day",
        "4.29 in 30 recorded days",
    )
    day, less = (summary_of(PlainStudy(hours / 24), [event(0, 0.1)]) for hours in (24, 0.5))
    assert tiles(day)[1] == ("1.00", "Per recorded day", "from 24 h of EEG")
    assert tiles(less)[1:3] == [
        ("–", "Per recorded day", "too little EEG for a rate"),
        ("30 min", "EEG recorded", ""),
    ]
    assert "in 24 h of EEG: 1.00 per recorded day. " in summary_text.count_text(day)
    assert summary_text.count_text(less).startswith("1 accepted seizure in 30 min of EEG. It began")


def test_a_comparison_gives_no_rate_where_one_period_has_too_little_eeg():
    comparison = ReportOptions(change_s=DAY_S).comparison(summary_of(STUDY, [event(0, 3), event(4, 3)]))
    assert comparison_text(comparison).startswith(
        "1 accepted seizure in 12 h of usable EEG before, 1 in 3 d 12 h after: too little EEG to compare"
    )
    assert ("Per usable day", "–", "–") in comparison_rows(comparison)
    assert ratio_rows(comparison) == [("Rate ratio, after over before", "–")]


def test_no_seizure_is_said_only_of_what_was_analysed_and_reviewed():
    def said(events, coverage=None, **more):
        summary = summary_of(STUDY, events, coverage, **more)
        return *tiles(summary)[0][::2], summary_text.count_text(summary)

    confirmed = "No seizure was confirmed in 4 d of EEG. A detector can miss seizures, as can the electrodes."
    so_far = "No seizure has been accepted so far in 4 d of EEG. That does not show that there was none."
    rejected, unknown = [event(0, 3, verdict=Verdict.REJECTED)], ("–", "none reviewed yet", so_far)
    half = [search([], [(0, 4 * DAY_S)])]
    assert said([]) == said(rejected) == ("0", "", confirmed)
    assert said([], []) == said([event(0, 3, verdict=Verdict.UNREVIEWED)]) == unknown
    assert said([], withheld=(event(0, 3),)) == unknown
    assert said(rejected, []) == ("0", "", so_far)
    assert said([], half) == ("0", "so far: provisional", so_far)
    assert said([], [], unanalysable=daily(range(8), 0, 12)) == ("–", "not analysable", so_far)
    assert said([], half, unanalysable=daily(range(4, 8), 0, 12))[2].startswith(
        "No seizure was confirmed in 2 d of analysable EEG."
    )


def test_shares_and_rates_never_round_to_all_or_nothing():
    shares = [percent_text(part, 1000) for part in (0, 1, 10, 500, 990, 999, 1000)]
    assert shares == ["0%", "<1%", "1%", "50%", "99%", ">99%", "100%"]
    numbers = [summary_text.number(value) for value in (None, 0, 0.0027, 0.1, 10, 12.34, 100, 1234.4, np.inf)]
    assert numbers == ["–", "0", "0.0027", "0.10", "10.0", "12.3", "100", "1,234", "∞"]


def rhythm_texts(circadian, cycles, clusters, events=EVENTS):
    summary = summary_of(STUDY, events)
    vars(summary).update(circadian=circadian, cycles=cycles, clustering=clusters)
    return [text for _, text in summary_text.rhythm_rows(summary)]


def cycle(p, period_days):
    return rhythms.Cycles(p, period_days, np.array([3.0, 45.0]), np.zeros(2), 0.0)


def test_rhythms_that_are_shown():
    assert rhythm_texts(rhythms.Circadian(0.001, 23.75, 0.456), cycle(0.049, 7.04), rhythms.Tested(0.02)) == [
        "Seizures are locked to the time of day (p ≤ 0.001), and most likely around 00:00. "
        "The locking is 0.46 on a scale from 0 to 1.",
        "Seizures follow a cycle of about 7.0 days (p = 0.049; sought between 3 and 45 days).",
        "Seizures came close together more often than chance explains (p = 0.020).",
    ]
    unfinished = [*EVENTS, event(5, 3, verdict=Verdict.UNREVIEWED)]
    assert rhythm_texts(rhythms.NotTested(""), cycle(0.01, 21.4), rhythms.Tested(0.02), unfinished)[1:] == [
        "Seizures follow a cycle of about 21 days (p = 0.010; sought between 3 and 45 days). "
        "Provisional until all is analysed and reviewed.",
        "Seizures came close together more often than chance explains (p = 0.020). "
        "Provisional until all is analysed and reviewed.",
    ]


def test_rhythms_that_are_not_shown_or_not_tested():
    assert rhythm_texts(rhythms.Circadian(0.05, 3, 0.1), cycle(0.06, 7), rhythms.Tested(0.5)) == [
        "No circadian locking was shown (p = 0.050). A weak rhythm is not ruled out.",
        "No cycle was shown between 3 and 45 days (p = 0.06). A weak one is not ruled out.",
        "Seizures came close together no more often than chance explains (p = 0.50).",
    ]
    assert summary_text.rhythm_rows(summary_of(STUDY, EVENTS)) == [
        (
            "Time of day",
            "Circadian locking was not tested. It needs seizures on 7 different days; this period has 3.",
        ),
        (
            "Cycles",
            "Multi-day cycles were not tested. It needs 28 days with at least 6 h of EEG; this period has 8.",
        ),
        ("Clusters", "Clustering was not tested. It needs 10 seizures; this period has 3."),
    ]
    assert summary_text.rhythm_rows(summary_of(STUDY, [])) == []


STEADY = [event(day) for day in range(20)]


def extra(days):
    return [event(day, hour, 60) for day in days for hour in (9, 15, 18)]


def compared(events, *more, study=None):
    return compared_midway(summary_of(study or PlainStudy(20), events, *more))


def test_the_sentences_of_a_comparison():
    """Clopper and Pearson give 10.03% to 33.72% for 10 of 50, and 27.2% to 72.8% for 10 of 20."""
    spells = "with 95% confidence, allowing for good and bad spells)."
    assert comparison_text(compared(STEADY + extra(range(10)))) == (
        "4.00 seizures per usable day before, 1.00 after (−75%). "
        f"The fall is more than chance explains (rate ratio 0.11 to 0.51 {spells}"
    )
    assert comparison_text(compared(STEADY + extra(range(10, 20)))) == (
        "1.00 seizures per usable day before, 4.00 after (+300%). "
        f"The rise is more than chance explains (rate ratio 1.97 to 8.97 {spells}"
    )
    assert comparison_text(compared(STEADY)) == (
        "1.00 seizures per usable day before, 1.00 after (+0%). "
        f"Chance could explain the difference (rate ratio 0.37 to 2.68 {spells}"
    )
    assert comparison_text(compared([])) == "Neither period has an accepted seizure."
    assert comparison_text(compared([event(15), event(16, verdict=Verdict.UNREVIEWED)])) == (
        "0 seizures per usable day before, 0.10 after. "
        "No conclusion is drawn, because the two periods are not both fully analysed and reviewed."
    )


def test_a_comparison_says_what_it_left_out():
    study = PlainStudy(20, np.vstack([daily(range(10), 0, 24), daily(range(10, 20), 10, 22)]))
    basis = (
        "Like with like, there were 10 in 5 d before and 10 in 5 d after: those from bursts, version 1, "
        "in the 12 hours of the day that both periods cover. Chance could explain the difference"
    )
    assert basis in comparison_text(compared(STEADY, study=study))
    text = comparison_text(compared([*STEADY, event(3, 9)], [search(STEADY, [(0, 20 * DAY_S)])]))
    assert "(−9%). Like with like, there were 10 in 10 d before and 10 in 10 d after" in text


def test_a_comparison_names_each_source_and_mentions_only_a_real_loss():
    def text(covered_days, events):
        span = [(0, covered_days * DAY_S)]
        lists = [search(STEADY, span, Searcher.LIST, name) for name in ("a.csv", "b.csv")]
        return comparison_text(compared(events, lists))

    assert "Like with like" not in text(19.5, STEADY[:19])
    assert "those from an imported list, in the 24 hours" in text(19.4, STEADY[:19])
    assert "Like with like" not in text(19.4, [*STEADY, event(1, 1, verdict=Verdict.UNREVIEWED)])


def test_the_reasons_for_drawing_no_conclusion():
    doubts = [event(day, hour, verdict=Verdict.UNSURE) for day in range(10, 20) for hour in (9, 15, 18)]
    assert comparison_text(compared(STEADY + extra(range(10)) + doubts)) == (
        "4.00 seizures per usable day before, 1.00 after (−75%). "
        "No conclusion is drawn, because the result depends on whether the unsure events are seizures."
    )


def test_a_seizure_of_under_a_second_has_a_duration():
    assert summary_text.durations_text(summary_of(STUDY, [event(0, 3, 0.5)])) == "0.5 s."


def test_the_table_of_a_comparison():
    comparison = compared(STEADY + extra(range(10)) + [event(15, 9, verdict=Verdict.UNSURE)])
    assert comparison_rows(comparison) == [
        ("From", "06 Jan 2025 00:00", "16 Jan 2025 00:00"),
        ("To", "16 Jan 2025 00:00", "26 Jan 2025 00:00"),
        ("Usable EEG", "10 d", "10 d"),
        ("Analysed", "100%", "100%"),
        ("Unsure and not reviewed", "0 and 0", "1 and 0"),
        ("Accepted seizures", "40", "10"),
        ("Per usable day", "4.00", "1.00"),
        ("Median duration", "60 s", "30 s"),
        ("Like with like: EEG", "10 d", "10 d"),
        ("Like with like: seizures", "40", "10"),
    ]
    assert ratio_rows(comparison) == [
        ("Rate ratio, after over before", "0.25"),
        ("Exact 95% interval, if seizures are independent", "0.11 to 0.51"),
        ("95% interval, like with like, allowing for spells", "0.11 to 0.51"),
    ]
    unfinished = compared([event(3), event(16, verdict=Verdict.UNREVIEWED)])
    assert (comparison_rows(unfinished)[-1], len(ratio_rows(unfinished))) == (
        ("Median duration", "30 s", "–"),
        1,
    )


def test_a_comparison_gives_each_seizure_to_one_period_and_leaves_out_the_washout():
    whole = summary_of(STUDY, [event(day, 0) for day in range(8)])
    comparison = ReportOptions(change_s=4 * DAY_S).comparison(whole)
    assert (len(comparison.before.seizures), len(comparison.after.seizures)) == (4, 4)
    later = ReportOptions(change_s=4 * DAY_S, washout_days=1).comparison(whole)
    assert (len(later.before.seizures), len(later.after.seizures), later.after.usable_s) == (
        4,
        3,
        1.5 * DAY_S,
    )


def test_a_period_with_no_eeg_is_refused():
    whole = summary_of(STUDY, [])
    with pytest.raises(SubscalpError, match="It runs from 06 Jan 2025 00:00"):
        ReportOptions(start_s=0.6 * DAY_S, stop_s=0.9 * DAY_S).period(whole)
    with pytest.raises(SubscalpError, match="no usable EEG after the change"):
        ReportOptions(change_s=9 * DAY_S).comparison(whole)


def test_detectors_that_leave_a_last_sample_over_have_analysed_everything(review):
    for name in ("first", "second"):
        review.results.begin_run(run := DetectorRun(name, "1", ("A", "B"), "sz", 1.0), 0.5)
        for s in review.study.stretches:
            part = AnalysedPart(run, s.key, 0, 43_200, s.duration_s, s.onset_s, s.end_s - 0.005)
            review.results.record_part(part, [])
    assert provenance_of(review, count_seizures(review)).detectors == (
        "first, version 1, threshold 0.5, on A, B",
        "second, version 1, threshold 0.5, on A, B",
    )
