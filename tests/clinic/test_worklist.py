"""The rows' figures, and an index that never passes an old row for a current one."""

import shutil
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import subscalp
from subscalp.analysis.count import count_seizures
from subscalp.clinic import worklist
from subscalp.clinic.columns import COLUMNS
from subscalp.clinic.flags import flags_by_path
from subscalp.clinic.worklist import Worklist
from subscalp.core.event import Event, Verdict
from subscalp.core.folders import user_folder
from subscalp.learning.probability.estimator import Estimator
from subscalp.recordings.delivery.corrected_starts import set_start
from subscalp.recordings.formats import readers
from subscalp.recordings.opening import describe_recording, open_study
from subscalp.report.signing.signed_reports import signed_record
from subscalp.review.review import Review
from subscalp.review.store.schema import STEPS
from tests.clinic.builders import listed, record
from tests.detection.fakes import propose
from tests.recordings.builders import START

DAY_S = 86_400


def reviewing(path, reviewer="ann"):
    return Review(open_study(path), reviewer=reviewer)


def cells(row):
    return {column.name: column.text(row.figures) for column in COLUMNS}


def flags(row, day):
    return [flag.text for flag in flags_by_path([row], START + timedelta(days=day))[row.path]]


@pytest.fixture
def clinic(tmp_path):
    for patient in ("P1", "P2"):
        record(tmp_path / f"clinic/{patient}/V1/a.edf", patient, duration_s=1000)
    return tmp_path / "clinic"


@pytest.fixture
def worked_out(monkeypatch):
    """The names of the patients whose figures did not come from the index."""
    names, figures_of = [], worklist.figures_of
    monkeypatch.setattr(worklist, "figures_of", lambda r: names.append(r.study.name) or figures_of(r))
    return names


def test_a_row_follows_a_patient_through_two_visits(clinic):
    row = listed(clinic)["P1"]
    assert list(cells(row).values()) == [
        "01 Mar 2024",
        "–",
        "16 min 40 s",
        "–",
        "–",
        "not analysed",
        "",
        "–",
    ]
    assert (flags(row, 7), flags(row, 8)) == ([], ["No EEG for 7 days"])

    with reviewing(clinic / "P1") as review:
        long, short, doubted = propose(review, [(10, 300, 0.9), (500, 20, 0.9), (800, 20, 0.9)])
        row = listed(clinic)["P1"]
        assert (cells(row)["waiting"], cells(row)["seizures"]) == ("3", "not reviewed")
        assert flags(row, 0) == ["1 long episode waiting"]
        review.decide([long, short], Verdict.ACCEPTED)
        assert cells(listed(clinic)["P1"])["seizures"] == "2 so far"
        review.decide(doubted, Verdict.UNSURE)
        row = listed(clinic)["P1"]
        assert (cells(row)["seizures"], flags(row, 0)) == ("2", ["1 prolonged seizure", "1 unsure"])
        review.records.keep(signed_record(count_seizures(review), b"%PDF", datetime(2024, 3, 4, 12)))
    row = listed(clinic)["P1"]
    assert (cells(row)["seizures"], cells(row)["last_report"], flags(row, 0)) == (
        "no new EEG",
        "04 Mar 2024",
        [],
    )

    record(clinic / "P1/V2/b.edf", "P1", day=14, duration_s=200)
    with reviewing(clinic / "P1") as review:
        review.add(Event(onset_s=14 * DAY_S + 50, duration_s=30))
        review.decide(short.id, Verdict.REJECTED)
    row = listed(clinic)["P1"]
    assert (row.figures.seizures, row.figures.unanalysed_s, row.figures.trend) == (
        1,
        200,
        [1, None, 1],
    )
    assert flags(row, 15) == ["Changed since signing", "Gap of 13 days"]
    assert row.figures.wear_share == pytest.approx(200 / (14 * DAY_S - 800))


def test_looks_are_counted_as_last_worked_out_and_never_once_that_is_outdated(clinic, monkeypatch):
    def waiting():
        with monkeypatch.context() as patch:
            patch.setattr(Estimator, "estimate", lambda _: pytest.fail("the worklist worked them out"))
            return cells(listed(clinic)["P1"])["waiting"]

    with reviewing(clinic / "P1") as review:
        [proposal] = propose(review, [(10, 30, 0.9), *((at, 20, 0.45) for at in range(100, 900, 60))])
        [look] = subscalp.second_look(review)
        assert waiting() == "1 + 1 look"
        review.decide([proposal, look], Verdict.REJECTED)
        assert waiting() == "? looks"
        assert subscalp.second_look(review) == []
        review.records.keep(signed_record(count_seizures(review), b"%PDF", datetime(2024, 3, 4, 12)))
        assert waiting() == "–"


