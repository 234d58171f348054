"""Training one network: seeded, resumable, in mixed precision, on one process or several."""

import copy
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import safetensors.torch
import torch
from torch import Tensor, distributed, nn

from subscalp.core.atomic import replacing
from subscalp_detectors.layers.blocks import Network, channels_last
from subscalp_training.augment.augmentation import Batch
from subscalp_training.errors import TrainingError
from subscalp_training.fit.loader import batch_loader
from subscalp_training.fit.muon import Muon
from subscalp_training.fit.tasks.base import BatchSource, TrainingTask
from subscalp_training.progress import with_progress
from subscalp_training.ranks import rank
from subscalp_training.recipe import Optimiser

_VALIDATION_BATCHES = 16
_WARM_UP_SHARE = 0.05


class _Objective(nn.Module):
    """The loss as a module's forward pass, which is all that DistributedDataParallel watches."""

    def __init__(self, task: TrainingTask, network: Network) -> None:
        super().__init__()
        self.task, self.network = task, network

    def forward(self, batch: Batch) -> Tensor:
        return self.task.loss(self.network, batch)


@dataclass
class _State:
    """All that a checkpoint holds. RNG state is not saved: each step is seeded."""

    network: Network
    best: Network
    optimiser: torch.optim.Optimizer
    step: int = 0
    best_loss: float = math.inf
    checks_without_improvement: int = 0

    def save(self, path: Path) -> None:
        tensors = nn.ModuleDict({"network": self.network, "best": self.best}).state_dict()
        for index, moments in self.optimiser.state_dict()["state"].items():
            tensors |= {f"optimiser.{index}.{name}": value for name, value in moments.items()}
        tensors["progress"] = torch.tensor(
            [self.step, self.best_loss, self.checks_without_improvement], dtype=torch.float64
        )
        with replacing(path) as scratch:
            scratch.write_bytes(
                safetensors.torch.save({name: t.cpu().contiguous() for name, t in tensors.items()})
            )

    def load(self, path: Path) -> None:
        try:
            tensors = safetensors.torch.load(path.read_bytes())
            step, self.best_loss, checks = tensors.pop("progress").tolist()
            parameters = list(self.network.parameters())
            moments: dict[int, dict[str, Tensor]] = defaultdict(dict)
            for key in [key for key in tensors if key.startswith("optimiser.")]:
                _, index, name = key.split(".")
                value = tensors.pop(key)
                # The fused optimiser needs each moment laid out in memory as its parameter is.
                moments[int(index)][name] = (
                    torch.empty_like(parameters[int(index)]).copy_(value) if value.ndim else value
                )
            nn.ModuleDict({"network": self.network, "best": self.best}).load_state_dict(tensors)
        except (OSError, safetensors.SafetensorError, KeyError, RuntimeError) as error:
            raise TrainingError(
                f"{path}: the checkpoint is damaged. Delete it to train this member again."
            ) from error
        self.optimiser.load_state_dict({**self.optimiser.state_dict(), "state": moments})
        self.step, self.checks_without_improvement = int(step), int(checks)


def half_precision(device: torch.device) -> torch.dtype | None:
    """The autocast dtype that makes this device faster, if there is one."""
    if device.type == "cuda":
        return torch.bfloat16 if torch.cuda.is_bf16_supported(including_emulation=False) else torch.float16
    return torch.bfloat16 if device.type == "cpu" and torch.cpu._is_avx512_bf16_supported() else None


def _new_optimiser(network: Network, settings: Optimiser, device: torch.device) -> torch.optim.Optimizer:
    if settings.method == "muon":
        return Muon(network.parameters(), settings.weight_decay)
    return torch.optim.AdamW(
        network.parameters(), weight_decay=settings.weight_decay, fused=device.type != "mps"
    )


def train_network(
    task: TrainingTask,
    network: Network,
    batches: BatchSource,
    validation: BatchSource | None,
    *,
    seed: tuple[int, ...],
    device: torch.device,
    checkpoint: Path,
    title: str,
    workers: int = 0,
) -> Network:
    """Train, or go on from the checkpoint. A finished checkpoint gives its network at once."""
    settings = task.recipe.optimiser
    network = channels_last(network.to(device)).train()
    optimiser = _new_optimiser(network, settings, device)
    state = _State(network, copy.deepcopy(network), optimiser)
    if checkpoint.exists():
        state.load(checkpoint)

    objective: nn.Module = _Objective(task, network)
    if distributed.is_initialized():
        objective = nn.parallel.DistributedDataParallel(objective, find_unused_parameters=True)
    half = half_precision(device) if settings.mixed_precision else None
    scaler = torch.amp.GradScaler("cuda", enabled=half == torch.float16)
    steps = range(state.step, settings.steps)
    drawn = iter(batch_loader(batches, (*seed, rank()), steps, device, workers))
    # The losses stay on the device until a check: to read one is to wait for the GPU.
    losses: list[Tensor] = []
    recent_loss = math.nan

    def detail() -> str:
        return "" if math.isnan(recent_loss) else f"(loss {recent_loss:.3f})"

    for step in with_progress(steps, title, detail):
        if state.step == settings.steps:  # stopped early
            break
        torch_seed, batch = next(drawn)
        torch.manual_seed(torch_seed)
        done = (step + 0.5) / settings.steps
        optimiser.param_groups[0]["lr"] = settings.learning_rate * min(
            done / _WARM_UP_SHARE, (1 + math.cos(math.pi * done)) / 2
        )
        with torch.autocast(device.type, half, enabled=half is not None):
            loss = objective(batch.to(device))
        optimiser.zero_grad()
        scaler.scale(loss).backward()
        scaler.unscale_(optimiser)
        nn.utils.clip_grad_norm_(network.parameters(), 2.0, foreach=device.type != "mps")
        scaler.step(optimiser)
        scaler.update()
        losses.append(loss.detach())

        state.step = step + 1
        if state.step % settings.check_every == 0 or state.step == settings.steps:
            if not all(parameter.isfinite().all() for parameter in network.parameters()):
                raise TrainingError(
                    f"{title}: training diverged by step {state.step}. Lower the learning rate."
                )
            recent_loss, losses = torch.stack(losses).mean().item(), []
            _validate(task, state, validation, device)
            if rank() == 0:
                state.save(checkpoint)
    return state.best.cpu().eval()


def _validation_loss(
    task: TrainingTask, network: Network, batches: BatchSource, device: torch.device
) -> Tensor:
    """The sum over batches that are the same at every call. It leaves the network in eval mode."""
    loss = torch.zeros((), device=device)
    torch.manual_seed(0)
    with torch.no_grad():
        for index in range(_VALIDATION_BATCHES):
            loss += task.loss(network.eval(), batches.draw(np.random.default_rng(index)).to(device))
    return loss


def _validate(
    task: TrainingTask, state: _State, validation: BatchSource | None, device: torch.device
) -> None:
    """Early stopping: keep the best network so far, and end once patience has run out."""
    loss = torch.zeros((), device=device)
    if validation is not None:
        loss = _validation_loss(task, state.network, validation, device)
        state.network.train()
        if distributed.is_initialized():
            distributed.broadcast(loss, 0)  # so that every process stops at the same step
    if validation is None or loss.item() < state.best_loss:
        state.best.load_state_dict(state.network.state_dict())
        state.best_loss, state.checks_without_improvement = loss.item(), 0
    else:
        state.checks_without_improvement += 1
        if state.checks_without_improvement >= task.recipe.optimiser.patience:
            state.step = task.recipe.optimiser.steps
