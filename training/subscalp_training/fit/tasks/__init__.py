"""What each detector adds to the training loop: one module a detector."""

from importlib import import_module
from typing import TYPE_CHECKING

from subscalp_training.errors import TrainingError

if TYPE_CHECKING:
    from subscalp_training.fit.tasks.base import TrainingTask

_TASKS = {
    "baseline": "baseline:BaselineTask",
    "context": "context:ContextTask",
    "attention": "attention:AttentionTask",
    "onset": "onset:OnsetTask",
    "eventnet": "eventnet:EventNetTask",
    "eventnet-artefact": "artefact:ArtefactTask",
    "unet": "unet:UNetTask",
    "separable": "separable:SeparableTask",
}


def task_class(detector: str) -> "type[TrainingTask]":
    if detector not in _TASKS:
        raise TrainingError(f"The recipe's detector '{detector}' is none of: {', '.join(_TASKS)}.")
    module, name = _TASKS[detector].split(":")
    return getattr(import_module(f"{__name__}.{module}"), name)
