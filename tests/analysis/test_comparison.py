"""Twenty days of EEG, compared across the middle. With equal daily counts the limits are exact."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from subscalp.analysis.comparison import Change, Obstacle
from subscalp.analysis.statistics.rates import ratio_interval
from subscalp.core.event import Verdict
from subscalp.core.intervals import DAY_S, as_spans
from subscalp.review.coverage import Searcher
from tests.analysis.summaries import PlainStudy, compared_midway, daily, event, search, summary_of

pytestmark = pytest.mark.usefixtures("short_periods")

STUDY, ALL = PlainStudy(20), [(0, 20 * DAY_S)]
BEFORE, AFTER = range(10), range(10, 20)


def each_day(days, *hours, **more):
    return [event(day, hour, **more) for day in days for hour in hours]


STEADY = each_day(range(20), 12)
EARLY_EXTRA, LATE_EXTRA = each_day(BEFORE, 9, 15, 18), each_day(AFTER, 9, 15, 18)
FALL = STEADY + EARLY_EXTRA


def compared(events, coverage=None, study=STUDY, **more):
    return compared_midway(summary_of(study, events, coverage, **more))


def result(*arguments, **more):
    comparison = compared(*arguments, **more)
    return comparison.conclusion or comparison.obstacle


def test_forty_then_ten_is_a_fall_with_binomial_limits():
    comparison = compared(FALL)
    assert (comparison.conclusion, comparison.obstacle, comparison.ratio) == ("fall", None, 0.25)
    assert comparison.interval == pytest.approx(comparison.exact_interval)
    # At each limit, 10 or fewer, or 10 or more, of the 50 seizures fall after with a chance of 2.5%.
    low, high = (limit / (1 + limit) for limit in comparison.interval)
    assert (binom.sf(9, 50, low), binom.cdf(10, 50, high)) == pytest.approx((0.025, 0.025))


def test_ten_then_forty_is_a_rise():
    comparison = compared(STEADY + LATE_EXTRA)
    assert (comparison.conclusion, comparison.ratio) == ("rise", 4)


@pytest.mark.parametrize(("extra", "change"), [(0, None), (12, None), (13, "fall")])
def test_the_smallest_difference_that_counts(extra, change):
    """Of 32 tosses, 10 or fewer heads have a chance of 2.505%; of 33, 1.75%."""
    assert result(STEADY + (each_day(BEFORE, 9) + each_day([0, 3, 6], 15))[:extra]) == change
    later = (each_day(AFTER, 9) + each_day([10, 13, 16], 15))[:extra]
    assert result(STEADY + later) == (change and "rise")


def test_one_bad_day_is_no_change():
    comparison = compared(STEADY + [event(4, 1 + step / 2) for step in range(30) if step != 22])
    assert comparison.exact_interval[1] < 1
    assert (comparison.conclusion, comparison.obstacle) == (None, None)


def test_less_eeg_with_fewer_seizures_is_no_change():
    study = PlainStudy(20, daily([*BEFORE, 10, 11, 12], 0, 24))
    comparison = compared(each_day(range(13), 3, 9, 15, 21), study=study)
    assert (comparison.ratio, comparison.conclusion, comparison.obstacle) == (1, None, None)
    assert comparison.like_for_like.seconds == pytest.approx([10 * DAY_S, 3 * DAY_S])


@pytest.mark.parametrize(("last_hour", "expected"), [(24, Change.FALL), (23.9, Obstacle.TOO_SHORT)])
def test_each_period_needs_three_days(last_hour, expected):
    study = PlainStudy(20, np.vstack([daily(range(12), 0, 24), daily([12], 0, last_hour)]))
    assert result(each_day(BEFORE, 3, 9, 15, 21), study=study) == expected


def test_an_unfinished_review_has_no_conclusion():
    assert result([*FALL, event(15, 1, verdict=Verdict.UNREVIEWED)]) == Obstacle.UNFINISHED
    assert result([*FALL, event(5, 1, verdict=Verdict.UNREVIEWED)]) == Obstacle.UNFINISHED
    for days in (10, 19):
        assert result(FALL, [search(FALL, [(0, days * DAY_S)])]) == Obstacle.UNFINISHED
    assert result([], []) == Obstacle.UNFINISHED
    assert result([]) == Obstacle.NO_SEIZURE


def test_a_fall_to_none_is_found_where_a_detector_looked():
    comparison = compared(EARLY_EXTRA)
    assert (comparison.conclusion, comparison.ratio, comparison.interval[0]) == ("fall", 0, 0)


def test_unsure_events_are_counted_both_ways():
    assert result(FALL + each_day(AFTER, 9, 15, 18, verdict=Verdict.UNSURE)) == Obstacle.UNSURE
    assert result(STEADY + each_day(BEFORE, 9, 15, 18, verdict=Verdict.UNSURE)) is None
    assert result([*FALL, event(15, 9, verdict=Verdict.UNSURE)]) == Change.FALL
    assert result(FALL + each_day(AFTER, 9, 15, 18, verdict=Verdict.REJECTED)) == Change.FALL


def test_what_a_raised_threshold_withholds_is_counted_both_ways():
    assert result(FALL, withheld=tuple(LATE_EXTRA)) == Obstacle.THRESHOLD
    assert compared(FALL, withheld=tuple(LATE_EXTRA)).like_for_like.seizures == [40, 10]
    assert result(FALL, withheld=tuple(LATE_EXTRA[:1])) == Change.FALL
    unsure = each_day(AFTER, 9, verdict=Verdict.UNSURE)
    assert result(FALL + unsure) == result(FALL, withheld=tuple(each_day(AFTER, 15))) == Change.FALL
    assert result(FALL + unsure, withheld=tuple(each_day(AFTER, 15))) == Obstacle.THRESHOLD
    balanced = FALL + each_day(BEFORE, 1, 2, 3, 4, 5, 6, verdict=Verdict.UNSURE)
    assert result(balanced, withheld=tuple(LATE_EXTRA)) == Obstacle.THRESHOLD


def test_only_what_the_detector_proposes_throughout_is_compared():
    both = STEADY + each_day(range(20), 6)
    comparison = compared(both + EARLY_EXTRA, [search(both, ALL)])
    assert (comparison.ratio, comparison.like_for_like.seizures) == (0.4, [20, 20])
    assert (comparison.conclusion, comparison.obstacle) == (None, None)


@pytest.mark.parametrize(("extra", "expected"), [(20, None), (21, Obstacle.MOSTLY_UNLIKE)])
def test_at_least_half_of_the_seizures_must_be_comparable(extra, expected):
    assert result(STEADY + EARLY_EXTRA[:extra], [search(STEADY, ALL)]) == expected


def test_periods_that_a_new_model_has_analysed_again_are_alike():
    def with_old_model(found):
        return result(FALL, [search(FALL, ALL, version="2"), search(found, ALL, Searcher.REPLACED_MODEL)])

    assert with_old_model(EARLY_EXTRA) == with_old_model(STEADY[10:]) == with_old_model(FALL) == Change.FALL
    steady = STEADY + each_day(range(20), 6)
    coverage = [search(steady, ALL, version="2"), search(steady + EARLY_EXTRA, ALL, Searcher.REPLACED_MODEL)]
    assert result(steady + EARLY_EXTRA, coverage) is None


def test_a_fall_that_only_the_tuned_model_shows_is_no_conclusion():
    """It has learnt the earlier seizures, and misses most of the later ones, which the reviewer marked."""
    coverage = [search(FALL, ALL, version="2"), search(EARLY_EXTRA, ALL, Searcher.REPLACED_MODEL)]
    assert result(FALL + LATE_EXTRA, coverage) == Obstacle.MODEL_CHANGED
    assert result(FALL, coverage, shipped_only=tuple(LATE_EXTRA)) == Obstacle.MODEL_CHANGED


def test_a_seizure_that_saturates_every_channel_is_compared():
    saturated = as_spans((each.onset_s, each.end_s) for each in STEADY[10:])
    assert compared(FALL, unusable=saturated).like_for_like.seizures == [40, 10]


def test_two_detectors_or_lists_with_a_period_each_are_not_compared():
    for searcher in (Searcher.DETECTOR, Searcher.LIST):
        halves = [search(FALL, [span], searcher) for span in ((0, 10 * DAY_S), (10 * DAY_S, 20 * DAY_S))]
        assert result(FALL, halves) == Obstacle.UNEQUAL_COVERAGE


@pytest.mark.parametrize(("days", "expected"), [(14, None), (13, None), (12, Obstacle.UNEQUAL_COVERAGE)])
def test_a_list_is_compared_only_as_far_as_it_goes(days, expected):
    listed = each_day(range(days), 3, 9, 15, 21)
    assert result(listed, [search(listed, [(0, days * DAY_S)], Searcher.LIST)]) == expected


@pytest.mark.parametrize(("days", "seizures"), [(19.5, [40, 10]), (19.4, [40, 9])])
def test_a_second_source_counts_if_it_covers_nearly_all_the_time(days, seizures):
    """Else the choice is between the two, and the list has more."""
    listed = [each for each in FALL if each.onset_s < 19 * DAY_S]
    coverage = [search(STEADY, ALL), search(listed, [(0, days * DAY_S)], Searcher.LIST)]
    like = compared(FALL, coverage).like_for_like
    assert (like.seizures, len(like.searches)) == (seizures, 2)
    assert like.main.searcher == (Searcher.DETECTOR if days == 19.5 else Searcher.LIST)


def test_hours_that_one_period_lacks_are_left_out():
    study = PlainStudy(20, np.vstack([daily(BEFORE, 0, 24), daily(AFTER, 8, 22)]))
    by_day = each_day(range(20), 12, 16)
    comparison = compared(by_day + each_day(BEFORE, 1, 2, 3, 4), study=study)
    like = comparison.like_for_like
    assert (np.flatnonzero(like.hours).tolist(), like.seizures) == (list(range(8, 22)), [20, 20])
    assert like.seconds == pytest.approx([140 * 3600] * 2)
    assert (comparison.conclusion, comparison.obstacle) == (None, None)
    assert result(each_day(BEFORE, 1, 2, 3, 4), study=study) == Obstacle.MOSTLY_UNLIKE


@pytest.mark.parametrize(("minutes", "hours"), [(10, 15), (9, 14)])
def test_an_hour_needs_ten_minutes_in_each_period(minutes, hours):
    night = as_spans([(10 * DAY_S, 10 * DAY_S + 60 * minutes)])
    study = PlainStudy(20, np.vstack([daily(BEFORE, 0, 24), night, daily(AFTER, 8, 22)]))
    assert compared(STEADY, study=study).like_for_like.hours.sum() == hours


def test_less_wear_at_the_worst_hours_is_no_change():
    """One night in ten is still worn, and has its usual six seizures."""
    study = PlainStudy(20, np.vstack([daily(range(11), 0, 24), daily(range(11, 20), 8, 24)]))
    comparison = compared(each_day(range(11), 1, 2, 3, 4, 5, 6), study=study)
    assert (comparison.exact_interval[1] < 1, comparison.like_for_like.seizures) == (True, [60, 6])
    assert (comparison.conclusion, comparison.obstacle) == (None, None)


def test_each_hour_weighs_as_much_as_its_seizure_rate():
    """With no change, 1 in 11 of the 66 night seizures and half of the 20 by day fall after: 16 of 86."""
    study = PlainStudy(20, np.vstack([daily(range(11), 0, 24), daily(range(11, 20), 8, 24)]))
    comparison = compared(each_day(range(11), 1, 2, 3, 4, 5, 6) + STEADY, study=study)
    assert comparison.interval == pytest.approx(ratio_interval(70, 70, 16, 16))


def test_a_fall_is_found_in_the_hours_that_both_periods_have():
    study = PlainStudy(20, np.vstack([daily(BEFORE, 0, 24), daily(AFTER, 8, 22)]))
    begins_before_eight = event(3, 7.99, duration_s=100)
    comparison = compared([*FALL, begins_before_eight], study=study)
    assert (comparison.conclusion, comparison.like_for_like.seizures) == ("fall", [40, 10])


def test_files_with_no_real_clock_are_not_compared():
    assert result(FALL, unclocked=as_spans([(18.5 * DAY_S, 20 * DAY_S)])) == Obstacle.NO_CLOCK
    comparison = compared(FALL, unclocked=as_spans([(19 * DAY_S, 20 * DAY_S)]))
    assert (comparison.conclusion, comparison.like_for_like.seizures) == ("fall", [40, 9])


def test_time_that_could_not_be_analysed_is_no_time_without_seizures():
    events = each_day(range(14), 3, 9, 15, 21)
    summary = summary_of(STUDY, events, [search(events, [(0, 14 * DAY_S)])])
    comparison = compared_midway(replace(summary, unanalysable=as_spans([(14 * DAY_S, 20 * DAY_S)])))
    assert (comparison.ratio, comparison.conclusion, comparison.obstacle) == (1, None, None)
