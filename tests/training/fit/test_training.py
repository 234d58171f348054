import subprocess
import sys

import numpy as np
import pytest
import torch
from scipy.special import expit

from subscalp.detection.calibration import fit_scaling
from subscalp.detection.discovery import load_detector
from subscalp_detectors.models.attention import EXTRACTORS
from subscalp_training.augment.augmentation import Batch
from subscalp_training.commands.train import train
from subscalp_training.data.corpus import read_corpus
from subscalp_training.data.sampling import Sampler
from subscalp_training.errors import TrainingError
from subscalp_training.evaluate.runs import run_case
from subscalp_training.fit.reference_seizures import read_reference_seizures
from subscalp_training.fit.tasks.attention import mixup
from subscalp_training.fit.tasks.context import ContextTask, context_loss, enlarged
from subscalp_training.fit.training import train_model
from subscalp_training.recipe import read_recipe
from tests.training.corpora import TINY, write_corpus


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = write_corpus(tmp_path_factory.mktemp("corpus"))
    (folder / "tiny.toml").write_text(TINY)
    return folder


def trained(corpus, out, *changes):
    return train_model(
        read_recipe(corpus / "tiny.toml", changes), corpus, out, folds=[0], cache=corpus / "cache"
    )


def test_the_command_writes_a_model_that_finds_an_unseen_persons_seizure(corpus, tmp_path, capsys):
    train(
        str(corpus / "tiny.toml"),
        corpus,
        tmp_path,
        folds="0,1",
        changes=["optimiser.steps=40", "optimiser.check_every=40"],
    )
    printed = capsys.readouterr()
    assert "seizures a day" in printed.out
    assert "Training without fold 1: 40 of 40" in printed.err
    detector = load_detector(tmp_path)
    assert detector.manifest.held_out_folds == (0, 1)
    (found,) = run_case(read_corpus(corpus)[0], detector.out_of_fold(0)).candidates
    assert (found.onset_s, found.end_s) == pytest.approx((20, 40), abs=3)
    assert found.confidence >= detector.info.threshold

    def for_fine_tuning(model):
        kept = read_reference_seizures(model)
        return len(kept.rehearsed) + len(kept.guarded)

    folds = [case.fold for case in read_corpus(corpus) for _ in case.seizures]
    assert for_fine_tuning(detector) == len(folds)
    assert for_fine_tuning(detector.out_of_fold(0)) == len(folds) - folds.count(0) < len(folds)


@pytest.mark.parametrize("method", ["optimiser.method=adamw", "optimiser.method=muon"])
def test_a_stopped_run_resumes_to_the_same_weights(corpus, tmp_path, monkeypatch, method):
    whole = trained(corpus, tmp_path / "whole", method)
    assert trained(corpus, tmp_path / "other", method, "seed=1").info.version != whole.info.version
    loss, calls = ContextTask.loss, []

    def stopping(*arguments):
        calls.append(None)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return loss(*arguments)

    monkeypatch.setattr(ContextTask, "loss", stopping)
    with pytest.raises(KeyboardInterrupt):
        trained(corpus, tmp_path / "stopped", method)
    assert not (tmp_path / "stopped" / "model.json").exists()
    assert trained(corpus, tmp_path / "stopped", method).info.version == whole.info.version
    assert len(calls) == 6 + 2  # from the checkpoint at step 4


def test_a_variation_adds_a_member_and_trains_only_that(corpus, tmp_path, monkeypatch):
    (alone,) = trained(corpus, tmp_path).members
    loss, calls = ContextTask.loss, []
    monkeypatch.setattr(ContextTask, "loss", lambda *arguments: calls.append(None) or loss(*arguments))
    varied = trained(corpus, tmp_path, "variations=[{ optimiser.steps = 3 }]")
    assert (len(calls), varied.manifest.held_out_folds) == (3, (0, 0))
    same = [torch.equal(member.head.weight, alone.head.weight) for member in varied.members]
    assert same == [True, False]


def test_members_with_different_networks_are_saved_and_loaded(corpus, tmp_path):
    varied = "variations=[{ network.widths = [4, 4, 4, 4, 8] }]"
    detector = trained(corpus, tmp_path, varied, "members_per_fold=2", "optimiser.steps=1")
    assert [len(member.by_size.waveform[0][0].weight) for member in detector.members] == [8, 8, 4, 4]
    with pytest.raises(TrainingError, match="must end in as many features"):
        trained(corpus, tmp_path, "variations=[{ network.widths = [4, 4, 4, 4, 4] }]")


def test_early_stopping_watches_neither_the_training_nor_the_held_out_people(corpus, tmp_path, monkeypatch):
    seen, steps, start = [], [], Sampler.__init__

    def noting(self, clips, *rest):
        seen.append({clip.case.fold for clip in clips})
        start(self, clips, *rest)

    def never_better(self, network, batch):
        steps.extend([None] * network.training)
        return network.head.weight.sum() * 0 + 1

    monkeypatch.setattr(Sampler, "__init__", noting)
    monkeypatch.setattr(ContextTask, "loss", never_better)
    trained(corpus, tmp_path, "optimiser.patience=1", "optimiser.steps=100")
    assert seen == [{2}, {1}]
    assert len(steps) == 4


