import pytest
import torch
from torch import nn

from subscalp_detectors.layers.blocks import folded
from subscalp_detectors.models.eventnet import ArtefactEventNet, SeizureEventNet, event_logits
from subscalp_detectors.models.onset_network import OnsetNetwork
from subscalp_detectors.models.separable import SeparableDetector, SeparableNetwork
from subscalp_detectors.models.unet import STEP, UNet


def eeg(channels, samples):
    return 40 * torch.randn(1, channels, samples, generator=torch.Generator().manual_seed(0))


def convolutions(network):
    layers = [layer for layer in network.modules() if isinstance(layer, nn.Conv2d)]
    return [(layer.out_channels, layer.kernel_size[1]) for layer in layers]


def test_the_seizure_backbone_is_table_three():
    encoder = [(16, 15), (32, 15), (64, 15), (64, 7), (128, 3), (128, 3)]
    assert convolutions(SeizureEventNet()) == [*encoder, (64, 3), (64, 3), (64, 5), (64, 5)]
    assert SeizureEventNet()(eeg(2, 40_960)).shape == (1, 160, 3)


def test_the_artefact_backbone_is_table_two():
    kernels = [kernel for _, kernel in convolutions(ArtefactEventNet()) if kernel > 1]
    assert kernels == [20, *(kernel for kernel in (20, 15, 15, 10, 5, 5, 5, 10, 15, 15) for _ in range(2))]
    assert ArtefactEventNet()(eeg(1, 8192)).shape == (1, 512, 3)


@pytest.mark.parametrize("network", [SeizureEventNet, ArtefactEventNet])
def test_an_untrained_centre_trace_is_the_prior(network):
    _, centre, _ = event_logits(network().eval()(eeg(1, 4096)))
    assert centre.sigmoid().mean().item() == pytest.approx(0.001, rel=0.1)


@pytest.mark.parametrize("network", [SeizureEventNet, UNet, OnsetNetwork, SeparableNetwork])
def test_folding_batch_norm_changes_nothing(network):
    network, signal = network(), eeg(2, 2048)
    network(signal)  # so that the norms have statistics of their own
    torch.testing.assert_close(folded(network)(signal), network.eval()(signal), atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("network", [SeizureEventNet, UNet, OnsetNetwork])
def test_the_order_of_two_channels_does_not_matter(network):
    network, signal = network().eval(), eeg(2, 2048)
    torch.testing.assert_close(network(signal.flip(1)), network(signal), atol=1e-4, rtol=1e-4)


def test_attention_passes_over_a_dead_channel():
    usable = torch.tensor([True, False, True])[None, :, None].expand(1, 3, 8)
    weights = SeizureEventNet().eval().features(eeg(3, 2048), usable).channel_weights
    assert not weights[0, 1].any()
    torch.testing.assert_close(weights.sum(dim=1), torch.ones(1, 8))


def test_the_unet_gives_each_sample_its_own_logit_about_its_steps():
    network, signal = UNet().eval(), eeg(2, 2048)
    by_step = network.sample_logits(signal).reshape(-1, STEP)
    assert (by_step.std(dim=1) > 0).all()
    torch.testing.assert_close(by_step.mean(dim=1), network(signal)[0, :, 0])


def test_the_separable_network_keeps_to_the_papers_size():
    assert all(sum(map(torch.numel, member.parameters())) <= 2700 for member in SeparableDetector().members)


def test_shared_work_gives_what_a_window_alone_would():
    network, signal = SeparableNetwork().eval(), eeg(2, 64 * 20)
    alone = network.windows(signal[..., 7 * 64 : 12 * 64])
    torch.testing.assert_close(network.features(signal).values[:, 9:10], alone)
