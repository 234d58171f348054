"""Muon (Jordan 2024): momentum, orthogonalised by Newton-Schulz iteration."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.9
_SQUARE_MOMENTUM = 0.99
_MIN_MATRIX_SIDE = 4
"""A matrix with fewer rows or columns, such as a head, takes Adam's step."""
_ADAM_UPDATE_RMS = 0.2
"""The root mean square of a typical step of Adam. At this size, one learning rate serves both (Liu 2025)."""
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 5


def orthogonalised(matrix: Tensor) -> Tensor:
    """The same singular vectors, with every singular value brought near 1 by Newton-Schulz iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    linear, cubic, quintic = _QUINTIC
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(_ITERATIONS):
        gram = matrix @ matrix.T
        matrix = matrix.addmm(gram.addmm(gram, gram, beta=cubic, alpha=quintic), matrix, beta=linear)
    return matrix


class Muon(torch.optim.Optimizer):
    """With decoupled weight decay. A convolution is a matrix with a row for each filter."""

    def __init__(self, parameters: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(parameters, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None:
                    direction = self._direction(parameter, parameter.grad)
                    parameter.sub_(group["lr"] * direction.add(parameter, alpha=group["weight_decay"]))

    def _direction(self, parameter: Tensor, gradient: Tensor) -> Tensor:
        state = self.state[parameter]
        if not state:
            state |= {"step": torch.zeros(()), "mean": torch.zeros_like(parameter)}
        mean = state["mean"].lerp_(gradient, 1 - _MOMENTUM)
        rows, columns = len(parameter), parameter[0].numel()
        if min(rows, columns) >= _MIN_MATRIX_SIDE:
            ahead = gradient.lerp(mean, _MOMENTUM).reshape(rows, columns)  # Nesterov's momentum
            return (_ADAM_UPDATE_RMS * max(rows, columns) ** 0.5 * orthogonalised(ahead)).reshape(
                parameter.shape
            )
        square = state.setdefault("square", torch.zeros_like(parameter))
        square.lerp_(gradient.square(), 1 - _SQUARE_MOMENTUM)
        step = state["step"].add_(1)
        return mean / (1 - _MOMENTUM**step) / ((square / (1 - _SQUARE_MOMENTUM**step)).sqrt() + 1e-8)
