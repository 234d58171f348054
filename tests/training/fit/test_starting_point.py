from dataclasses import replace

import pytest
import torch

from subscalp.detection.discovery import load_detector
from subscalp_training.commands.train import train
from subscalp_training.data.corpus import read_corpus
from subscalp_training.errors import TrainingError
from subscalp_training.fit.tasks.context import ContextTask
from subscalp_training.fit.training import train_model
from subscalp_training.recipe import read_recipe
from tests.training.corpora import TINY, write_corpus

HARDLY = "optimiser.learning_rate=1e-9"


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = write_corpus(tmp_path_factory.mktemp("corpus"))
    (folder / "tiny.toml").write_text(TINY)
    return folder


@pytest.fixture(scope="module")
def first(corpus, tmp_path_factory):
    return trained(corpus, tmp_path_factory.mktemp("first"), None, folds=[0, 1])


def trained(corpus, out, start, *changes, folds=(0,), data=None):
    recipe = read_recipe(corpus / "tiny.toml", changes)
    return train_model(recipe, data or corpus, out, folds=folds, cache=corpus / "cache", start_from=start)


def same_head(one, other):
    return torch.allclose(one.head.weight, other.head.weight, atol=1e-6)


def test_each_member_goes_on_from_the_one_that_left_out_its_fold(corpus, first, tmp_path):
    (later,) = trained(corpus, tmp_path, first.model, HARDLY, folds=[1]).members
    assert [same_head(later, member) for member in first.members] == [False, True]


def test_a_later_round_draws_new_examples_and_records_the_earlier_ones(corpus, first, tmp_path, monkeypatch):
    loss, drawn = ContextTask.loss, []

    def noting(task, network, batch):
        drawn.append(batch.signal.abs().sum().item())
        return loss(task, network, batch)

    monkeypatch.setattr(ContextTask, "loss", noting)
    model = None
    for steps in (1, 2, 3):
        model = trained(corpus, tmp_path / str(steps), model and model.model, f"optimiser.steps={steps}")
    assert len(set(drawn)) == 6
    provenance = model.manifest.provenance
    rounds = [*provenance["earlier_recipes"], provenance["recipe"]]
    assert [recipe["optimiser"]["steps"] for recipe in rounds] == [1, 2, 3]
    assert f"go on from version {load_detector(tmp_path / '2').info.version}" in model.info.model_card


def test_checkpoints_of_a_run_from_other_weights_are_not_reused(corpus, first, tmp_path):
    (fresh,) = trained(corpus, tmp_path, None, HARDLY).members
    (later,) = trained(corpus, tmp_path, first.model, HARDLY).members
    assert (same_head(fresh, first.members[0]), same_head(later, first.members[0])) == (False, True)


def test_a_detectors_name_stands_for_its_shipped_weights(corpus, tmp_path):
    changes = [HARDLY, "optimiser.steps=1", "sampling.batch=4"]
    train("separable", corpus, tmp_path, folds="1", changes=changes, start_from="separable")
    later, shipped = load_detector(tmp_path), load_detector("separable")
    assert same_head(later.members[0], shipped.out_of_fold(1).members[0])
    assert later.manifest.provenance["folds"].keys() > shipped.manifest.provenance["folds"].keys()


@pytest.mark.parametrize(
    ("changes", "folds", "message"),
    [
        (["network.widths=[4,4,4,4,8]"], [0], "has the network .* and the recipe has"),
        (["members_per_fold=2"], [0], "has 1 member trained without fold 0, and the recipe makes 2"),
        ([], [0, 2], "has 0 members trained without fold 2"),
    ],
)
def test_members_that_do_not_fit_the_recipe_are_refused(corpus, first, tmp_path, changes, folds, message):
    with pytest.raises(TrainingError, match=message):
        trained(corpus, tmp_path, first.model, *changes, folds=folds)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(("key", "message"), [("recipe", "fine-tuned"), ("folds", "who was in each fold")])
def test_a_model_of_unknown_making_is_refused(corpus, first, tmp_path, key, message):
    provenance = {name: value for name, value in first.manifest.provenance.items() if name != key}
    first.changed(manifest=replace(first.manifest, provenance=provenance)).save(tmp_path)
    with pytest.raises(TrainingError, match=message):
        trained(corpus, tmp_path / "out", tmp_path)


def test_people_who_changed_folds_are_refused(corpus, first, tmp_path):
    data = write_corpus(tmp_path / "data")
    rows = [f"{c.path.relative_to(data)}\t{c.person}\t{(c.fold + 1) % 3}" for c in read_corpus(data)]
    (data / "index.tsv").write_text("\n".join(["path\tperson\tfold", *rows]))
    with pytest.raises(TrainingError, match="had 3 of this corpus's people in another fold"):
        trained(corpus, tmp_path / "out", first.model, data=data)


def test_the_model_to_start_from_is_never_overwritten(corpus, first):
    with pytest.raises(TrainingError, match="would be lost"):
        trained(corpus, first.model / ".." / first.model.name, first.model)
    assert load_detector(first.model).info.version == first.info.version
