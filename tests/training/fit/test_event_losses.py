"""Every expected value here is worked out from the papers' equations, not by the code under test."""

from math import exp, log

import pytest
import torch
from pytest import approx

from subscalp_training.augment.augmentation import Batch
from subscalp_training.fit.event_losses import (
    Peak,
    centre_peak,
    cost_sensitive_loss,
    cross_entropy_terms,
    duration_loss,
    event_loss,
    focal_terms,
    gaussian_targets,
    triplet_weights,
    visible_events,
)
from subscalp_training.fit.tasks.onset import classifier_loss


def logits_of(*probabilities):
    return torch.logit(torch.tensor([probabilities]))


def test_a_centre_target_is_a_gaussian_a_twelfth_of_the_duration_wide():
    targets = gaussian_targets([centre_peak(1, (8.0, 32.0))], torch.zeros(2, 40))
    assert targets[1, [18, 20, 22, 24]].tolist() == approx([exp(-0.5), 1, exp(-0.5), exp(-2)])
    assert not targets[0].any()


def test_targets_that_meet_take_the_higher():
    targets = gaussian_targets([Peak(0, 0, 1.0), Peak(0, 3, 2.0)], torch.zeros(1, 4))
    assert targets[0].tolist() == approx([1, exp(-0.5), exp(-0.125), 1])


def test_focal_terms():
    terms = focal_terms(logits_of(0.8, 0.4, 0.4), torch.tensor([[1.0, 0.5, 0.0]]))
    background = 0.1 * 0.4**2 * -log(0.6)
    assert terms[0].tolist() == approx([0.9 * 0.2**2 * -log(0.8), background / 16, background], rel=1e-5)


def test_focal_terms_are_stable_where_the_sigmoid_saturates():
    logits = torch.tensor([-1000.0, 1000.0], requires_grad=True)
    terms = focal_terms(logits, torch.tensor([1.0, 0.0]))
    terms.sum().backward()
    assert terms.tolist() == approx([900, 100])
    assert logits.grad.tolist() == approx([-0.9, 0.1])


def test_the_duration_loss_is_one_minus_the_overlap():
    assert duration_loss(torch.tensor([0.1, 0.4]), torch.tensor([0.2, 0.3])) == approx(1 - (0.5 + 0.75) / 2)
    assert duration_loss(torch.tensor([0.3]), torch.tensor([0.3])) == 0


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        # σ is a twelfth of a step, so the neighbours are background. Half the duration costs 5 × 0.5.
        ([(1.0, 2.0)], (0.1 + 0.9) * 0.25 * log(2) + 2.5),
        ([], 2 * 0.1 * 0.25 * log(2)),
    ],
)
def test_the_whole_loss_leaves_out_steps_with_no_signal(events, expected):
    live = torch.tensor([[True, True, False]])
    loss = event_loss(logits_of(0.5, 0.5, 0.99), logits_of(0.9, 0.05, 0.9), [events], 10.0, live)
    assert loss.item() == approx(expected, rel=1e-5)


def test_an_event_is_cut_to_the_signal():
    usable = (torch.arange(10) >= 2).expand(1, 2, -1)
    batch = Batch(torch.zeros(1, 2, 10), usable, torch.zeros(1, 10), [[(-30, -20), (-6, 8), (14, 90)]])
    assert visible_events(batch, step_s=2.0) == [[(2, 4), (7, 10)]]


def test_label_smoothing():
    terms = cross_entropy_terms(logits_of(0.8), torch.ones(1, 1), smoothing=0.2)
    assert terms.item() == approx(-0.9 * log(0.8) - 0.1 * log(0.2))


def test_the_rare_class_costs_more():
    loss = cost_sensitive_loss(
        logits_of(0.5, 0.2, 0.2, 0.2), torch.tensor([[1.0, 0, 0, 0]]), seizure_share=0.25
    )
    assert loss.item() == approx((-log(0.5) - log(0.8)) / 2)


def test_the_loss_follows_the_triplet_where_the_seizure_is_clearest():
    logits = torch.tensor([[0.0, log(3)], [9.0, 0.0], [0.0, 50.0]], requires_grad=True).expand(2, 3, 2)
    labels = torch.tensor([[0.0, 1.0], [0.0, 0.0]])
    shares = triplet_weights(logits, labels, torch.tensor([True, True, False]).expand(2, 3), temperature=1.0)
    assert shares.flatten().tolist() == approx([0.75, 0.25, 0, 0.5, 0.5, 0])
    assert not shares.requires_grad


def test_the_classifier_learns_at_the_onset_and_at_false_proposals_only():
    outputs, targets, labels = torch.zeros(1, 1, 60, 3), torch.zeros(1, 1, 60), torch.zeros(1, 1, 60)
    targets[..., 40], labels[..., 40:] = 1, 1
    steps = torch.arange(60)
    outputs[..., 1] = -torch.minimum((steps - 10).abs(), (steps - 50).abs())  # proposals at 10 and 50
    outputs[..., 2] = 7.0
    outputs[0, 0, [10, 40], 2] = logits_of(0.3, 0.6)
    loss = classifier_loss(outputs, targets, labels, torch.ones(1, 1, 60, dtype=torch.bool))
    assert loss.item() == approx(-log(0.6) - log(0.7))
