import numpy as np
import pytest

from subscalp.analysis.days import day_states, seizure_free_days
from subscalp.analysis.rates_over_time import Step, figures_by
from subscalp.core.event import BUTTON, DIARY, DiaryVerdict, Verdict
from subscalp.core.intervals import DAY_S, HOUR_S, difference
from tests.analysis.summaries import PlainStudy, daily, event, search, summary_of

STUDY = PlainStudy(10, daily(range(10), 4, 24))


def figures(summary):
    days = seizure_free_days(summary)
    return days.free, days.with_seizure, days.unknown, days.longest_run


def test_days_and_the_longest_run():
    summary = summary_of(STUDY, [event(2), event(2, 14), event(5, verdict=Verdict.REJECTED)])
    assert figures(summary) == (9, 1, 0, range(3, 10))
    assert seizure_free_days(summary).longest_run_eeg_s == pytest.approx(7 * 20 * HOUR_S)


def test_a_seizure_that_runs_past_midnight_takes_both_days():
    assert figures(summary_of(STUDY, [event(2, 23.99, 120)])) == (8, 2, 0, range(4, 10))


OTHER_DAYS = daily([0, 1, 2, 3, 5, 6, 7, 8, 9], 4, 24)
UNKNOWN = {
    "not recorded": summary_of(PlainStudy(10, OTHER_DAYS), []),
    "hardly recorded": summary_of(PlainStudy(10, difference(daily(range(10), 4, 24), daily([4], 0, 13))), []),
    "flat": summary_of(STUDY, [], unusable=daily([4], 0, 13)),
    "partly analysed": summary_of(STUDY, [], [search([], np.vstack([OTHER_DAYS, daily([4], 4, 23)]))]),
    "not reviewed": summary_of(STUDY, [event(4, verdict=Verdict.UNREVIEWED)]),
    "unsure": summary_of(STUDY, [event(4, verdict=Verdict.UNSURE)]),
    "under a raised threshold": summary_of(STUDY, [], withheld=(event(4, verdict=Verdict.UNREVIEWED),)),
    "a seizure while the recorder was off": summary_of(STUDY, [event(4, 2)]),
    "a diary entry that nobody has judged": summary_of(STUDY, [event(4, kind=DIARY)]),
    "a diary entry with no EEG": summary_of(
        STUDY, [event(4, 2, kind=DIARY, diary_verdict=DiaryVerdict.NO_EEG)]
    ),
}


@pytest.mark.parametrize("why", UNKNOWN)
def test_a_day_that_is_not_recorded_and_reviewed_is_not_free_and_ends_the_run(why):
    assert figures(UNKNOWN[why]) == (9, 0, 1, range(5, 10))


def test_a_press_with_no_eeg_change_leaves_its_day_free():
    press = event(4, kind=BUTTON, diary_verdict=DiaryVerdict.NO_EEG_CHANGE)
    assert figures(summary_of(STUDY, [press])) == (10, 0, 0, range(10))


def test_a_day_that_the_period_cuts_is_not_free():
    whole = summary_of(STUDY, [event(2, 5)])
    assert figures(whole.between(2 * DAY_S + 6 * HOUR_S, 5 * DAY_S + 22 * HOUR_S)) == (2, 0, 2, range(1, 3))
    assert figures(whole.between(3 * DAY_S, 6 * DAY_S)) == (3, 0, 0, range(3))


@pytest.mark.parametrize("name", UNKNOWN)
def test_a_day_that_could_not_be_judged_gets_no_dot_and_the_days_add_up(name):
    summary = UNKNOWN[name]
    assert [day.has_no_seizure for day in figures_by(Step.DAY, summary)] == [day != 4 for day in range(10)]
    assert sum(figures(summary)[:3]) == len(day_states(summary)) == 10


def test_each_day_has_one_state():
    study = PlainStudy(7, np.vstack([daily(range(4), 0, 24), daily([4], 0, 11), daily([6], 0, 24)]))
    events = [event(0), event(0, 14, verdict=Verdict.UNSURE), event(1, verdict=Verdict.UNSURE)]
    summary = summary_of(study, events, [search(events, [(0, 2.9 * DAY_S), (3 * DAY_S, 7 * DAY_S)])])
    states = day_states(summary.between(None, 6.9 * DAY_S))
    assert [state.name for state in states] == [
        *("SEIZURE", "WAITING", "NOT_ANALYSED", "FREE"),
        *("TOO_LITTLE_EEG", "NOT_RECORDED", "PARTLY_OUTSIDE"),
    ]
