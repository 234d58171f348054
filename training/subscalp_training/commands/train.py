"""`subscalp train`."""

from pathlib import Path
from typing import Annotated

import typer

from subscalp.core.memory import keep_freed_memory
from subscalp_training.errors import TrainingError
from subscalp_training.recipe import read_recipe


def train(
    recipe: Annotated[str, typer.Argument(help="A TOML file, or a detector's name for its shipped recipe.")],
    corpus: Annotated[
        Path, typer.Argument(help="A folder of EDF files with SzCORE, TUSZ or CHB-MIT annotations.")
    ],
    out: Annotated[
        Path, typer.Option(help="The model folder to write. A run that was stopped resumes from it.")
    ],
    noise: Annotated[Path | None, typer.Option(help="A folder of real artefacts and ECG to mix in.")] = None,
    folds: Annotated[
        str, typer.Option(help="Train only the members that leave out these folds, as in 0,1.")
    ] = "",
    holdout: Annotated[
        bool,
        typer.Option(
            "--holdout",
            help="Train one model: fold 0 is the test set, and fold 1 sets the threshold. For large corpora.",
        ),
    ] = False,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", help="Change the recipe, as in optimiser.steps=500. Repeatable."),
    ] = None,
    device: Annotated[str, typer.Option(help="auto, cpu, cuda, cuda:N or mps.")] = "auto",
    workers: Annotated[
        int | None, typer.Option(min=0, help="Processes that draw batches. By default, as the device needs.")
    ] = None,
    cache: Annotated[
        Path | None, typer.Option(help="The folder for the HDF5 cache of filtered signal.")
    ] = None,
    memory_gb: Annotated[
        float, typer.Option(min=0, help="Hold this much signal in memory. The rest is read from the cache.")
    ] = 0.0,
    start_from: Annotated[
        str,
        typer.Option(
            "--from", help="Go on from this model folder, or from the shipped weights of this detector."
        ),
    ] = "",
) -> None:
    """Train a detector from a recipe and a corpus, and print its model card."""
    parsed = read_recipe(recipe, changes or ())
    try:
        numbers = [int(fold) for fold in folds.split(",") if fold]
    except ValueError:
        raise TrainingError(f"--folds takes whole numbers, as in 0,1, not '{folds}'.") from None

    from subscalp_detectors.runtime.model_folder import shipped_model
    from subscalp_training.fit.training import train_model

    start = Path(start_from) if start_from else None
    if start_from == parsed.detector and not Path(start_from).is_dir():
        start = shipped_model(start_from)
    keep_freed_memory()
    detector = train_model(
        parsed,
        corpus,
        out,
        folds=numbers,
        holdout=holdout,
        noise=noise,
        workers=workers,
        device=device,
        cache=cache,
        memory_bytes=round(memory_gb * 1e9),
        start_from=start,
    )
    if detector is not None:
        typer.echo(f"{detector.info.model_card}\nThe model is in {out}. Use it with: --detector {out}")
