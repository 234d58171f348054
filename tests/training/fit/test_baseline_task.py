import math

import pytest
import torch

from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_training.augment.augmentation import Batch
from subscalp_training.data.corpus import read_corpus
from subscalp_training.errors import TrainingError
from subscalp_training.fit.distillation import Teacher, distillation_loss
from subscalp_training.fit.tasks.baseline import edge_distances, extent_loss, with_distractors
from subscalp_training.fit.training import train_model
from subscalp_training.recipe import read_recipe
from tests.detectors.runtime.test_screening import RELEASED_ENSEMBLE
from tests.training.corpora import write_corpus

SMALL = ["optimiser.steps=2", "sampling.batch=4", "sampling.window_s=30", "network.width=8"]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("corpus"))


def trained(corpus, out, *changes, **options):
    return train_model(
        read_recipe("baseline", [*SMALL, *changes]), corpus, out, cache=corpus / "c", **options
    )


@pytest.fixture(scope="module")
def first(corpus, tmp_path_factory):
    return trained(corpus, tmp_path_factory.mktemp("first"))


def test_the_recipe_needs_no_teacher_and_makes_a_network_for_each_fold_and_one_for_everyone(first):
    assert (first.manifest.format, first.manifest.held_out_folds) == (2, (0, 1, 2, None))


def test_a_teacher_changes_what_is_learnt(corpus, first, tmp_path):
    (taught,) = trained(corpus, tmp_path, f"task.teacher='{first.model}'", folds=[0]).members
    assert not torch.equal(taught.head.outputs.weight, first.members[0].head.outputs.weight)


def test_a_student_is_taught_only_by_members_that_left_out_its_fold(corpus, first):
    cases = read_corpus(corpus)
    (ensemble,) = Teacher(first.model, [case for case in cases if case.fold != 1])._ensembles
    assert ensemble.manifest.held_out_folds == (1,)
    with pytest.raises(TrainingError, match="more than one fold"):
        Teacher(first.model, cases[:1])


def test_an_earlier_ensemble_gives_its_members_logits_to_a_student(shared):
    ensemble = BaselineDetector(model=shared / RELEASED_ENSEMBLE, device="cpu").out_of_fold(0)
    logits = ensemble.member_logits(torch.randn(3, 1, 10 * 165), torch.ones(3, 1, 10, dtype=torch.bool))
    assert logits.shape == (5, 3, 10) and logits.isfinite().all()


@pytest.mark.parametrize(
    ("logit", "taught", "label", "obscured", "pull"),
    [
        (-5, -3, 0, False, 1),
        (-5, 3, 0, False, 0),  # the teacher's false detection
        (3, 3, 0, False, -1),
        (3, -3, 1, False, -1),
        (3, -3, 1, True, 0),
        (-3, 3, 1, True, 1),
    ],
)
def test_the_teacher_never_overrules_a_label(logit, taught, label, obscured, pull):
    logits = torch.tensor([float(logit)], requires_grad=True)
    others = (torch.tensor([each]) for each in (float(taught), float(label), True, obscured))
    distillation_loss(logits, *others).backward()
    assert -logits.grad.sign().item() == pull


def test_edges_are_measured_to_where_the_signal_ends_and_no_further_than_40_s():
    usable = (torch.arange(100) >= 10).expand(1, 2, 100)
    edges_s = edge_distances(Batch(torch.empty(0), usable, torch.zeros(1, 100), [[(-30, 20), (40, 200)]]))[0]
    assert edges_s[[5, 12, 30, 45, 95]].tolist() == [[0, 0], [2.5, 7.5], [0, 0], [5.5, 40], [40, 4.5]]


def test_the_extent_loss_counts_only_within_seizures():
    outputs = torch.tensor([[[0, 30, math.log(12), math.log(24)], [9, 9, 9, 9]]])
    assert extent_loss(outputs, torch.tensor([[[10.0, 10], [0, 0]]])) == pytest.approx(math.log(2))


def test_only_background_is_a_distractor_and_only_where_the_example_has_signal():
    labels, usable = torch.zeros(6, 4), torch.ones(6, 2, 4, dtype=torch.bool)
    labels[1, 2], usable[0, :, 3] = 1, False
    by_channel = torch.arange(1.0, 7).view(6, 1, 1, 1).expand(6, 2, 4, 1)
    features, mask = with_distractors(by_channel, Batch(torch.empty(0), usable, labels, []))
    assert features[0, ::2, 0, 0].tolist() == [1, 6, 5, 4, 3, 0]
    assert mask[0, ::2, 0].tolist() == [True] * 5 + [False] and not mask[0, :, 3].any()
