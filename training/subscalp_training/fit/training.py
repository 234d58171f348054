"""A whole training run: from a recipe and a corpus to a calibrated model folder."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from subscalp.core.folders import user_folder
from subscalp.core.hashing import short_hash
from subscalp.learning.finetuning.plugin import can_be_tuned
from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_detectors.runtime.model_folder import MAX_MODEL_BYTES, Manifest
from subscalp_detectors.runtime.weights import build_network, write_model
from subscalp_training.data.cache import Clip, load_clips
from subscalp_training.data.corpus import Case, read_corpus
from subscalp_training.errors import TrainingError
from subscalp_training.evaluate.folds import FOLDS_KEY, fold_record
from subscalp_training.fit import processes
from subscalp_training.fit.card import data_section
from subscalp_training.fit.holdout import finish_holdout
from subscalp_training.fit.loop import train_network
from subscalp_training.fit.reference_seizures import write_reference_seizures
from subscalp_training.fit.splits import Split, plan_splits
from subscalp_training.fit.starting_point import StartingPoint
from subscalp_training.fit.tasks.base import TrainingTask
from subscalp_training.fit.tasks.registry import task_class
from subscalp_training.ranks import rank
from subscalp_training.recipe import Recipe

CHECKPOINTS = "checkpoints"


def train_model(
    recipe: Recipe,
    corpus: Path,
    out: Path,
    *,
    folds: Sequence[int] = (),
    holdout: bool = False,
    noise: Path | None = None,
    device: str = "auto",
    workers: int | None = None,
    cache: Path | None = None,
    memory_bytes: int = 0,
    start_from: Path | None = None,
) -> NetworkDetector | None:
    """Train the members of each split, then calibrate. Under torchrun, ranks above 0 return None.

    The members start from random weights, or from those of the model folder `start_from`.
    """
    tasks = [task_class(recipe.detector)(each, noise) for each in (recipe, *recipe.variations)]
    task = tasks[0]
    kind = task.detector_class
    # A wrong recipe is refused before any work.
    if len({tuple(p.shape for p in _new_network(each, 0).head.parameters()) for each in tasks}) > 1:
        raise TrainingError(
            "The networks of the recipe's variations must end in as many features as its own."
        )
    cases = read_corpus(corpus)
    splits = plan_splits(recipe, corpus, cases, folds, holdout)
    if start_from and start_from.resolve() == out.resolve():
        raise TrainingError(f"{out}: holds the model to start from, which would be lost. Give another --out.")
    start = StartingPoint(kind, start_from, cases) if start_from else None
    networks = tuple(each.recipe.network for each in tasks for _ in range(recipe.members_per_fold))
    earlier = {split: start.members(split.test, networks) if start else [] for split in splits}

    chosen = processes.training_device(kind, device)
    workers = processes.default_workers(chosen) if workers is None else workers
    cache = cache or user_folder() / "training-cache"
    clips = load_clips(cases, kind.needs.rate_hz, kind.band_hz, cache, memory_bytes)
    trainer = _Trainer(tasks, cases, clips, start, chosen, workers, out / CHECKPOINTS)
    with processes.process_group(chosen):
        members = [member for split in splits for member in trainer.members(split, earlier[split])]
    if rank():
        return None

    manifest = Manifest(
        detector=recipe.detector,
        network=recipe.network,
        member_networks=networks if any(each != recipe.network for each in networks) else (),
        decoding=recipe.decoding,
        held_out_folds=tuple(member.held_out for member in members),
        provenance={
            "training_seizures": round(float(np.mean([member.seizures for member in members]))),
            FOLDS_KEY: fold_record(cases),
            "recipe": asdict(recipe, dict_factory=_without_card),
            **(start.provenance() if start else {}),
        },
    )
    card = [recipe.card.strip(), data_section(cases, task.noise), *([start.card_section()] if start else [])]
    # An uncalibrated model never stands in `out`, where it could be taken for the finished one.
    with tempfile.TemporaryDirectory() as scratch:
        write_model(Path(scratch), manifest, [member.network for member in members], "\n\n".join(card))
        trained = kind(model=Path(scratch), device=str(chosen))
    (finish_holdout(task, trained, cases, splits[0]) if holdout else task.finish(trained, cases)).save(out)
    if can_be_tuned(kind.name):
        write_reference_seizures(out, cases)
    return kind(model=out, device=str(chosen))


@dataclass(frozen=True)
class _Member:
    network: Network
    held_out: int | None
    seizures: int
    """How many it was trained on."""


@dataclass(frozen=True)
class _Trainer:
    tasks: Sequence[TrainingTask]
    """The recipe's own, then one for each variation."""
    cases: Sequence[Case]
    clips: Sequence[Clip]
    start: StartingPoint | None
    device: torch.device
    workers: int
    checkpoints: Path

    def members(self, split: Split, earlier: Sequence[Network]) -> Iterator[_Member]:
        """`earlier` are the networks to go on from, if any."""
        recipe, starts = self.tasks[0].recipe, iter(earlier)
        name = "everyone" if split.test is None else f"{'holdout' if split.holdout else 'fold'}-{split.test}"
        for index, task in enumerate(self.tasks):
            early_stopping = bool(task.recipe.optimiser.patience) and split.validation is not None
            untrained = split.untrained(early_stopping)
            batches = task.batches([clip for clip in self.clips if clip.case.fold not in untrained])
            validation = None
            if early_stopping:
                validation = task.batches([clip for clip in self.clips if clip.case.fold == split.validation])
            folder = self.checkpoints / self._checkpoint_key(task)
            for member in range(index, recipe.members_per_fold * len(self.tasks), len(self.tasks)):
                seed = (recipe.seed, *(name.encode() if split.test is None else [split.test]), member)
                if self.start:
                    # A later round draws other examples than the rounds before it.
                    network, seed = next(starts), (*seed, len(self.start.recipes))
                else:
                    network = _new_network(task, int(np.random.default_rng(seed).integers(2**62)))
                trained = train_network(
                    task,
                    network,
                    batches,
                    validation,
                    seed=seed,
                    device=self.device,
                    workers=self.workers,
                    checkpoint=folder / f"{name}-{member}.safetensors",
                    title=split.title + (f", variation {index}" if index else ""),
                )
                yield _Member(trained, split.test, batches.sampler.seizure_count)

    def _checkpoint_key(self, task: TrainingTask) -> str:
        """Checkpoints serve only a run that would make the same ones. Decoding and calibration come later."""
        ignored = ("card", "decoding", "calibration", "members_per_fold", "final_model", "variations")
        recipe = {key: value for key, value in asdict(task.recipe).items() if key not in ignored}
        data = [
            (case.path.name, case.path.stat().st_size, case.person, case.dataset, case.fold, case.channels)
            for case in self.cases
        ]
        seizures = [[(event.onset_s, event.duration_s) for event in case.seizures] for case in self.cases]
        run = [recipe, data, seizures, sorted(task.noise), self.start.version if self.start else None]
        return short_hash(json.dumps(run, sort_keys=True))[:12]


def _without_card(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in items if key != "card"}


def _new_network(task: TrainingTask, seed: int) -> Network:
    torch.manual_seed(seed)
    try:
        return build_network(task.detector_class.network_class, task.recipe.network, MAX_MODEL_BYTES)
    except ValueError as error:
        raise TrainingError(f"The recipe's [network] cannot be built: {error}.") from error
