"""Whose a recording is."""

from datetime import timedelta

import pytest

from subscalp.cli.main import main
from subscalp.recordings.opening import open_study
from subscalp.recordings.patient import identify
from tests.recordings.builders import START, write_edf
from tests.recordings.vendor_builders import counts, write_cnt, write_nihon_kohden, write_persyst


def folder_of(folder, *fields):
    for day, field in enumerate(fields):
        write_edf(folder / f"{day}.edf", 2, patient=field, start=START + timedelta(days=day), seed=day)
    return open_study(folder)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("0 X 11-FEB-1990 No_Name", "0 X 23-MAY-1961 No_Name"),
        ("000000 F X Ann_Lee", "000000 F X Eve_Roe"),
        ("anonymous M 11-FEB-1990 X", "anonymous F 11-FEB-1990 X"),
        ("123 X 11-FEB-1990 X", "123 X 11-FEB-1961 X"),
        ("123 X X Ann_Lee", "123 X X Eve_Roe"),
        ("X X 11-FEB-1990 Ann_Lee", "X X 23-MAY-1961 Ann_Lee"),
        ("P01", "P-01"),
    ],
)
def test_any_detail_tells_two_people_apart(tmp_path, first, second):
    study = folder_of(tmp_path, first, first, second)
    assert [file.path.name for file in study.undecided] == [file.path.name for file in study.left_out]
    assert [file.path.name for file in study.left_out] == ["2.edf"]
    assert not any(word in " ".join(study.warnings) for word in ("Ann", "Eve", "1961"))


@pytest.mark.parametrize(
    "fields",
    [
        ("0 X 11-FEB-1990 No_Name", "X X 11-FEB-1990 X"),
        ("P01 F 11-FEB-1990 Müller_Ann", "p01", "P01 X 01-JAN-1900 ANN,MULLER", "0", "N/A X X Unknown"),
    ],
)
def test_details_that_are_missing_or_placeholders_part_nobody(tmp_path, fields):
    assert len(folder_of(tmp_path, *fields).files) == len(fields)


@pytest.mark.parametrize(
    "code",
    ["P01", "chb05", "PN00", "DEMO01", "Patient-3", "sub-001", "4711", "12/34", "MCH-0234567", "SIMULATED"],
)
def test_a_code_is_the_id(code):
    assert identify(code).id == code


@pytest.mark.parametrize(
    "code",
    ["Ann_Lee", "LEE", "müller", "AnnLee2", "ANN_SMITH_2", "smith1961", "山田01", "0", "unknown", "n/a"],
)
def test_a_name_or_a_placeholder_typed_as_the_code_is_no_id(code):
    assert identify(code).id is None


def test_a_code_is_judged_against_the_name_and_can_be_matched_without_being_shown():
    assert (identify("LEE01", "Ann_Lee").id, identify("Epi01", "Ann_Lee").id) == (None, "Epi01")
    assert identify("Ann_Lee").code == identify("ann lee").code
    assert [identify("P01").code == identify(text).code for text in ("sub-p-1", "P10", "")] == [
        True,
        False,
        False,
    ]


def test_vendors_headers_give_the_same_details(tmp_path):
    persyst = write_persyst(tmp_path / "a.lay")
    persyst.write_bytes(persyst.read_bytes().replace(b"Hand=R", b"First=Ann\r\nLast=Lee"))
    nihon_kohden = write_nihon_kohden(tmp_path / "b.EEG", [(START, counts(seed=1))])
    details = bytearray(nihon_kohden.with_suffix(".PNT").read_bytes().ljust(0x700, b"\0"))
    for at, text in {0x604: b"P01", 0x62E: b"Lee Ann", 0x64A: b"Female", 0x660: b"1981/04/17"}.items():
        details[at : at + len(text)] = text
    nihon_kohden.with_suffix(".PNT").write_bytes(details)
    edf = write_edf(tmp_path / "c.edf", 2, patient="P01 F 17-APR-1981 Ann_Lee")
    assert open_study(persyst).patient == open_study(nihon_kohden).patient == open_study(edf).patient

    neuroscan = bytearray(write_cnt(tmp_path / "d.cnt").read_bytes())
    neuroscan[21:24], neuroscan[121:128], neuroscan[143:144] = b"P01", b"Lee Ann", b"F"
    (tmp_path / "d.cnt").write_bytes(neuroscan)
    assert open_study(tmp_path / "d.cnt").patient == identify("P01", "Ann Lee", sex="F")


def test_a_name_typed_as_the_code_reaches_no_export_but_still_tells_whose_a_list_is(tmp_path):
    study = write_edf(tmp_path / "study/a.edf", 30, patient="Ann_Lee", annotations=[(5, 9, "Seizure")]).parent
    other = write_edf(tmp_path / "b.edf", 30, patient="Eve_Roe", annotations=[(20, 5, "Seizure")], seed=1)
    assert main(["import", str(study), str(other)]) == 1
    assert main(["import", str(study), str(study), "--as", "accepted"]) == 0
    for suffix in ("json", "csv", "tsv", "edf"):
        assert main(["export", str(study), "--out", str(out := tmp_path / f"out.{suffix}")]) == 0
        assert b"ann_lee" not in out.read_bytes().lower()
