from dataclasses import replace
from pathlib import Path

import pytest

from subscalp.analysis.cautions import cautions, remarks
from subscalp.core.event import BUTTON, Verdict
from subscalp.core.intervals import DAY_S, spans_of
from subscalp.recordings.delivery.flagged import Cause, FlaggedFile
from subscalp.review.coverage import Searcher
from subscalp.review.episodes.episode import Episode
from subscalp.review.episodes.evidence import Evidence, Extent
from subscalp.signals.faults import EVERY_CHANNEL, Fault
from tests.analysis.summaries import PlainStudy, daily, event, search, summary_of

STUDY, ALL = PlainStudy(10, daily(range(10), 0, 12)), [(0, 10 * DAY_S)]
SEIZURE, OTHER = event(1, 3), event(2, 3)


def said(summary):
    return cautions(summary), summary.is_provisional


def with_episodes(*episodes, **more):
    by_id = {episode.event.id: episode for episode in episodes}
    return summary_of(STUDY, [episode.event for episode in episodes], episodes=by_id, **more)


def test_a_finished_review_needs_no_caution():
    events = [SEIZURE, event(2, 3, verdict=Verdict.REJECTED), event(3, 20, kind=BUTTON)]
    assert said(summary_of(STUDY, events)) == ([], False)
    assert said(summary_of(STUDY, [])) == ([], False)


def test_what_is_not_counted_is_stated():
    events = [SEIZURE, event(2, 20), event(3, 20, verdict=Verdict.REJECTED)]
    events += [event(6, 20, verdict=Verdict.REJECTED)]
    events += [event(day, 3, verdict=Verdict.UNSURE) for day in (4, 5)]
    assert said(summary_of(STUDY, events)) == (
        [
            "Unsure, and not counted: 2 events.",
            "Outside the recording, and not counted: 1 seizure marked where there is no EEG.",
        ],
        False,
    )
    assert said(summary_of(STUDY, [event(2, 3, verdict=Verdict.UNREVIEWED)])) == (
        ["Not reviewed: 1 possible seizure. The count may be too low."],
        True,
    )


def test_what_was_not_analysed():
    assert said(summary_of(STUDY, [], [])) == (
        ["This EEG has not been analysed or reviewed. Nothing here says that it is free of seizures."],
        True,
    )
    assert summary_of(STUDY, [event(1, 3, kind=BUTTON)], []).is_unexamined
    assert summary_of(STUDY, [event(1, 3, verdict=Verdict.UNREVIEWED)], []).is_unexamined
    assert said(summary_of(STUDY, [SEIZURE], [])) == (
        ["No detector has analysed this EEG. Only seizures that were marked or imported are counted."],
        False,
    )
    assert said(summary_of(STUDY, [], [search([], [(0, 9 * DAY_S)])])) == (
        ["Not analysed: 12 h of EEG. Seizures there may be missing."],
        True,
    )


@pytest.mark.parametrize(("left_s", "provisional"), [(0.9, False), (1, True)])
def test_a_sliver_that_a_detector_leaves_over_is_ignored(left_s, provisional):
    assert summary_of(STUDY, [], [search([], [(0, 9.5 * DAY_S - left_s)])]).is_provisional == provisional


def test_detectors_that_share_the_eeg_between_them():
    first, second = search([], [(0, 4 * DAY_S)]), search([], [(4 * DAY_S, 10 * DAY_S)], version="2")
    assert cautions(summary_of(STUDY, [], [first, second])) == [
        "Parts of the EEG were analysed by different detectors, which can change the count."
    ]
    assert cautions(summary_of(STUDY, [], [first, search([], ALL, name="other")])) == []
    assert cautions(summary_of(STUDY, [], [first, second]).between(None, 3 * DAY_S)) == []


def test_unusable_eeg_is_mentioned_once_and_a_little_only_at_the_back():
    brief = summary_of(STUDY, [], unusable=daily([8], 0, 11 / 3600))
    assert (said(brief), remarks(brief)) == (
        ([], False),
        ["Not usable: 11 s of the recording (<1%): flat. A seizure there may be missing."],
    )
    faults = Fault(8 * DAY_S, 43_200, EVERY_CHANNEL, "noise"), Fault(9 * DAY_S, 3600, EVERY_CHANNEL, "flat")
    summary = summary_of(STUDY, [], unusable=spans_of(faults), faults=faults)
    assert (said(summary), remarks(summary)) == (
        (
            [
                "Not usable: 13 h of the recording (11%): 12 h only noise, as when the recorder is not worn; "
                "1 h flat. A seizure there may be missing."
            ],
            False,
        ),
        [],
    )
    assert said(summary.between(None, 8 * DAY_S)) == ([], False)
    assert summary.between(8 * DAY_S, 9 * DAY_S).is_provisional