def test_only_what_has_changed_is_worked_out_again_and_never_passes_for_current(clinic, worked_out):
    first = listed(clinic)
    assert listed(clinic) == first
    assert worked_out == ["P1", "P2"]

    def grow():
        record(clinic / "P1/V1/a.edf", "P1", duration_s=1100)

    def mark():
        with reviewing(clinic / "P1/V1") as visit:
            visit.add(Event(onset_s=5, duration_s=9))

    def correct_start():
        set_start(describe_recording(clinic / "P1/V1/a.edf"), datetime(2024, 5, 1, 8))

    def add_file():
        record(clinic / "P1/V1/b.edf", "P1", day=70)

    for change in (grow, mark, correct_start, add_file, (clinic / "P1/V1/b.edf").unlink):
        worked_out.clear()
        before = listed(clinic)["P1"]
        change()
        renewing = Worklist(clinic)
        seen = [
            row for _ in renewing.steps() for row in renewing.rows if row.is_current and row.label == "P1"
        ]
        assert before not in seen
        assert (worked_out, seen[-1]) == (["P1"], listed(clinic)["P1"])
    shutil.rmtree(clinic / "P2")
    assert set(listed(clinic)) == {"P1"}


def test_one_patients_new_file_in_a_shared_folder_leaves_the_others_rows(tmp_path, worked_out):
    for day, patient in enumerate(["P1", "P2"]):
        record(tmp_path / f"{day}.edf", patient, day)
    listed(tmp_path)
    record(tmp_path / "new.edf", "P2", 5)
    with reviewing(tmp_path / "@P2") as review:
        review.add(Event(onset_s=5, duration_s=9))
    assert [(row.figures.recorded_s, row.figures.seizures) for row in listed(tmp_path).values()] == [
        (20, 0),
        (40, 1),
    ]
    assert worked_out == ["P1", "P2", "P2"]


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:-9])])
def test_nothing_is_lost_with_the_index(clinic, damage):
    with reviewing(clinic / "P1") as review:
        review.add(Event(onset_s=5, duration_s=9))
    before = listed(clinic)
    assert [row.is_current for row in Worklist(clinic).rows] == [False, False]
    for path in (user_folder() / "indexes").iterdir():
        damage(path)
    assert (Worklist(clinic).rows, listed(clinic)) == ([], before)


def test_listing_changes_nothing_in_the_clinic_not_even_an_old_store(clinic):
    store = clinic / "P2/review.subscalp/review.sqlite"
    store.parent.mkdir()
    with closing(sqlite3.connect(store)) as old:
        for statement in STEPS[0]:
            old.execute(statement)
        old.execute("PRAGMA user_version = 1")
    with reviewing(clinic / "P1/V1") as visit:
        visit.add(Event(onset_s=5, duration_s=9))

    def everything():
        return {path: path.stat().st_mtime_ns for path in (clinic, *clinic.rglob("*"))}

    before = everything()
    assert [(row.problem, row.figures.seizures) for row in listed(clinic).values()] == [("", 1), ("", 0)]
    assert everything() == before


@pytest.mark.parametrize(("opened", "renewed"), [("P1", ["P1"]), ("P1/V1", ["P1", "P2"])])
def test_verdicts_on_a_read_only_share_are_counted(clinic, worked_out, opened, renewed):
    for folder in (clinic / "P1", clinic / "P1/V1"):
        folder.chmod(0o555)
    listed(clinic)
    for count, onset_s in enumerate((5, 500), 1):
        worked_out.clear()
        with reviewing(clinic / opened) as review:
            assert user_folder() in review.folder.parents
            review.add(Event(onset_s=onset_s, duration_s=9))
        assert listed(clinic)["P1"].figures.seizures == count
        assert worked_out == (renewed if count == 1 else ["P1"])


def test_a_file_that_could_not_be_read_is_tried_again_but_not_a_broken_one(clinic, worked_out, monkeypatch):
    record(clinic / "P1/V1/b.edf", "P1", day=1)
    (clinic / "P2/V1/cut.edf").write_bytes(b"0")
    read_source, read = readers.read_source, []

    def failing(path):
        if path.name == "b.edf":
            raise OSError(5, "Input/output error")
        return read_source(path)

    monkeypatch.setattr(readers, "read_source", failing)
    assert [row.figures.files_left_out for row in listed(clinic).values()] == [1, 1]
    monkeypatch.setattr(readers, "read_source", lambda path: read.append(path.name) or read_source(path))
    assert [row.figures.files_left_out for row in listed(clinic).values()] == [0, 1]
    assert (read, worked_out) == (["b.edf"], ["P1", "P2", "P1"])


def test_a_damaged_store_is_a_problem_and_no_count(clinic):
    reviewing(clinic / "P1").close()
    listed(clinic)
    (clinic / "P1/review.subscalp/review.sqlite").write_bytes(b"junk" * 2000)
    row = listed(clinic)["P1"]
    assert row.figures is None
    assert "the review store is damaged" in flags(row, 0)[0]


def test_the_same_id_twice_and_a_broken_file_are_flagged(clinic):
    record(clinic / "old/a.edf", "p1", day=1)
    (clinic / "P2/V1/cut.edf").write_bytes(b"0")
    shutil.copy(clinic / "P2/V1/a.edf", clinic / "P2/V1/copy.edf")
    found = flags_by_path(list(listed(clinic).values()), START)
    assert {path.name: [flag.text for flag in own] for path, own in found.items()} == {
        "P1": ["Same ID in 2 places"],
        "old": ["Same ID in 2 places"],
        "P2": ["1 file undecided"],
    }
