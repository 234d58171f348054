"""Reviews and models that release dd297a6 stored. If one of these fails, mend the code, not the test."""

import json
import shutil

import pytest

import subscalp
from subscalp import Verdict
from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.clinic.analysing import job_for
from subscalp.review.store import backups
from subscalp.scanning.patient_model import load_for_patient
from subscalp.scanning.versions import Versions
from tests.clinic.builders import listed
from tests.released.copies import assert_detects_as_released, writable_copy

SHIPPED_CONTEXT, ADOPTED_CONTEXT = "24695b4979f8", "cae45492e977"


@pytest.fixture
def release(released):
    return released / "dd297a6"


@pytest.fixture
def reviewed(shared, release, tmp_path):
    return writable_copy(tmp_path / "study", shared / "subscalp-study", release / "subscalp-study")


@pytest.fixture
def tuned(shared, release, tmp_path):
    return writable_copy(tmp_path / "sub-PN06", shared / "corpus/siena/sub-PN06", release / "sub-PN06")


def assert_exports_as_released(study, release, out):
    assert main(["export", str(study), "--all", "--out", str(out)]) == 0
    now = json.loads(out.read_text("utf-8"))
    then = json.loads((release / "subscalp-study.export.json").read_text("utf-8"))
    del then["study"]["written_by"]
    # The release counted a seizure twice: as a detection, and as a mark over it.
    [mark] = [event for event in then["events"] if event["comment"] == "marked over a detection"]
    detection = then["events"][then["events"].index(mark) - 1]
    then["events"].remove(mark)
    then["study"]["accepted"] -= 1
    detection |= {
        "eventType": "sz_foc_ia",
        "comment": "marked over a detection",
        "evidence": "context: sz at 178176.847 s for 69.0 s; reviewer: sz_foc_ia at 178181.847 s for 30.0 s",
    }
    assert {key: now["study"][key] for key in then["study"]} == then["study"]
    for event, earlier in zip(now["events"], then["events"], strict=True):
        assert {key: event[key] for key in earlier} == earlier


def test_the_review_exports_what_it_did(reviewed, release, tmp_path):
    assert_exports_as_released(reviewed, release, tmp_path / "all.json")


def test_each_reviewer_keeps_their_own_verdicts(reviewed):
    def verdict_on_the_first_seizure(reviewer):
        with subscalp.open_review(reviewed, reviewer=reviewer) as review:
            assert review.reviewers() == ["A", "B"]
            return next(event for event in review.events() if event.is_seizure).verdict

    assert verdict_on_the_first_seizure("A") == Verdict.ACCEPTED
    assert verdict_on_the_first_seizure("B") == Verdict.REJECTED


def test_the_newest_backup_restores_the_whole_review(reviewed, release, tmp_path):
    (reviewed / "review.subscalp" / backups.STORE_NAME).write_bytes(b"damaged" * 1000)
    assert main(["restore", str(reviewed)]) == 0
    assert_exports_as_released(reviewed, release, tmp_path / "all.json")


def test_imported_seizures_stay_and_are_known_when_imported_again(tuned):
    def imported():
        with subscalp.open_review(tuned, reviewer="root") as review:
            return [(e.id, e.duration_s, e.verdict) for e in review.events() if e.origin == "import"]

    before = imported()
    assert [id_ for id_, _, _ in before] == [
        "1334fae3dca644a71757",
        "be2fba496d92c1968742",
        "274bb6101ad338606a48",
    ]
    assert {verdict for _, _, verdict in before} == {Verdict.ACCEPTED}
    [first_list] = tuned.glob("eeg/*run-02_events.tsv")
    assert main(["import", str(tuned), str(first_list), "--reviewer", "root"]) == 0
    assert imported() == before


def test_the_adopted_model_keeps_its_version_and_its_record(tuned):
    with subscalp.open_review(tuned) as review:
        record = Versions(review, "context").get(1)
        assert (record.parent_model_version, record.model_version) == (SHIPPED_CONTEXT, ADOPTED_CONTEXT)
        assert load_for_patient(review, device="cpu").info.version == ADOPTED_CONTEXT


@pytest.mark.parametrize("cached", [True, False], ids=["with its cache", "without its cache"])
def test_the_adopted_model_detects_what_it_did(tuned, release, tmp_path, cached):
    if not cached:
        shutil.rmtree(tuned / "review.subscalp/cache")
    assert_detects_as_released(tuned, release / "sub-PN06.detect.tsv", tmp_path / "found.tsv")


def test_the_worklist_counts_them_with_no_upgrade_and_goes_on_with_the_adopted_model(
    reviewed, tuned, tmp_path
):
    stores = [study / "review.subscalp/review.sqlite" for study in (reviewed, tuned)]
    before = [store.read_bytes() for store in stores]
    rows = listed(tmp_path)
    assert [store.read_bytes() for store in stores] == before
    for study in (reviewed, tuned):
        with subscalp.open_review(study) as review:
            whole, figures = count_seizures(review), rows[study.name].figures
            assert (figures.seizures, figures.unreviewed) == (len(whole.seizures), whole.waiting)
            assert figures.seizures
    with subscalp.open_review(tuned) as review:
        assert job_for(review).run.version == ADOPTED_CONTEXT
