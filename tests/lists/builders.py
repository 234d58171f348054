"""A small study across the autumn change of clocks, and ways to import text into it."""

from datetime import datetime

import pytest

from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import read_events
from subscalp.recordings.opening import open_study
from tests.recordings.builders import write_edf

STARTS = {
    "first": ("2024-10-20 03:12:05.250", 2),
    "midnight": ("2024-10-24 23:59:00", 2),
    "summer": ("2024-10-27 02:40:00", 2),
    "winter": ("2024-10-27 02:10:00", 1),
    "last": ("2024-11-02 05:00:00", 1),
}
# Where each file begins, worked out by hand from the table above.
MIDNIGHT_S = 4 * 86400 + 20 * 3600 + 46 * 60 + 54.75
SUMMER_S = MIDNIGHT_S + 2 * 86400 + 2 * 3600 + 41 * 60
WINTER_S = SUMMER_S + 1800
LAST_S = WINTER_S + 6 * 86400 + 2 * 3600 + 50 * 60


def add_file(folder, name, start, offset_h=2, seconds=200, **more):
    return write_edf(
        folder / f"{name}.edf",
        seconds,
        start=datetime.fromisoformat(start),
        utc_offset_h=offset_h,
        rate_hz=16,
        seed=sum(name.encode()),
        **more,
    )


def make_study(folder):
    for name, (start, offset_h) in STARTS.items():
        add_file(folder, name, start, offset_h)
    return open_study(folder)


def imported(study, content, name="list.csv", **options):
    path = study.path.parent / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_events(path, study, ImportOptions(**options))


def spans(events):
    return [pytest.approx((event.onset_s, event.duration_s), abs=1e-3, rel=0) for event in events]


def seizures(result):
    return spans(event for event in result.events if event.is_seizure)


def warned(result, words):
    return any(words in warning for warning in result.warnings)
