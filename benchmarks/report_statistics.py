"""How often the report's tests find something, on simulated seizure times with uneven wear.

python -m benchmarks.report_statistics [STUDIES] [--changes]

With --changes it skips the slow tests for rhythms.
"""

import argparse
from functools import cache
from itertools import product

import numpy as np

from subscalp.analysis.calendar import calendar_of
from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.statistics import rhythms
from subscalp.core.intervals import DAY_S
from tests.analysis.false_changes import FALSE_CHANGES
from tests.analysis.seizure_times import cycle, plain_calendar, seizures, spells, uneven_wear
from tests.analysis.summaries import PlainStudy, event, summary_of

PATIENTS = {
    "independent, 1 a day": {},
    "independent, 5 a day": {"per_day": 5},
    "in clusters of 4": {"per_day": 0.6, "followers": 3},
    "good and bad spells": {"per_day": 3, "shape": spells},
    "peak at 18:00": {"per_day": 2, "shape": lambda day: (1 + np.cos(2 * np.pi * (day - 0.75))) / 2},
    "7-day cycle": {"per_day": 3, "shape": lambda day: (1 + np.cos(2 * np.pi * day / 7)) / 2},
}
RHYTHM_TESTS = rhythms.circadian, rhythms.cycles, rhythms.clustering
PERIODS_DAYS = (14, 14), (28, 28), (90, 28), (90, 90)
CYCLES_DAYS = {"a cycle of 7 to 35 days": (7, 35), "a cycle of 28 to 35 days": (28, 35)}
CYCLIC_PATIENTS = {
    "1 a day": {"per_day": 2},
    "5 a day": {"per_day": 10},
    "in clusters of 4": {"per_day": 0.6, "followers": 3},
}
FALLS = {
    "1 a week stop": (1 / 7, 0),
    "1 a day stop": (1, 0),
    "1 a day fall by half": (1, 1 / 2),
    "3 a day fall by 2/3": (3, 1 / 3),
}


@cache
def calendar_between(start_s, stop_s):
    return calendar_of(PlainStudy(1), start_s, stop_s)


def concludes(summary, change_day):
    periods = summary.between(None, change_day * DAY_S), summary.between(change_day * DAY_S, None)
    for period in periods:  # the same in every study, and slow to make
        vars(period)["calendar"] = calendar_between(period.start_s, period.stop_s)
    return PeriodComparison(*periods).conclusion is not None


def simulated(random, days, **pattern):
    worn = uneven_wear(random, days)
    events = [event(0, onset_s / 3600) for onset_s in seizures(random, days, worn, **pattern).tolist()]
    return summary_of(PlainStudy(days, worn), events)


def rhythms_found(random, days, patient):
    """True, False, or None where the test was withheld."""
    calendar, worn = plain_calendar(days), uneven_wear(random, days)
    onsets_s = seizures(random, days, worn, **patient)
    return [getattr(test(calendar, onsets_s, worn), "significant", None) for test in RHYTHM_TESTS]


def print_head(*names):
    print(f"\n| {' | '.join(names)} |\n" + "|---" * len(names) + "|")


def print_row(name, shares):
    print(f"| {name} | " + " | ".join(f"{share:.1%}" for share in shares) + " |", flush=True)


def print_rhythms(studies):
    print_head("Seizures, days", "Daily peak", "Cycle", "Clustering")
    for (name, patient), days in product(PATIENTS.items(), (36, 180)):
        random = np.random.default_rng(1)
        columns = zip(*(rhythms_found(random, days, patient) for _ in range(studies)), strict=True)
        print_row(f"{name}, {days}", [np.mean([x for x in each if x is not None]) for each in columns])


def print_conclusions(studies):
    def shares(review):
        """`review` makes a summary from a generator and the days before and after."""
        random = np.random.default_rng(1)
        return [
            np.mean([concludes(review(random, before, after), before) for _ in range(studies)])
            for before, after in PERIODS_DAYS
        ]

    def steady(pattern):
        return lambda random, before, after: simulated(random, before + after, **pattern)

    def cyclic(lengths_days, pattern):
        return lambda random, before, after: simulated(
            random, before + after, shape=cycle(random, random.uniform(*lengths_days)), **pattern
        )

    def falling(per_day, left):
        return lambda random, before, after: simulated(
            random, before + after, per_day=per_day, shape=lambda day: np.where(day < before, 1, left)
        )

    print_head("Seizures", *(f"{before} against {after} days" for before, after in PERIODS_DAYS))
    for name in list(PATIENTS)[:4]:
        print_row(name, shares(steady(PATIENTS[name])))
    for (name, pattern), (cycles, lengths_days) in product(CYCLIC_PATIENTS.items(), CYCLES_DAYS.items()):
        print_row(f"{name}, on {cycles}", shares(cyclic(lengths_days, pattern)))
    for name, fall in FALLS.items():
        print_row(f"**{name}**", shares(falling(*fall)))

    print_head("The true rate is constant, but midway", "28 against 28 days", "90 against 90 days")
    for name, review in FALSE_CHANGES.items():
        random = np.random.default_rng(1)
        found = [[concludes(review(random, 2 * days), days) for _ in range(studies)] for days in (28, 90)]
        print_row(name, np.mean(found, axis=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", type=int, nargs="?", default=200)
    parser.add_argument("--changes", action="store_true")
    arguments = parser.parse_args()
    if not arguments.changes:
        print_rhythms(arguments.studies)
    print_conclusions(arguments.studies)