def test_two_processes_train_one_model_on_both_their_batches(corpus, tmp_path):
    launch = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--standalone",
        "--local-addr=127.0.0.1",
        "--nproc-per-node=2",
    ]
    words = [
        "train",
        corpus / "tiny.toml",
        corpus,
        "--out",
        tmp_path / "two",
        "--folds",
        "0",
        "--device",
        "cpu",
    ]
    done = subprocess.run([*launch, "-m", "subscalp", *words], capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("The model is in") == 1
    two, one = load_detector(tmp_path / "two"), trained(corpus, tmp_path / "one")
    # The first process draws what a lone one would, so only the second's gradients can make a difference.
    assert not torch.allclose(two.members[0].head.weight, one.members[0].head.weight, atol=1e-4)


OPTIONS = [
    ["task.mixup=manifold", "network.dropout=true"],
    ["task.mixup=feature", "network.pooling=max"],
    ["task.mixup=none", "sampling.method=sliding", "network.z_score=true"],
    ["members_per_fold=2"],
]


@pytest.mark.parametrize(("index", "extractor"), list(enumerate(EXTRACTORS)))
def test_every_option_of_attention_trains(corpus, tmp_path, index, extractor):
    small = ["optimiser.steps=2", "sampling.batch=4", "network.filters=4", "optimiser.mixed_precision=false"]
    recipe = read_recipe(
        "attention", [f"network.extractor={extractor}", *small, *OPTIONS[index % len(OPTIONS)]]
    )
    detector = train_model(recipe, corpus, tmp_path, folds=[0], cache=corpus / "cache")
    assert len(detector.members) == recipe.members_per_fold
    assert detector.manifest.step_scaling.bias == 0  # a temperature alone
    assert np.isfinite(run_case(read_corpus(corpus)[0], detector).probability.values).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("network.depth=3", r"\[network\] cannot be built"),
        ("network.widths=[8,8,8,90000,90000]", "the limit is"),
        ("task.pique=1", "'task.pique' is not a setting"),
        ("augmentation.mimic_weights.humming=1", "the mimic 'humming'"),
        ("detector=nothing", "is none of"),
    ],
)
def test_a_recipe_that_cannot_work_is_refused(corpus, tmp_path, change, message):
    with pytest.raises(TrainingError, match=message):
        trained(corpus, tmp_path, change)


def test_mixup_pairs_all_of_an_examples_rows_with_the_example_before():
    rows = torch.tensor([0.0, 1, 10, 11])
    assert mixup(rows, torch.tensor([0.8, 0.5])).tolist() == pytest.approx([2, 3, 5, 6])


def test_context_loss_by_hand():
    logits, labels = torch.tensor([[1.0, 1, 50], [-2, -2, -2]]), torch.tensor([[1.0, 1, 0], [0, 0, 0]])
    live = torch.tensor([[True, True, False], [True, True, True]])
    # ln(1 + e^-1) = 0.31326 and ln(1 + e^-2) = 0.12693, for the steps and again for the peaks.
    expected = (1 + 0.5) * (0.31326 + 0.12693) / 2
    assert context_loss(logits, labels, live, peak=0.5).item() == pytest.approx(expected, rel=1e-4)


def test_only_quiet_background_is_enlarged():
    signal = torch.tensor([5.0, 5, 200]).reshape(3, 1, 1).repeat(1, 2, 64)
    batch = Batch(signal, torch.ones(3, 2, 1).bool(), torch.tensor([[0.0], [1], [0]]), [])
    quiet, ictal, loud = enlarged(batch, share=1)[:, 0, 0].tolist()
    assert 20 < quiet < 80
    assert (ictal, loud) == (5, 200)


def test_scaling_recovers_a_known_temperature_and_offset():
    rng = np.random.default_rng(0)
    logits = rng.normal(0, 3, 20_000)
    scaling = fit_scaling(expit(logits), rng.random(len(logits)) < expit(0.5 * logits - 1))
    assert (scaling.slope, scaling.bias) == pytest.approx((0.5, -1), abs=0.05)


def test_the_defaults_recipe_needs_no_noise_folder_but_a_misspelt_mimic_is_refused(corpus, tmp_path):
    def run(*changes):
        recipe = read_recipe("context", ["optimiser.steps=1", *changes])
        return train_model(recipe, corpus, tmp_path, folds=[0], cache=corpus / "cache")

    with pytest.raises(TrainingError, match="'chewnig'"):
        run("augmentation.mimic_weights.chewnig=2")
    assert run().manifest.held_out_folds == (0,)
