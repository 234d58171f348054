"""Warm starts: going on from a trained model, so that a long training can be done in rounds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from subscalp.core.hashing import short_hash
from subscalp.core.wording import counted
from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.data.corpus import Case
from subscalp_training.errors import TrainingError
from subscalp_training.evaluate.folds import FOLDS_KEY, fold_record

EARLIER_RECIPES_KEY = "earlier_recipes"
"""In a model's provenance: the recipes of the rounds before its own, oldest first."""


def checked_folds(model: NetworkDetector, folder: Path, cases: Sequence[Case]) -> dict[str, int | None]:
    """The model's record of each person's fold. Raises unless the corpus agrees with it."""
    folds: dict[str, int | None] | None = model.manifest.provenance.get(FOLDS_KEY)
    if folds is None:
        raise TrainingError(
            f"{folder}: does not record who was in each fold, so no figure could be out of fold."
        )
    if moved := {c.person for c in cases if folds.get(short_hash(c.person), c.fold) != c.fold}:
        raise TrainingError(
            f"{folder}: had {len(moved)} of this corpus's people in another fold, so members would be "
            f"tested on people they know. The first is {min(moved)}. Give the corpus an index.tsv with "
            "the same folds."
        )
    return folds


class StartingPoint:
    """A model whose members are trained further. Each goes on without the fold that it never saw."""

    def __init__(self, kind: type[NetworkDetector], folder: Path, cases: Sequence[Case]) -> None:
        self._folder, self._cases = folder, cases
        self._model = kind(model=folder, device="cpu")
        provenance = self._model.manifest.provenance
        if self._model.adapter or self._model.tuned_heads or "recipe" not in provenance:
            raise TrainingError(f"{folder}: is fine-tuned to a patient. Start from the model it came from.")
        if not isinstance(self._model, kind):
            raise TrainingError(
                f"{folder}: is an ensemble of an earlier design, which cannot be trained further. Name it as "
                "task.teacher instead."
            )
        self._folds = checked_folds(self._model, folder, cases)
        self.recipes: list[Any] = [*provenance.get(EARLIER_RECIPES_KEY, ()), provenance["recipe"]]
        self.version = self._model.info.version

    def members(self, fold: int | None, networks: Sequence[Mapping[str, Any]]) -> list[Network]:
        """The members without a fold, or for None the final ones. They must have these arguments in turn."""
        manifest = self._model.manifest
        own = [index for index, held_out in enumerate(manifest.held_out_folds) if held_out == fold]
        if len(own) != len(networks):
            trained = "on everyone" if fold is None else f"without fold {fold}"
            raise TrainingError(
                f"{self._folder}: has {counted(len(own), 'member')} trained {trained}, and the "
                f"recipe makes {len(networks)}."
            )
        for index, wanted in zip(own, networks, strict=True):
            if manifest.network_of(index) != wanted:
                raise TrainingError(
                    f"{self._folder}: has the network {dict(manifest.network_of(index))}, and the recipe has "
                    f"{dict(wanted)}."
                )
        return [self._model.members[index] for index in own]

    def provenance(self) -> dict[str, Any]:
        """The new model has seen the people of both corpora."""
        return {FOLDS_KEY: self._folds | fold_record(self._cases), EARLIER_RECIPES_KEY: self.recipes}

    def card_section(self) -> str:
        return (
            f"These weights go on from version {self.version}, whose card credits the data of the "
            f"{counted(len(self.recipes), 'earlier round')} of training."
        )
