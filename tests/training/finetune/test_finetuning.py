"""The built-in tuner, with the shipped weights."""

import copy

import pytest
from scipy.special import logit
from torch import nn

from subscalp.core.errors import DetectorError
from subscalp.core.event import Verdict
from subscalp.detection.contract import check_detector
from subscalp.detection.discovery import list_detectors, load_detector
from subscalp.detection.runner import Runner
from subscalp.learning.finetuning import rounds
from subscalp.learning.finetuning.excerpts import read_excerpt
from subscalp.learning.finetuning.labelled_spans import LabelledSpan
from subscalp.learning.finetuning.plugin import Recalibration, tuner_for
from subscalp.learning.finetuning.rounds import run_round
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.patient_model import load_for_patient
from subscalp.scanning.round_record import Label
from subscalp.scanning.shipped_proposals import ShippedCheck, shipped_proposals
from subscalp.scanning.versions import Versions
from subscalp_detectors.runtime import model_folder
from subscalp_detectors.runtime.model_folder import TUNED_HEADS
from subscalp_detectors.runtime.weights import weights_of
from subscalp_training.finetune import head_training, tuner
from subscalp_training.finetune.tuner import HeadTuner
from subscalp_training.fit.reference_seizures import read_reference_seizures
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


@pytest.mark.parametrize("name", SEIZURE_DETECTORS)
@pytest.mark.usefixtures("shipped_detectors_load_once")
def test_every_detector_learns_a_patients_seizures_and_keeps_its_trunk(review, name, monkeypatch, tmp_path):
    monkeypatch.setattr(head_training, "_STEPS", 20)
    shipped = load_detector(name, "cpu").out_of_fold(0)
    runner, fitter = Runner(review.study, shipped), tuner_for(shipped)
    spans = [(Label.SEIZURE, 60), (Label.REJECTED, 150), (Label.BACKGROUND, 100), (Label.SEIZURE, 240)]
    *examples, unseen = (read_excerpt(runner, LabelledSpan(*span, 20)).example for span in spans)
    (tmp_path / "model").mkdir()
    fitter.save(fitter.fit(examples, shipped.info.threshold), tmp_path / "model", Recalibration(), 0.5)
    tuned = load_detector(tmp_path / "model", "cpu")

    def probability(detector):
        trace = detector.analyse_against(unseen.signal, unseen.channels, unseen.baselines).traces[
            "probability"
        ]
        return trace.values[round((unseen.onset_s + 10) / detector.info.step_s)]

    assert logit(probability(tuned)) > logit(probability(shipped)) + 0.25
    assert list(map(weights_of, tuned.members)) == list(map(weights_of, shipped.members))


def test_one_seizure_finds_the_next_and_the_shipped_model_needs_no_pass_of_its_own(
    review, monkeypatch, tmp_path
):
    def rows(events):
        return [(event.onset_s, event.end_s, event.confidence, event.detector_version) for event in events]

    monkeypatch.setattr(head_training, "_STEPS", 40)
    later, shipped = [86_460, 86_565], scan(review, None)
    assert hits(shipped, later) == [False, True]
    mark(review, [60])
    mark(review, [240, 420], Verdict.UNSURE)
    version = run_round(review, load_for_patient(review, device="cpu"))
    Versions(review, version.detector).adopt(version.number)

    with monkeypatch.context() as patch:
        patch.setattr(ShippedCheck, "_proposals", lambda *_: pytest.fail("the EEG was read twice"))
        found = scan(review, None)
    assert hits(found, later) == [True, True]
    learnt = next(event for event in found if hits([event], [60]) == [True])
    assert (learnt.onset_s, learnt.end_s) == pytest.approx((60, 80), abs=5)
    assert rows(shipped_proposals(review)) == rows(shipped)

    monkeypatch.setattr(model_folder, "shipped_model", lambda name: tmp_path / "withdrawn")
    tuned = load_for_patient(review, device="cpu")
    assert tuned.info.version == version.model_version
    assert len(HeadTuner(tuned).reference_confidences(tuned)) > 20
    check_detector(tuned)

    (tuned.model / TUNED_HEADS).write_bytes(b"cut short")
    with pytest.raises(DetectorError, match=f"{TUNED_HEADS}: is damaged"):
        load_for_patient(review, device="cpu")


def test_a_model_that_has_forgotten_other_peoples_seizures_is_refused(review, monkeypatch):
    def deaf(detector, *_):
        head = copy.deepcopy(detector.active_members[0].head)
        head.outputs.bias.data[0] -= 5
        return nn.ModuleList([head])

    monkeypatch.setattr(tuner, "train_heads", deaf)
    monkeypatch.setattr(rounds, "probes", lambda *_: pytest.fail("real seizures are at hand"))
    mark(review, [150, 330, 510], Verdict.REJECTED)
    judgement = run_round(review, load_detector("baseline", "cpu")).judgement
    assert any("forgotten" in objection for objection in judgement.objections)


def test_every_member_of_the_default_has_real_seizures_of_its_own_training_people():
    default = load_detector("baseline", "cpu")
    folds = {fold for fold in default.manifest.held_out_folds if fold is not None}
    whole, *others = map(read_reference_seizures, [default, *map(default.out_of_fold, folds)])
    for kind in ("rehearsed", "guarded"):
        count = len(getattr(whole, kind))
        assert count > 20
        assert sum(count - len(getattr(each, kind)) for each in others) == count
