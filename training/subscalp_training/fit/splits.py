"""Which folds of people each network trains on, is validated on, and is tested on."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from subscalp_training.data.corpus import Case
from subscalp_training.errors import TrainingError
from subscalp_training.recipe import Recipe


@dataclass(frozen=True)
class Split:
    test: int | None
    """None for the final model, which trains on everyone."""
    validation: int | None
    """The fold after the test fold. Early stopping watches it."""
    holdout: bool = False
    """The validation fold sets the calibration and the threshold, and so is never trained on."""

    def untrained(self, early_stopping: bool) -> set[int]:
        folds = (self.test, self.validation if early_stopping or self.holdout else None)
        return {fold for fold in folds if fold is not None}

    @property
    def title(self) -> str:
        if self.holdout:
            return f"Training without folds {self.test} (test) and {self.validation} (validation)"
        return "Training on everyone" if self.test is None else f"Training without fold {self.test}"


def plan_splits(
    recipe: Recipe, corpus: Path, cases: Sequence[Case], folds: Sequence[int], holdout: bool
) -> list[Split]:
    """Cross-validation over `folds` or over all of them, or else a single holdout split."""
    present = sorted({case.fold for case in cases if case.fold is not None})
    early_stopping = any(each.optimiser.patience for each in (recipe, *recipe.variations))
    needed = 3 if early_stopping or holdout else 2
    if len(present) < needed:
        raise TrainingError(
            f"{corpus}: training needs people in at least {needed} folds, to test on unseen ones."
        )
    for fold in set(folds) - set(present):
        raise TrainingError(f"{corpus}: has no fold {fold}. Its folds are {', '.join(map(str, present))}.")
    following = dict(zip(present, [*present[1:], present[0]], strict=True))
    tested = sorted(set(folds or present))
    if not holdout:
        final = [Split(None, None)] if recipe.final_model and not folds else []
        return [*(Split(fold, following[fold]) for fold in tested), *final]

    if len(set(folds)) > 1:
        raise TrainingError("With --holdout, --folds names one fold: that of the test people.")
    split = Split(tested[0], following[tested[0]], holdout=True)
    for role, held_out in (("test", split.test), ("validation", split.validation)):
        if not any(case.seizures for case in cases if case.fold == held_out):
            raise TrainingError(f"{corpus}: the {role} people (fold {held_out}) have no seizure.")
    return [split]
