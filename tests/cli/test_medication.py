"""The timeline and the periods, through the commands."""

import json
from dataclasses import astuple, replace
from datetime import datetime, timedelta

import pytest

from subscalp import Event, open_review
from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.intervals import DAY_S
from subscalp.report.periods import choose_period
from subscalp.report.signing.signed_reports import signed_record
from subscalp.treatments.chosen_change import ChosenChange, recall_change
from subscalp.treatments.records import keep_treatments, remove_treatments, treatments_of
from subscalp.treatments.treatment import Treatment, TreatmentKind
from tests.recordings.builders import write_edf

HEADER = "Drug,Dose,Start,Stop\n"


def record(folder, days, hour=10):
    """Ten minutes on each of these days of March 2024."""
    for day in days:
        start = datetime(2024, 3, day) + timedelta(hours=hour)
        write_edf(
            folder / f"{day}-{hour}.edf",
            600,
            start=start,
            rate_hz=2,
            record_s=60,
            seed=int(100 * day + 6 * hour),
        )


def mark(study, *moments):
    with open_review(study, reviewer="A") as review:
        for moment in moments:
            review.add(Event(onset_s=review.study.seconds(moment), duration_s=20))


@pytest.fixture
def study(tmp_path):
    record(tmp_path / "study" / "V1", [2, 3])
    mark(tmp_path / "study", datetime(2024, 3, 2, 10, 1), datetime(2024, 3, 3, 10, 1))
    return tmp_path / "study"


@pytest.fixture
def run(capsys, study):
    def run(command, *words, status=0):
        capsys.readouterr()
        assert main([command, str(study), *map(str, words)]) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def summary(run):
    return lambda *words: json.loads(run("summary", "--json", "--no-scan", *words).out)


@pytest.fixture
def imported(run, tmp_path):
    """Imports the rows, and gives the timeline and what was said."""

    def imported(rows, *words):
        (path := tmp_path / "drugs.csv").write_text(HEADER + rows)
        out, said = run("medication", "--import", path, "--json", *words)
        said = "".join(line for line in said.splitlines(True) if not line.startswith("Warning"))
        return [(each["name"], each["dose"], each["stop"]) for each in json.loads(out)], said

    return imported


def sign(study, stop_s=None):
    """The default period."""
    with open_review(study, reviewer="A") as review:
        period = choose_period(review, stop_s=stop_s)
        counted = count_seizures(review).between(period.start_s, period.stop_s)
        review.records.keep(signed_record(counted, b"", datetime.now()))
        return [seizure.id for seizure in counted.seizures]


def test_a_sheet_that_has_grown_adds_only_what_is_new(imported):
    first = "A,1 mg,2024-01-01,\n" + "Midazolam,5 mg,2024-02-02,\n" * 2
    assert imported(first, "--dry-run")[1] == "Rows: 3 new.\n"
    assert imported(first)[1] == "Imported 3 of 3. Rows: 3 new.\n"
    assert imported(first.replace("1 mg", "1MG"))[1] == "Imported 0 of 3. Rows: 3 already there.\n"
    timeline, said = imported(first.replace("01-01,", "01-01,2024-03-03") + "Midazolam,5 mg,2024-02-02,\n")
    assert said == "Imported 2 of 4. Rows: 1 new, 1 with a new stop, 2 already there.\n"
    assert timeline == [("A", "1 mg", "2024-03-03"), *[("Midazolam", "5 mg", None)] * 3]


def test_a_sheet_undoes_no_correction_unless_it_is_asked_to(imported, study):
    rows = "A,1 mg,2024-01-01,\nB,1 mg,2024-01-02,\nC,1 mg,2024-01-03,2024-02-02\nD,1 mg,2024-01-04,\n"
    imported(rows)
    with open_review(study) as review:
        a, b, c, _ = treatments_of(review)
        keep_treatments(review, replace(a, name="Alpha"), replace(c, stop=None))
        remove_treatments(review, b)
    rows = rows.replace("D,1", "D,2")
    timeline, said = imported(rows)
    assert timeline == [("Alpha", "1 mg", None), ("C", "1 mg", None), ("D", "1 mg", None)]
    assert "3 different on the timeline, 1 removed from the timeline" in said
    assert imported(rows, "--overturn")[0] == [
        ("A", "1 mg", None),
        ("B", "1 mg", None),
        ("C", "1 mg", "2024-02-02"),
        ("D", "2 mg", None),
    ]


def test_each_seizure_is_in_exactly_one_of_successive_reports(study, summary):
    assert summary()["period"] == "all"
    reports = [sign(study, stop_s=DAY_S + 60)]  # it ends at the very onset of the second seizure
    assert summary("--to", "2024-03-03")["seizures"] == 1
    reports.append(sign(study))
    assert (summary()["period"], summary()["seizures"]) == ("last-report", 1)
    # The next file follows with no gap and a seizure at its first sample. An earlier one shifts every time.
    record(study / "V2", [3], hour=10 + 1 / 6)
    record(study / "V2", [5])
    record(study / "V0", [1], hour=7.123456)
    mark(study, datetime(2024, 3, 3, 10, 10), datetime(2024, 3, 5, 10, 1))
    figures = summary()
    assert (figures["period"], figures["start"][:19]) == ("since-report", "2024-03-03T10:10:00")
    reports.append(sign(study))
    assert [len(ids) for ids in reports] == [1, 1, 2]
    assert len(set().union(*reports)) == summary("--period", "all")["seizures"] == 4
    repeated, left_out = summary("--from", "2024-03-03")["cautions"][-2:]
    assert repeated.startswith("Also in signed reports 1, 2, 3:")
    assert left_out.startswith("The EEG of 01 Mar 2024 is in no signed report")


def test_since_the_last_visit_by_folders_and_then_by_the_timeline(study, summary, run):
    assert "has no earlier visit" in run("summary", "--period", "since-visit", status=1).err
    record(study / "V2", [5, 7])
    assert summary("--period", "since-visit")["start"].startswith("2024-03-03T10:10")
    with open_review(study) as review:
        visits = [Treatment(kind=TreatmentKind.VISIT, name="V", start=datetime(2024, 3, d)) for d in (3, 7)]
        keep_treatments(review, *visits)
    assert summary("--period", "since-visit")["start"].startswith("2024-03-03T00:00")
    assert "its own start" in run("summary", "--period", "since-visit", "--from", "0", status=1).err


def test_a_change_at_the_last_visit_is_compared_with_the_time_before_it(study, summary, imported, run):
    sign(study)
    record(study / "V2", [5])
    imported("A,1 mg,2023-01-01,\nA,2 mg,2024-03-04,\nB,1 mg,2024-04-01,\n")
    for change in ("last", "a", "2024-03-04"):
        figures = summary("--compare", change)
        compared = figures["comparison"]
        assert (figures["seizures"], compared["before"]["seizures"]) == (0, 2)
        assert (compared["label"], compared["ratio"]) == ("A from 1 mg to 2 mg", None)
        assert compared["before"]["per_usable_day"] is compared["before"]["per_recorded_day"] is None
    assert "no such change with EEG after it" in run("summary", "--compare", "B", status=1).err
    assert "nor on the timeline (A, B)" in run("summary", "--compare", "C", status=1).err


def test_the_one_date_of_change_that_a_release_stored_is_still_chosen(study):
    with open_review(study) as review:
        review.state.remember("comparison.1", [astuple(review.study.anchor(50_400.0)), 2.0, "Dose raised"])
        assert recall_change(review) == ChosenChange(at_s=50_400, washout_days=2, label="Dose raised")
