"""Reviews, reports and models that release 6aa5c2b stored. If one fails, mend the code, not the test."""

import hashlib
import json

import pytest

import subscalp
from subscalp.cli.main import main
from subscalp.scanning.patient_model import load_for_patient
from tests.released.copies import assert_detects_as_released, writable_copy


@pytest.fixture
def release(released):
    return released / "6aa5c2b"


@pytest.fixture
def reviewed(shared, release, tmp_path):
    return writable_copy(tmp_path / "study", shared / "subscalp-study", release / "subscalp-study")


@pytest.fixture
def tuned(shared, release, tmp_path):
    return writable_copy(tmp_path / "sub-PN10", shared / "corpus/siena/sub-PN10", release / "sub-PN10")


def test_the_review_exports_what_it_did(reviewed, release, tmp_path):
    assert main(["export", str(reviewed), "--all", "--out", str(tmp_path / "all.json")]) == 0
    now = json.loads((tmp_path / "all.json").read_text("utf-8"))
    then = json.loads((release / "subscalp-study.export.json").read_text("utf-8"))
    del then["study"]["written_by"]
    assert {key: now["study"][key] for key in then["study"]} == then["study"]
    for event, earlier in zip(now["events"], then["events"], strict=True):
        assert {key: event[key] for key in earlier} == earlier


def test_the_medication_stays(reviewed, release, capsys):
    assert main(["medication", str(reviewed), "--json"]) == 0
    then = json.loads((release / "subscalp-study.medication.json").read_text("utf-8"))
    for entry, earlier in zip(json.loads(capsys.readouterr().out), then, strict=True):
        assert {key: entry[key] for key in earlier} == earlier


def test_the_signed_report_is_saved_byte_for_byte(reviewed, release, tmp_path):
    assert main(["reports", str(reviewed), "--save", "1", "--out", str(tmp_path / "1.pdf")]) == 0
    checksum = (release / "subscalp-study.report-1.sha256").read_text("ascii").split()[0]
    assert hashlib.sha256((tmp_path / "1.pdf").read_bytes()).hexdigest() == checksum


def test_the_verdict_that_changed_after_signing_is_flagged(reviewed, capsys):
    assert main(["reports", str(reviewed), "--json"]) == 0
    [report] = json.loads(capsys.readouterr().out)
    assert (report["number"], report["signer"], report["seizures"]) == (1, "Physician", 8)
    assert report["changes"] == [
        {
            "start": "2024-10-20T03:13:15.153+02:00",
            "what": "Verdict",
            "as_signed": "accepted, 35 s",
            "now": "rejected, 35 s",
        }
    ]


def test_the_adopted_model_keeps_its_version_and_detects_what_it_did(tuned, release, tmp_path):
    with subscalp.open_review(tuned) as review:
        assert load_for_patient(review, device="cpu").info.version == "ef252c15aa4a"
    assert_detects_as_released(tuned, release / "sub-PN10.detect.tsv", tmp_path / "found.tsv")