def test_a_channel_that_is_dead_for_15_hours():
    faults = Fault(DAY_S + 3600, 15 * 3600, "B", "flat"), Fault(0, 60, "A", "saturated")
    summary = summary_of(PlainStudy(10), [], faults=faults)
    assert summary.usable_s == summary.recorded_s
    assert cautions(summary) == [
        "No usable EEG on B for 15 h, beginning on Tue 07 Jan 2025 at 01:00. "
        "A seizure that shows only there would be missed."
    ]
    assert [text[:27] for text in remarks(summary)] == ["No usable EEG on A for 60 s"]
    assert cautions(summary.between(2 * DAY_S, None)) == []


def test_a_press_that_nobody_has_looked_at():
    assert cautions(summary_of(STUDY, [event(3, 3, kind=BUTTON)])) == [
        "Not reviewed: 1 report by button or diary. The count may be too low."
    ]


def test_each_raised_threshold_is_named():
    coverage = [search([], ALL, threshold=0.9), search([], ALL, name="other", threshold=0.6)]
    [caution] = cautions(summary_of(STUDY, [], coverage, withheld=(SEIZURE,)))
    assert "(bursts from 0.5 to 0.9; other from 0.5 to 0.6)" in caution


def test_what_lies_under_the_threshold():
    coverage = [search([], ALL, threshold=0.9), search([], ALL, name="other"), search([], ALL, Searcher.LIST)]
    raised = summary_of(STUDY, [], coverage, withheld=(SEIZURE, OTHER), weak=(SEIZURE, OTHER, event(3, 3)))
    assert said(raised) == (
        [
            "Under the threshold, and not reviewed: 2 possible seizures. "
            "The threshold was raised (bursts from 0.5 to 0.9), so the count may be too low."
        ],
        True,
    )
    weak = raised.between(3 * DAY_S, None)
    assert (said(weak), remarks(weak)) == (
        ([], False),
        ["Under the threshold, and not reviewed: 1 weak candidate."],
    )
    assert said(raised.between(4 * DAY_S, None)) == ([], False)


def test_episodes_that_need_another_look():
    back = with_episodes(Episode(SEIZURE, reach=Extent(0, 2400)), Episode(OTHER, reach=Extent(0, 100)))
    assert (len(back.seizures), back.waiting) == (2, 2)
    assert said(back) == (
        [
            "Back for review: 2 events with evidence well beyond what was judged, for up to 40 min. "
            "Verdicts and durations stand meanwhile."
        ],
        True,
    )
    close = with_episodes(Episode(SEIZURE), Episode(OTHER, close_to=SEIZURE.id))
    assert (len(close.seizures), close.waiting) == (2, 0)
    assert said(close) == (
        [
            "Under 90 s after another: 1 accepted seizure. "
            "Nobody has said if they are one or two, so a seizure may have been counted twice."
        ],
        True,
    )


def test_the_study_and_the_reviews_warnings():
    study = PlainStudy(1, daily([0], 0, 12))
    study.simulated, study.left_out = True, [FlaggedFile(Path(name), Cause.COPY, "") for name in "ab"]
    summary = summary_of(study, [event(0, 3)], warnings=("Look.",))
    assert cautions(summary) == ["This study is simulated. It is no patient's EEG.", "Look."]
    assert remarks(summary) == [
        "Less than a day of usable EEG was recorded, which is too little for a seizure rate.",
        "Left out of the study, as copies or as holding no EEG: 2 files.",
    ]
    assert remarks(summary_of(PlainStudy(1), [event(0, 3)])) == remarks(summary_of(PlainStudy(0.5), [])) == []


def test_whose_verdicts_they_are():
    def judged(seizure, *names):
        verdicts = dict.fromkeys(names, Verdict.ACCEPTED)
        return Episode(seizure, (Evidence(event=seizure, first=seizure, verdicts=verdicts),))

    assert with_episodes(Episode(SEIZURE)).whose == ""
    assert with_episodes(judged(SEIZURE, "A")).whose == "A"
    both = with_episodes(judged(SEIZURE, "B", "A"), judged(OTHER, "A"))
    assert (both.whose, both.between(2 * DAY_S, None).whose) == ("A, B (the majority's verdicts)", "A")
    assert replace(both, only_reviewer="B").whose == "B (own verdicts only)"
    each = with_episodes(judged(SEIZURE, "B"), judged(OTHER, "A"))
    assert each.whose == "A, B (each event judged by one of them)"
