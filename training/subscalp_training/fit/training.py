"""A whole training run: from a recipe and a corpus to a calibrated model folder."""

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import distributed

from subscalp.core.folders import user_folder
from subscalp.core.hashing import short_hash
from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_detectors.runtime.devices import choose_device, working_device
from subscalp_detectors.runtime.model_folder import MAX_MODEL_BYTES, Manifest, build_network, write_model
from subscalp_training.data.cache import MEMORY_BYTES, load_clips
from subscalp_training.data.corpus import Case, read_corpus
from subscalp_training.errors import TrainingError
from subscalp_training.evaluate.folds import FOLDS_KEY, fold_record
from subscalp_training.fit.card import data_section
from subscalp_training.fit.loop import train_network
from subscalp_training.fit.starting_point import StartingPoint
from subscalp_training.fit.tasks.base import TrainingTask
from subscalp_training.fit.tasks.registry import task_class
from subscalp_training.progress import counted, warn
from subscalp_training.recipe import Recipe

CHECKPOINTS = "checkpoints"


def train_model(
    recipe: Recipe,
    corpus: Path,
    out: Path,
    *,
    folds: Sequence[int] | None = None,
    noise: Path | None = None,
    device: str = "auto",
    cache: Path | None = None,
    memory_bytes: int = MEMORY_BYTES,
    start_from: Path | None = None,
) -> NetworkDetector | None:
    """Train members without each fold, then calibrate. Under torchrun, later processes return None.

    The members start from random weights, or from those of the model folder `start_from`.
    """
    tasks = [task_class(recipe.detector)(each, noise) for each in (recipe, *recipe.variations)]
    task = tasks[0]
    kind = task.detector_class
    # A wrong recipe is refused before any work.
    if len({_new_network(each, 0).head.weight.shape for each in tasks}) > 1:
        raise TrainingError(
            "The networks of the recipe's variations must end in as many features as its own."
        )
    cases = read_corpus(corpus)
    present = sorted({case.fold for case in cases if case.fold is not None})
    needed = 3 if any(each.recipe.optimiser.patience for each in tasks) else 2
    if len(present) < needed:
        raise TrainingError(
            f"{corpus}: training needs people in at least {needed} folds, to test on unseen ones."
        )
    for fold in set(folds or ()) - set(present):
        raise TrainingError(f"{corpus}: has no fold {fold}. Its folds are {', '.join(map(str, present))}.")
    if start_from and start_from.resolve() == out.resolve():
        raise TrainingError(f"{out}: holds the model to start from, which would be lost. Give another --out.")
    start = StartingPoint(kind, start_from, cases) if start_from else None
    folds = sorted(set(folds or present))
    networks = tuple(each.recipe.network for each in tasks for _ in range(recipe.members_per_fold))
    earlier = {fold: iter(start.members(fold, networks)) for fold in folds} if start else {}

    members, held_out, seizures = [], [], []
    with _processes(device) as chosen:
        clips = load_clips(
            counted(cases, "Reading the corpus"),
            kind.needs.rate_hz,
            kind.band_hz,
            cache or user_folder() / "training-cache",
            memory_bytes,
        )
        for fold in folds:
            following = present[(present.index(fold) + 1) % len(present)]
            for index, each in enumerate(tasks):
                # Early stopping watches a fold of its own: the held-out one must stay unseen.
                watched = following if each.recipe.optimiser.patience else None
                batches = each.batches([clip for clip in clips if clip.case.fold not in (fold, watched)])
                validation = (
                    None
                    if watched is None
                    else each.batches([clip for clip in clips if clip.case.fold == watched])
                )
                work = out / CHECKPOINTS / _run_key(each, cases, start)
                for member in range(index, recipe.members_per_fold * len(tasks), len(tasks)):
                    seed: tuple[int, ...] = (recipe.seed, fold, member)
                    if start:
                        # A later round draws other examples than the rounds before it.
                        network, seed = next(earlier[fold]), (*seed, len(start.recipes))
                    else:
                        network = _new_network(each, int(np.random.default_rng(seed).integers(2**62)))
                    trained = train_network(
                        each,
                        network,
                        batches,
                        validation,
                        seed=seed,
                        device=chosen,
                        checkpoint=work / f"fold-{fold}-{member}.safetensors",
                        title=f"Training without fold {fold}" + (f", variation {index}" if index else ""),
                    )
                    members.append(trained)
                    held_out.append(fold)
                    seizures.append(batches.sampler.seizure_count)
    if os.environ.get("RANK", "0") != "0":
        return None

    manifest = Manifest(
        detector=recipe.detector,
        network=recipe.network,
        member_networks=networks if any(each != recipe.network for each in networks) else (),
        decoding=recipe.decoding,
        held_out_folds=tuple(held_out),
        provenance={
            "training_seizures": round(float(np.mean(seizures))),
            FOLDS_KEY: fold_record(cases),
            "recipe": asdict(recipe, dict_factory=_without_card),
            **(start.provenance() if start else {}),
        },
    )
    card = [recipe.card.strip(), data_section(cases, task.noise), *([start.card_section()] if start else [])]
    # An uncalibrated model never stands in `out`, where it could be taken for the finished one.
    with tempfile.TemporaryDirectory() as scratch:
        write_model(Path(scratch), manifest, members, "\n\n".join(card))
        task.finish(kind(model=Path(scratch), device=str(chosen)), cases).save(out)
    return kind(model=out, device=str(chosen))


def _without_card(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in items if key != "card"}


def _new_network(task: TrainingTask, seed: int) -> Network:
    torch.manual_seed(seed)
    try:
        return build_network(task.detector_class.network_class, task.recipe.network, MAX_MODEL_BYTES)
    except ValueError as error:
        raise TrainingError(f"The recipe's [network] cannot be built: {error}.") from error


def _run_key(task: TrainingTask, cases: Sequence[Case], start: StartingPoint | None) -> str:
    """Checkpoints serve only a run that would make the same ones. Decoding and calibration come later."""
    ignored = ("card", "decoding", "calibration", "members_per_fold", "variations")
    recipe = {key: value for key, value in asdict(task.recipe).items() if key not in ignored}
    data = [
        (case.path.name, case.path.stat().st_size, case.person, case.dataset, case.fold, case.channels)
        for case in cases
    ]
    seizures = [[(event.onset_s, event.duration_s) for event in case.seizures] for case in cases]
    run = [recipe, data, seizures, sorted(task.noise), start.version if start else None]
    return short_hash(json.dumps(run, sort_keys=True))[:12]


@contextmanager
def _processes(device: str) -> Iterator[torch.device]:
    """Join torchrun's other processes, if there are any, and give this one's device."""
    chosen, notice = working_device(device)
    warn([notice] if notice else [])
    if int(os.environ.get("WORLD_SIZE", "1")) == 1:
        yield chosen
        return
    if chosen.type == "cuda":
        chosen = choose_device(f"cuda:{os.environ['LOCAL_RANK']}")
        torch.cuda.set_device(chosen)
    # PyTorch's builds for Windows have CUDA but no NCCL.
    use_nccl = chosen.type == "cuda" and distributed.is_nccl_available()
    distributed.init_process_group("nccl" if use_nccl else "gloo")
    try:
        yield chosen
    finally:
        distributed.destroy_process_group()
