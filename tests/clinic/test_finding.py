"""However a clinic keeps its files, each is in one row, and no row has two patients'."""

import os
from pathlib import Path

import pytest

from subscalp.clinic.first_look import seems_a_clinic
from subscalp.clinic.worklist import Worklist
from subscalp.core.errors import RecordingError
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.clinic.builders import listed, record

# Each file's path with its patient (X for nobody), and the rows' paths with their numbers of files.
LAYOUTS = {
    "a folder a patient": (
        "P1/V1/a:P1 P1/V2/b:P1 Roe/spring/a:P2 Roe/autumn/b:P2 P3/a:P3",
        {"P1": 2, "Roe": 2, "P3": 1},
    ),
    "loose files": ("a:P1 b:P2 c:P1 d:X e:X", {"@P1": 2, "@P2": 1, "d.edf": 1, "e.edf": 1}),
    "a folder a visit": ("2024-03/a:P1 2024-03/b:P2 2024-04/a:P1 V3/c:P2", {"@P1": 2, "@P2": 2}),
    "wards": (
        "adults/P1/a:P1 adults/P1/b:P1 adults/P2/a:P2 children/P3/V1/a:P3",
        {"adults/P1": 2, "adults/P2": 1, "children/P3": 1},
    ),
    "one ID in two folders": ("left/a:P1 right/b:P1", {"left": 1, "right": 1}),
    "a file beside the patient's folder": ("P1/a:P1 b:P1 P2/a:P2", {"P1": 1, "@P1": 1, "P2": 1}),
    "misfiled": (
        "P1/V1/a:P1 P1/V1/b:P2 P1/late/c:P1 P1/late/d:P1 P1/wrong/e:P3 P1/f:X",
        {"P1": 4, "P1/@P2": 1, "P1/wrong": 1},
    ),
    "an inbox": ("in/a:P1 in/b:P1 in/c:P2 in/d:X", {"in/@P1": 2, "in/@P2": 1, "in/d.edf": 1}),
    "no IDs": (
        "A/V1/a:X A/V2/a:X site/2001/a:X site/2002/a:X",
        {"A": 2, "site/2001": 1, "site/2002": 1},
    ),
    "no ID beside an ID": ("ward/A/a:P1 ward/B/a:X", {"ward/A": 1, "ward/B": 1}),
    "IDs like visits": ("V001/a:V001 V002/a:V002", {"V001": 1, "V002": 1}),
    "one patient's own folder": ("V1/a:P1 V2/b:P1", {".": 2}),
    "the first patient": ("P1/V1/a:P1", {"P1": 1}),
}


@pytest.mark.parametrize(("files", "rows"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(tmp_path, files, rows):
    words = (word.split(":") for word in files.split())
    written = [record(tmp_path / f"{name}.edf", patient, day) for day, (name, patient) in enumerate(words)]
    studies = {name: open_study(row.path) for name, row in listed(tmp_path).items()}
    assert {name: len(study.files) for name, study in studies.items()} == rows
    assert sorted(file.path for study in studies.values() for file in study.files) == sorted(written)


def test_an_id_that_no_file_could_be_named_and_a_name_stay_out_of_the_path(tmp_path):
    record(tmp_path / "a.edf", "12/34")
    record(tmp_path / "b.edf", "X F X Jane_Roe", 1)
    rows = listed(tmp_path)
    assert {row.patient_id for row in rows.values()} == {"12/34", None}
    assert [len(open_study(row.path).files) for row in rows.values()] == [1, 1]
    assert not any("/" in name or "ROE" in name.upper() for name in rows)


def test_folders_that_name_nobody_are_one_patient_once_somebody_has_opened_them_as_one(tmp_path):
    record(tmp_path / "A/spring/a.edf", "X")
    record(tmp_path / "A/autumn/a.edf", "X", 1)
    assert set(listed(tmp_path)) == {"A/spring", "A/autumn"}
    assert seems_a_clinic(tmp_path / "A")
    Review(open_study(tmp_path / "A")).close()
    assert set(listed(tmp_path)) == {"A"}
    assert not seems_a_clinic(tmp_path / "A")


def test_what_cannot_be_opened_stays_on_the_list_with_the_cause(tmp_path, monkeypatch):
    for patient in ("good", "locked", "moved"):
        record(tmp_path / patient / "a.edf", patient)
    Review(open_study(tmp_path / "moved")).close()
    (tmp_path / "moved/a.edf").unlink()
    for name in ("broken/a.edf", "loose.edf", "vendor/a.trc", "letters/a.pdf", "photo.jpg"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    scandir = os.scandir

    def refusing(path):
        if Path(path).name == "locked":
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    causes = {
        "broken": "a.edf: the file is empty",
        "loose.edf": "the file is empty",
        "vendor": "Micromed",
        "locked": "cannot be read: Permission denied",
        "moved": "holds no recording",
    }
    rows = listed(tmp_path)
    assert {name for name, row in rows.items() if causes.get(name, "") in row.problem} == {*causes, "good"}
    assert (rows["good"].problem, len(rows)) == ("", 6)
    list((worklist := Worklist(tmp_path)).steps())
    assert worklist.empty_folders == [tmp_path / "letters"]
    with pytest.raises(RecordingError, match="cannot be read"):
        listed(tmp_path / "locked")


def test_links_in_circles_and_to_a_share_that_is_gone(tmp_path):
    record(tmp_path / "P1/a.edf", "P1")
    try:
        (tmp_path / "P1/up").symlink_to(tmp_path)
    except OSError:
        pytest.skip("needs the right to make links")
    (tmp_path / "P2").symlink_to(tmp_path / "unmounted")
    assert {name: bool(row.problem) for name, row in listed(tmp_path).items()} == {"P1": False, "P2": True}
