"""`python -m subscalp_training.sleep.fit CORPUS` makes the shipped weights of the sleep estimate again."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch
import typer
from numpy.typing import NDArray
from safetensors.numpy import save

from subscalp.signals.sleep.scoring import SHIPPED_WEIGHTS, SleepModel
from subscalp_training.data.corpus import FOLDS, read_corpus
from subscalp_training.sleep.examples import Channel, draw_examples, read_channels
from subscalp_training.sleep.stages import labelled_people

_HIDDEN = 32
_BATCH = 128
_LEARNING_RATE = 0.01
_WEIGHT_DECAY = 0.05
_INPUT_NOISE = 0.2


def fit_sleep_model(channels: list[Channel], steps: int = 1200, seed: int = 0) -> SleepModel:
    """A member for each fold, which has not seen that fold's people."""
    torch.manual_seed(seed)
    inputs, asleep, folds = draw_examples(channels, steps * _BATCH, np.random.default_rng(seed))
    members = [_fit_member(inputs[folds != fold], asleep[folds != fold], steps) for fold in range(FOLDS)]
    return SleepModel(*map(np.stack, zip(*members, strict=True)))


def _fit_member(
    inputs: NDArray[np.float32], asleep: NDArray[np.bool_], steps: int
) -> list[NDArray[np.float32]]:
    mean, scale = inputs.mean(axis=0), inputs.std(axis=0)
    standard, targets = torch.tensor((inputs - mean) / scale), torch.tensor(asleep[:, None]).float()
    hidden, output = torch.nn.Linear(len(mean), _HIDDEN), torch.nn.Linear(_HIDDEN, 1)
    network = torch.nn.Sequential(hidden, torch.nn.ReLU(), output)
    optimiser = torch.optim.AdamW(network.parameters(), _LEARNING_RATE, weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, steps)
    loss = torch.nn.BCEWithLogitsLoss(pos_weight=(1 - targets).sum() / targets.sum())
    for batch in torch.randint(len(inputs), (steps, _BATCH)):
        optimiser.zero_grad()
        noisy = standard[batch] + _INPUT_NOISE * torch.randn(_BATCH, len(mean))
        loss(network(noisy), targets[batch]).backward()
        optimiser.step()
        schedule.step()
    weight, bias, output_weight, output_bias = (each.detach().numpy() for each in network.parameters())
    weight = weight.T / scale[:, None]  # the standardisation goes into the first layer
    return [weight, (bias - mean @ weight)[None], output_weight.T, output_bias[None]]


def main(corpus: Path, out: Path = SHIPPED_WEIGHTS, seed: int = 0) -> None:
    """Fit the estimate of sleep against wake on a corpus."""
    channels = [each for person in labelled_people(read_corpus(corpus)) for each in read_channels(person)]
    model = fit_sleep_model(channels, seed=seed)
    out.write_bytes(save({name: np.ascontiguousarray(array) for name, array in asdict(model).items()}))
    typer.echo(f"{out}: version {model.version}.")


if __name__ == "__main__":
    typer.run(main)
