from dataclasses import replace

import numpy as np
import pytest

from subscalp.analysis.statistics import rates, rhythms
from subscalp.core.intervals import DAY_S, HOUR_S
from tests.analysis.seizure_times import plain_calendar, seizures, spells, uneven_wear

CLUSTERED = {"per_day": 0.6, "followers": 3}


def daily(day):
    return (1 + np.cos(2 * np.pi * (day - 3 / 24))) / 2


def weekly(day):
    return (1 + np.cos(2 * np.pi * day / 7)) / 2


def results(test, studies, days, **patient):
    random, calendar = np.random.default_rng(5), plain_calendar(days)
    for _ in range(studies):
        worn = uneven_wear(random, days)
        yield test(calendar, seizures(random, days, worn, **patient), worn)


@pytest.mark.parametrize(
    ("test", "patient"),
    [
        (rhythms.circadian, {"per_day": 5}),
        (rhythms.circadian, CLUSTERED),
        (rhythms.cycles, {"per_day": 5}),
        (rhythms.cycles, CLUSTERED),
        (rhythms.clustering, {"per_day": 3, "shape": daily}),
    ],
)
def test_uneven_wear_and_other_patterns_are_not_taken_for_a_finding(test, patient, monkeypatch):
    monkeypatch.setattr(rhythms, "DRAWS", 199)
    found = [
        result.significant
        for result in results(test, 80, 42, **patient)
        if isinstance(result, rhythms.Tested)
    ]
    assert len(found) > 50
    assert np.mean(found) <= 0.12


def test_a_daily_peak_is_placed_though_the_device_is_off_then():
    [found] = results(rhythms.circadian, 1, 200, per_day=6, shape=daily)
    assert found.p < 0.001
    assert found.peak_hour == pytest.approx(3, abs=1)


def test_a_weekly_cycle_is_found():
    [found] = results(rhythms.cycles, 1, 120, per_day=4, shape=weekly)
    assert found.significant
    assert found.period_days == pytest.approx(7, abs=0.2)


def test_clustering_is_found():
    onsets_s = np.concatenate([day * DAY_S + HOUR_S * np.array([22, 23, 25, 32]) for day in (3, 12, 20)])
    assert rhythms.clustering(plain_calendar(30), onsets_s, np.array([[0, 30 * DAY_S]])).significant


def test_nothing_is_tested_on_too_little():
    calendar, worn = plain_calendar(3), np.array([[0, 3 * DAY_S]])
    onsets_s = np.linspace(0, HOUR_S, 50)
    assert "this period has 1" in rhythms.circadian(calendar, onsets_s, worn).reason
    assert "28 days" in rhythms.cycles(calendar, onsets_s, worn).reason
    assert "this period has 3" in rhythms.clustering(calendar, onsets_s, worn).reason
    assert "no clock" in rhythms.circadian(replace(calendar, first_day=None), onsets_s, worn).reason


def test_exact_intervals_match_their_closed_forms():
    assert rates.poisson_interval(0) == pytest.approx((0, -np.log(0.025)))
    # All ten before: the share after is at most 1 - 0.025 ** (1 / 10), and the time after is twice as long.
    share = 1 - 0.025**0.1
    assert rates.ratio_interval(10, 1, 0, 2) == pytest.approx((0, share / (1 - share) / 2))
    assert rates.ratio_interval(0, 2, 10, 1) == pytest.approx((2 * (1 - share) / share, np.inf))
    assert rates.ratio_interval(0, 1, 0, 1) == (0, np.inf)


@pytest.mark.parametrize("patient", [CLUSTERED, {"per_day": 3, "shape": spells}])
def test_clusters_and_spells_fool_the_exact_interval_and_not_the_widened_one(patient):
    def changed(calendar, onsets_s, worn):
        counts, seconds = calendar.counts(onsets_s).sum(axis=1), calendar.seconds(worn).sum(axis=1)
        before, after = (counts[:20], seconds[:20]), (counts[20:], seconds[20:])
        exact = rates.ratio_interval(*(part.sum() for part in (*before, *after)))
        return [not low <= 1 <= high for low, high in (exact, rates.clustered_ratio_interval(before, after))]

    exact, widened = np.mean(list(results(changed, 200, 40, **patient)), axis=0)
    assert exact > 0.15
    assert widened <= 0.09
