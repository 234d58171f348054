import pytest
import torch

from subscalp_training.fit.muon import Muon, orthogonalised


@pytest.mark.parametrize("shape", [(8, 30), (30, 8)])
def test_strong_and_weak_directions_come_out_alike(shape):
    torch.manual_seed(0)
    left, _, right = torch.linalg.svd(torch.randn(shape), full_matrices=False)
    matrix = left @ torch.diag(torch.logspace(0, -2, 8)) @ right
    along = left.T @ orthogonalised(matrix) @ right.T
    assert along.numpy() == pytest.approx(torch.diag(along.diag()).numpy(), abs=1e-3)
    assert along.diag().min() > 0.6 and along.diag().max() < 1.25


def test_a_convolution_moves_as_a_matrix_and_a_bias_as_under_adam():
    torch.manual_seed(0)
    layer = torch.nn.Conv2d(4, 8, 3).to(memory_format=torch.channels_last)
    twin = torch.nn.Parameter(layer.bias.detach().clone())
    ours, adam = Muon(layer.parameters(), 0.1), torch.optim.AdamW([twin], 0.01, (0.9, 0.99), weight_decay=0.1)
    ours.param_groups[0]["lr"] = 0.01
    gradient = 1000 * torch.randn_like(layer.weight)
    for _ in range(3):
        decayed = layer.weight.detach() * (1 - 0.01 * 0.1)
        layer.weight.grad = gradient
        layer.bias.grad = twin.grad = torch.randn(8)
        ours.step()
        adam.step()
    assert torch.allclose(layer.bias, twin, atol=1e-6)
    step = (decayed - layer.weight.detach()).flatten(1) / 0.01
    assert torch.allclose(step, 0.2 * 6 * orthogonalised(gradient.flatten(1)), atol=1e-3)
