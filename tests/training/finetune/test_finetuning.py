"""The built-in tuner, with the shipped weights."""

import numpy as np
import pytest

from subscalp.core.errors import DetectorError
from subscalp.core.event import Verdict
from subscalp.detection.contract import check_detector
from subscalp.detection.discovery import list_detectors, load_detector
from subscalp.learning.finetuning.rounds import run_round
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.patient_model import load_for_patient
from subscalp.scanning.versions import Versions
from subscalp_detectors.runtime import model_folder
from subscalp_detectors.runtime.model_folder import ADAPTER
from subscalp_training.finetune.solver import MarginConstraint, fit_adapter
from tests.learning.patients import HUM, PLAIN, SUBTLE, allow_short_rounds, hits, mark, scan, write_visit

SEIZURE_DETECTORS = [listing.name for listing in list_detectors() if listing.kind == "sz"]


@pytest.fixture
def review(tmp_path, monkeypatch):
    allow_short_rounds(monkeypatch)
    events = {60: SUBTLE, 150: HUM, 240: SUBTLE, 330: HUM, 420: SUBTLE, 510: HUM}
    write_visit(tmp_path / "study", events, minutes=10)
    write_visit(tmp_path / "study", {60: SUBTLE, 150: PLAIN}, minutes=4, day=1)
    with Review(open_study(tmp_path / "study")) as opened:
        yield opened


def test_the_adapter_meets_its_constraints_and_leaves_the_unfamiliar_alone():
    rng = np.random.default_rng(0)
    up, down, elsewhere = (rng.normal(centre, 0.2, (50, 28)).astype(np.float32) for centre in (0, 2, -4))
    adapter = fit_adapter(
        [MarginConstraint(up, np.full(50, 3), True, 50), MarginConstraint(down, np.full(50, -2), False, 50)],
        np.ones(28),
    )
    assert adapter(up).mean() == pytest.approx(3, abs=0.3)
    assert adapter(down).mean() == pytest.approx(-2, abs=0.3)
    assert np.abs(adapter(elsewhere)).max() < 0.01


@pytest.mark.parametrize("name", SEIZURE_DETECTORS)
@pytest.mark.usefixtures("shipped_detectors_load_once")
def test_every_detector_learns_a_patients_seizures(review, name):
    mark(review, [60, 240, 420])
    mark(review, [150, 330, 510], Verdict.REJECTED)
    judgement = run_round(review, load_detector(name, "cpu").out_of_fold(0)).judgement
    assert judgement.after.found >= judgement.before.found
    assert judgement.after.brier < judgement.before.brier


def test_one_seizure_finds_the_next_and_the_model_stands_alone(review, monkeypatch, tmp_path):
    later = [86_460, 86_565]
    assert hits(scan(review, None), later) == [False, True]
    mark(review, [60])
    mark(review, [240, 420], Verdict.UNSURE)
    version = run_round(review, load_for_patient(review, device="cpu"))
    Versions(review, version.detector).adopt(version.number)

    monkeypatch.setattr(model_folder, "shipped_model", lambda name: tmp_path / "withdrawn")
    assert hits(scan(review, None), later) == [True, True]
    tuned = load_for_patient(review, device="cpu")
    assert tuned.info.version == version.model_version
    check_detector(tuned)

    (tuned.model / ADAPTER).write_bytes(b"cut short")
    with pytest.raises(DetectorError, match=f"{ADAPTER}: is damaged"):
        load_for_patient(review, device="cpu")
