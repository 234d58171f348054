"""The sheets in ../shared/cases, each with the changes of treatment that it holds."""

from datetime import datetime

import pytest

from subscalp.lists.import_options import ImportOptions
from subscalp.recordings.opening import open_study
from subscalp.treatments.changes import courses_of
from subscalp.treatments.sheets.sheet import read_treatments
from tests.treatments.builders import timeline

CASES = {
    "other-patients-rows/drugs.csv": ["15 Jan 2024: Levetiracetam started at 500 mg BID"],
    "header-not-found/doses.csv": [
        "3 Mar 2024 08:02: rescue lorazepam 2 mg",
        "4 Mar 2024 22:40: rescue lorazepam 1 mg",
    ],
    "med-dose-in-several-columns/plan.csv": [
        "15 Jan 2024: Levetiracetam started at 500 mg twice a day",
        "25 Jan 2024: Clobazam started at 10 mg at night",
        "20 Feb 2024: Levetiracetam from 500 mg twice a day to 1000 mg twice a day",
    ],
    "med-dose-in-several-columns/tablets.csv": [
        "15 Jan 2024: Levetiracetam started at 500 mg twice a day",
        "20 Feb 2024: Levetiracetam from 500 mg twice a day to 1000 mg twice a day",
    ],
    "med-dose-in-several-columns/orders.csv": [
        "15 Jan 2024: levetiracetam started at 500 mg tablet; Take 1 tablet twice daily",
        "20 Feb 2024: levetiracetam from 500 mg tablet; Take 1 tablet twice daily "
        "to 500 mg tablet; Take 2 tablets twice daily",
    ],
    "med-not-given/given.csv": ["5 Mar 2024 03:15: rescue Lorazepam 2 mg"],
    "med-not-given/statuses.csv": ["15 Jan 2024: Levetiracetam started at 500 mg BID"],
    "med-stop-not-seen/same-day.csv": [
        "15 Jan 2024 08:00: Levetiracetam started at 1000 mg",
        "3 Mar 2024 08:00: Levetiracetam from 1000 mg to 500 mg; Levetiracetam stopped",
    ],
    "med-stop-not-seen/words.csv": [
        "2 Jan 2024: Zonisamid started at 50 mg",
        "3 Jan 2024: Clobazam started at 10 mg",
        "2 Feb 2024: Zonisamid stopped",
        "3 Feb 2024: Clobazam stopped",
    ],
    "med-brand-columns/sheet.csv": [
        "15 Jan 2024: Keppra started at 1000 mg; Lamotrigine started at 100 mg",
        "20 Feb 2024: Keppra from 1000 mg to 1500 mg; Vimpat started at 100 mg",
    ],
}


def read(shared, name, **options):
    path = shared / "cases" / name
    return read_treatments(path, open_study(next(path.parent.glob("study*"))), ImportOptions(**options))


@pytest.mark.parametrize("name", CASES)
def test_sheets(shared, name):
    assert timeline(read(shared, name)) == CASES[name]


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("other-patients-rows/drugs.csv", {"patient": "MRN"}),
        ("header-not-found/doses.csv", {"name": "med_name", "start": "admin_dttm"}),
    ],
)
def test_any_heading_can_be_named(shared, name, columns):
    assert timeline(read(shared, name, columns=columns)) == CASES[name]


def test_each_drug_that_is_not_taken_is_named(shared):
    warnings = read(shared, "med-not-given/statuses.csv").warnings
    assert warnings == (
        "Left out row 4: it says that Clobazam has ended, but not on which day.",
        "Left out, as not given: row 3, row 5, row 6.",
    )


def test_a_stop_on_the_day_of_another_entry_keeps_its_time(shared):
    [course] = courses_of(read(shared, "med-stop-not-seen/same-day.csv").treatments)
    assert course.steps[-1].end == datetime(2024, 3, 3, 20)
