"""Patients whose true rate is constant, and the periods that a conclusion needs."""

import numpy as np
import pytest

from subscalp.analysis.comparison import Change, Obstacle, PeriodComparison
from subscalp.analysis.statistics.rates import clustered_ratio_interval
from subscalp.core.intervals import DAY_S, covered_until
from tests.analysis.false_changes import FALSE_CHANGES, patient
from tests.analysis.seizure_times import cycle, seizures, spells, uneven_wear
from tests.analysis.summaries import PlainStudy, compared_midway, daily, event, summary_of


def result(before, after):
    """Four seizures a day on the days before, and one a day on those after."""
    events = [event(day, hour) for day in before for hour in (3, 9, 15, 21)] + [event(day) for day in after]
    summary = summary_of(PlainStudy(after[-1] + 1, daily([*before, *after], 0, 24)), events)
    change_s = after[0] * DAY_S
    comparison = PeriodComparison(summary.between(None, change_s), summary.between(change_s, None))
    return comparison.conclusion or comparison.obstacle


def test_each_period_must_span_24_days():
    assert result(range(24), range(24, 48)) == Change.FALL
    assert result(range(14), range(14, 28)) == result(range(90), range(90, 113)) == Obstacle.TOO_SHORT


def test_weeks_that_may_all_lie_on_one_side_of_a_cycle_draw_no_conclusion():
    assert result([*range(10), *range(28, 38)], [*range(42, 52), *range(70, 80)]) == Obstacle.UNEVEN


@pytest.mark.parametrize("days", [28, 56])
def test_a_cycle_of_28_days_is_no_change(days):
    random = np.random.default_rng(0)
    patients = (patient(random, days, per_day=8, shape=cycle(random, 28)) for _ in range(10))
    assert not any(compared_midway(summary_of(*each)).conclusion for each in patients)


@pytest.mark.parametrize("days", [28, 90])
def test_good_and_bad_spells_pass_for_a_change_in_under_5_percent(days):
    random, changes = np.random.default_rng(0), 0
    for _ in range(300):
        worn = uneven_wear(random, 2 * days)
        onsets_s = seizures(random, 2 * days, worn, per_day=3, shape=spells)
        counts = np.bincount((onsets_s // DAY_S).astype(int), minlength=2 * days).reshape(2, -1)
        seconds = np.diff(covered_until(worn, np.arange(2 * days + 1) * DAY_S)).reshape(2, -1)
        low, high = clustered_ratio_interval(*zip(counts, seconds, strict=True))
        changes += not low <= 1 <= high
    assert changes <= 15


@pytest.mark.parametrize("name", FALSE_CHANGES)
def test_a_change_in_how_seizures_are_found_is_seldom_taken_for_one_in_their_rate(name):
    random = np.random.default_rng(0)
    comparisons = [compared_midway(FALSE_CHANGES[name](random, 56)) for _ in range(12)]
    assert sum(each.obstacle is Obstacle.TOO_SHORT for each in comparisons) <= 1
    assert sum(each.conclusion is not None for each in comparisons) <= 1
