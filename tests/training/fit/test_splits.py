"""The final model, the holdout split, and the loader's workers."""

import pickle

import numpy as np
import pytest
import torch

from subscalp.cli.main import main
from subscalp_training.data.cache import load_clips
from subscalp_training.data.corpus import read_corpus
from subscalp_training.data.sampling import Sampler
from subscalp_training.errors import TrainingError
from subscalp_training.evaluate.folds import pair_out_of_fold
from subscalp_training.evaluate.runs import run_case
from subscalp_training.fit.tasks.context import ContextTask
from subscalp_training.fit.tasks.registry import task_class
from subscalp_training.fit.training import train_model
from subscalp_training.recipe import read_recipe
from tests.training.corpora import SZCORE, TINY, write_corpus
from tests.training.seizeit2 import write_seizeit2


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = write_corpus(tmp_path_factory.mktemp("corpus"), people=4)
    (folder / "tiny.toml").write_text(TINY)
    return folder


@pytest.fixture
def trained_on(monkeypatch):
    """The folds that each sampler was given."""
    seen, start = [], Sampler.__init__

    def noting(self, clips, *rest):
        seen.append({clip.case.fold for clip in clips})
        start(self, clips, *rest)

    monkeypatch.setattr(Sampler, "__init__", noting)
    return seen


def trained(corpus, out, *changes, **options):
    recipe = read_recipe(corpus / "tiny.toml", changes)
    return train_model(recipe, corpus, out, cache=corpus / "cache", **options)


def test_the_final_model_trains_on_everyone_and_alone_detects(corpus, tmp_path, trained_on):
    detector = trained(corpus, tmp_path, "final_model=true", "optimiser.steps=2")
    assert trained_on == [{1, 2, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}, {0, 1, 2, 3}]
    assert detector.manifest.held_out_folds == (0, 1, 2, 3, None)
    assert detector.active_members == detector.members[4:]
    assert detector.out_of_fold(1).active_members == detector.members[1:2]

    case = read_corpus(corpus)[0]
    others_swapped = detector.changed(members=[detector.members[0]] * 4 + [detector.members[4]])
    whole, swapped, fold = (
        run_case(case, each).probability.values
        for each in (detector, others_swapped, detector.out_of_fold(0))
    )
    assert np.array_equal(whole, swapped)
    assert not np.allclose(whole, fold)


def test_a_holdout_calibrates_on_validation_and_scores_only_the_test(
    corpus, tmp_path, trained_on, monkeypatch
):
    calibrated_on, finish = set(), ContextTask.finish

    def noting(self, detector, cases):
        calibrated_on.update(case.fold for case in cases)
        return finish(self, detector, cases)

    monkeypatch.setattr(ContextTask, "finish", noting)
    detector = trained(corpus, tmp_path, "optimiser.steps=40", "final_model=true", holdout=True)
    assert (trained_on, calibrated_on, len(detector.members)) == ([{2, 3}], {1}, 1)
    [(case, _)] = pair_out_of_fold(detector, read_corpus(corpus)).pairs
    found = [e for e in run_case(case, detector).candidates if e.confidence >= detector.info.threshold]
    assert case.fold == 0
    assert f"| Seizures found | {min(len(found), 1)} of 1 |" in detector.info.model_card


def test_a_holdout_needs_a_seizure_among_the_validation_people(tmp_path):
    corpus = write_corpus(tmp_path / "corpus")
    for person in (1, 2):
        (corpus / f"sub-{person}/sub-{person}_events.tsv").write_text(
            SZCORE + "0\t60\tbckg\tn/a\tn/a\tn/a\t60\n"
        )
    (corpus / "tiny.toml").write_text(TINY)
    with pytest.raises(TrainingError, match=r"validation people \(fold 1\) have no seizure"):
        trained(corpus, tmp_path / "model", holdout=True)


def test_workers_change_no_weight(corpus, tmp_path):
    alone, helped = (trained(corpus, tmp_path / str(n), folds=[0], workers=n) for n in (0, 2))
    assert alone.info.version == helped.info.version


@pytest.mark.parametrize("name", ["baseline", "attention", "onset", "unet"])
def test_a_batch_source_reaches_a_spawned_worker_whole(corpus, name):
    task = task_class(name)(read_recipe(name, ["sampling.batch=2"]))
    kind = task.detector_class
    source = task.batches(load_clips(read_corpus(corpus), kind.needs.rate_hz, kind.band_hz, corpus / "cache"))
    ours, theirs = (
        each.draw(np.random.default_rng(0)) for each in (source, pickle.loads(pickle.dumps(source)))
    )
    assert torch.equal(ours.signal, theirs.signal)


def test_losses_are_read_only_at_the_checks(corpus, tmp_path, monkeypatch):
    read, loss = [], ContextTask.loss

    class Watched(torch.Tensor):
        @classmethod
        def __torch_function__(cls, function, types, args=(), kwargs=None):
            read.extend(
                [function] * (function.__name__ in ("item", "__float__", "__bool__", "cpu", "tolist"))
            )
            return super().__torch_function__(function, types, args, kwargs)

    monkeypatch.setattr(ContextTask, "loss", lambda *arguments: loss(*arguments).as_subclass(Watched))
    trained(corpus, tmp_path, "optimiser.check_every=3", folds=[0])
    assert len(read) == 2  # in six steps


def test_one_command_trains_on_seizeit2_as_git_annex_delivers_it(tmp_path, capsys):
    corpus = write_seizeit2(tmp_path / "ds005873", people=3, runs=3, run_s=180)
    (annex := corpus / ".git/annex/objects").mkdir(parents=True)
    for number, path in enumerate(sorted(corpus.glob("sub-*/*/*/*.edf"))):
        path.symlink_to(path.rename(annex / f"SHA256E-{number}.edf"))
    small = ["--set", "optimiser.steps=2", "--set", "sampling.batch=2", "--set", "variations=[]"]
    words = ["train", "baseline", str(corpus), "--holdout", "--out", str(tmp_path / "model"), *small]
    assert main(words) == 0
    card = capsys.readouterr().out
    assert "| `ds005873` | 3 | 3 | SeizeIT2" in card
    assert "0.1 h of 1 patient" in card

    (annex / "SHA256E-3.edf").unlink()
    assert main(words) == 1
    assert "run-01_eeg.edf: is a link to a file that has not been downloaded" in capsys.readouterr().err
