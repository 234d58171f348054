from datetime import date, datetime

import pytest

from subscalp.core.errors import SubscalpError
from subscalp.core.intervals import DAY_S
from subscalp.report.options import ReportOptions
from subscalp.report.text.comparison_text import comparison_rows, comparison_text
from subscalp.treatments.changes import changes_of, courses_of
from subscalp.treatments.treatment import Treatment, TreatmentKind
from tests.analysis.summaries import PlainStudy, event, summary_of, treatment


def texts(*treatments):
    return [change.dated_text for change in changes_of(treatments)]


@pytest.mark.parametrize("last_day", [None, 9, 10], ids=["open", "the day before", "the same day"])
def test_the_next_dose_is_one_change_however_the_earlier_one_ends(last_day):
    assert texts(treatment("Keppra", "500 mg", 0, last_day), treatment("KEPPRA", "750 mg", 10, 19)) == [
        "6 Jan 2025: Keppra started at 500 mg",
        "16 Jan 2025: Keppra from 500 mg to 750 mg",
        "26 Jan 2025: Keppra stopped",
    ]


def test_pauses_repeats_and_doses_of_nothing():
    assert texts(
        treatment("A", "5 mg", 0, 1),
        treatment("A", "5 mg", 5),
        treatment("A", "5MG", 7),
        treatment("A", "0 mg", 9),
        treatment("B", "0.5 mg", 9),
    ) == [
        "6 Jan 2025: A started at 5 mg",
        "8 Jan 2025: A stopped",
        "11 Jan 2025: A started at 5 mg",
        "15 Jan 2025: A stopped; B started at 0.5 mg",
    ]


def test_a_morning_and_an_evening_dose_are_shown_together():
    [course] = courses_of([treatment("A", "5 mg", 0, note=note) for note in ("morning", "evening")])
    assert [step.dose for step in course.steps] == ["5 mg + 5 mg"]


def test_rescue_doses_and_visits_are_not_changes():
    kinds = TreatmentKind.RESCUE, TreatmentKind.VISIT, TreatmentKind.SURGERY
    assert texts(*(treatment(kind.label, "", 3, kind=kind) for kind in kinds)) == ["9 Jan 2025: Surgery"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"name": " "}, "name"), ({"stop": date(2025, 1, 5)}, "before it starts"), ({"stop": date.max}, "9999")],
)
def test_an_impossible_entry_is_refused(fields, cause):
    with pytest.raises(SubscalpError, match=cause):
        Treatment(**{"name": "A", "start": datetime(2025, 1, 6)} | fields)


WHOLE = summary_of(
    PlainStudy(40),
    [event(day) for day in range(40)],
    treatments=(
        treatment("A", "1 mg", -100),
        treatment("B", "1 mg", 5),
        treatment("A", "2 mg", 20),
        treatment("A", "3 mg", 23),
        treatment("C", "", 32, kind=TreatmentKind.SURGERY),
        *(treatment("R", "", day, kind=TreatmentKind.RESCUE) for day in (4, 5, 19, 31)),
    ),
)


def days(comparison):
    return [time_s / DAY_S for p in (comparison.before, comparison.after) for time_s in (p.start_s, p.stop_s)]


def test_the_compared_periods_end_at_the_nearest_other_changes():
    comparison = ReportOptions(change_s=20.4 * DAY_S).comparison(WHOLE)
    assert (days(comparison), comparison.other_changes) == (pytest.approx([5, 20.4, 20.4, 23]), ())
    assert comparison_text(comparison).endswith(
        "The period before begins at the previous change (11 Jan 2025: B started at 1 mg). "
        "The period after ends at the next change (29 Jan 2025: A from 2 mg to 3 mg)."
    )


def test_a_change_within_the_washout_is_named_and_ends_no_period():
    comparison = ReportOptions(change_s=20 * DAY_S, washout_days=3).comparison(WHOLE)
    assert days(comparison) == [5, 20, 23, 32]
    assert "other changes in this time (29 Jan 2025: A from 2 mg to 3 mg)." in comparison_text(comparison)
    assert ("Rescue doses", "2", "1") in comparison_rows(comparison)


def test_periods_that_run_past_other_changes_name_them():
    comparison = ReportOptions(change_s=20 * DAY_S, past_other_changes=True).comparison(WHOLE)
    assert days(comparison) == [0, 20, 20, 40]
    assert [change.at.day for change in comparison.other_changes] == [11, 29, 7]
