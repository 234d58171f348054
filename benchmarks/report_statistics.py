"""How often the report's tests find something, on simulated seizure times with uneven wear.

python -m benchmarks.report_statistics [STUDIES]
"""

import sys

import numpy as np

from subscalp.analysis import rates, rhythms
from tests.analysis.seizure_times import plain_calendar, seizures, spells, uneven_wear

PATIENTS = {
    "independent, 1 a day": {},
    "independent, 5 a day": {"per_day": 5},
    "in clusters of 4": {"per_day": 0.6, "followers": 3},
    "good and bad spells": {"per_day": 3, "shape": spells},
    "peak at 18:00": {"per_day": 2, "shape": lambda day: (1 + np.cos(2 * np.pi * (day - 0.75))) / 2},
    "7-day cycle": {"per_day": 3, "shape": lambda day: (1 + np.cos(2 * np.pi * day / 7)) / 2},
    "falls by 2/3 midway": {"per_day": 3, "shape": lambda day: np.where(day < day.max() / 2, 1, 1 / 3)},
}


def findings(random, days, patient):
    """True, False, or None where the test was withheld."""
    calendar, worn = plain_calendar(days), uneven_wear(random, days)
    onsets_s = seizures(random, days, worn, **patient)
    tests = [test(calendar, onsets_s, worn) for test in (rhythms.circadian, rhythms.cycles, rhythms.clusters)]
    counts, seconds = calendar.counts(onsets_s).sum(axis=1), calendar.seconds(worn).sum(axis=1)
    before, after = zip(np.array_split(counts, 2), np.array_split(seconds, 2), strict=True)
    exact = rates.ratio_interval(*(part.sum() for part in (*before, *after)))
    changes = [not low <= 1 <= high for low, high in (exact, rates.clustered_ratio_interval(before, after))]
    return [getattr(test, "significant", None) for test in tests] + changes


def main(studies):
    print("| Seizures | Days | Daily peak | Cycle | Clusters | Change, exact | Change, widened |")
    print("|---" * 7 + "|")
    for name, patient in PATIENTS.items():
        for days in (36, 180):
            random = np.random.default_rng(1)
            columns = zip(*(findings(random, days, patient) for _ in range(studies)), strict=True)
            tested = [[found for found in column if found is not None] for column in columns]
            print(
                f"| {name} | {days} | " + " | ".join(f"{np.mean(each):.1%}" for each in tested) + " |",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
