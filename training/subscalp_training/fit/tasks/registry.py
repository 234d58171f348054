"""The training task of each built-in detector."""

from subscalp_training.errors import TrainingError
from subscalp_training.fit.tasks.artefact import ArtefactTask
from subscalp_training.fit.tasks.attention import AttentionTask
from subscalp_training.fit.tasks.base import TrainingTask
from subscalp_training.fit.tasks.baseline import BaselineTask
from subscalp_training.fit.tasks.context import ContextTask
from subscalp_training.fit.tasks.eventnet import EventNetTask
from subscalp_training.fit.tasks.onset import OnsetTask
from subscalp_training.fit.tasks.separable import SeparableTask
from subscalp_training.fit.tasks.unet import UNetTask

_TASKS: tuple[type[TrainingTask], ...] = (
    BaselineTask,
    ContextTask,
    AttentionTask,
    OnsetTask,
    EventNetTask,
    ArtefactTask,
    UNetTask,
    SeparableTask,
)


def task_class(detector: str) -> type[TrainingTask]:
    tasks = {task.detector_class.name: task for task in _TASKS}
    if detector not in tasks:
        raise TrainingError(f"The recipe's detector '{detector}' is none of: {', '.join(tasks)}.")
    return tasks[detector]
