"""How often the report's tests find something, on simulated seizure times with uneven wear.

python -m benchmarks.report_statistics [STUDIES] [--changes]

With --changes it skips the slow tests for rhythms.
"""

import argparse
from functools import cache

import numpy as np

from subscalp.analysis.calendar import calendar_of
from subscalp.analysis.statistics import rates, rhythms
from tests.analysis.false_changes import FALSE_CHANGES
from tests.analysis.seizure_times import plain_calendar, seizures, spells, uneven_wear
from tests.analysis.summaries import PlainStudy, compared_midway, event, summary_of

PATIENTS = {
    "independent, 1 a day": {},
    "independent, 5 a day": {"per_day": 5},
    "in clusters of 4": {"per_day": 0.6, "followers": 3},
    "good and bad spells": {"per_day": 3, "shape": spells},
    "peak at 18:00": {"per_day": 2, "shape": lambda day: (1 + np.cos(2 * np.pi * (day - 0.75))) / 2},
    "7-day cycle": {"per_day": 3, "shape": lambda day: (1 + np.cos(2 * np.pi * day / 7)) / 2},
    "falls by 2/3 midway": {"per_day": 3, "shape": lambda day: np.where(day < day.max() / 2, 1, 1 / 3)},
}


def findings(random, days, patient, rhythm_tests):
    """True, False, or None where the test was withheld."""
    calendar, worn = plain_calendar(days), uneven_wear(random, days)
    onsets_s = seizures(random, days, worn, **patient)
    tests = [test(calendar, onsets_s, worn) for test in rhythm_tests]
    events = [event(0, onset_s / 3600) for onset_s in onsets_s.tolist()]
    changes = changes_found(summary_of(PlainStudy(days, worn), events))
    return [getattr(test, "significant", None) for test in tests] + changes


@cache
def calendar_between(start_s, stop_s):
    return calendar_of(PlainStudy(1), start_s, stop_s)


def changes_found(summary):
    """By the exact interval, by the widened one on all seizures and EEG, and by the report's conclusion."""
    comparison = compared_midway(summary)
    for period in (comparison.before, comparison.after):  # the same in every study, and slow to make
        vars(period)["calendar"] = calendar_between(period.start_s, period.stop_s)
    widened = rates.clustered_ratio_interval(comparison.before.by_day, comparison.after.by_day)
    differs = [not low <= 1 <= high for low, high in (comparison.exact_interval, widened)]
    return [*differs, comparison.conclusion is not None]


def print_row(name, days, results):
    tested = [[found for found in column if found is not None] for column in zip(*results, strict=True)]
    print(f"| {name} | {days} | " + " | ".join(f"{np.mean(each):.1%}" for each in tested) + " |", flush=True)


def main(studies, only_changes):
    rhythm_tests = () if only_changes else (rhythms.circadian, rhythms.cycles, rhythms.clustering)
    rhythm_names = "" if only_changes else "Daily peak | Cycle | Clusters | "
    changes = "Change, exact | Change, widened | Conclusion |"
    print(f"| Seizures | Days | {rhythm_names}{changes}\n" + "|---" * (5 + len(rhythm_tests)) + "|")
    for name, patient in PATIENTS.items():
        for days in (36, 180):
            random = np.random.default_rng(1)
            print_row(name, days, [findings(random, days, patient, rhythm_tests) for _ in range(studies)])
    print(f"\n| The true rate is constant, but midway | Days | {changes}\n" + "|---" * 5 + "|")
    for name, review in FALSE_CHANGES.items():
        for days in (36, 180):
            random = np.random.default_rng(1)
            print_row(name, days, [changes_found(review(random, days)) for _ in range(studies)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", type=int, nargs="?", default=400)
    parser.add_argument("--changes", action="store_true")
    arguments = parser.parse_args()
    main(arguments.studies, arguments.changes)
