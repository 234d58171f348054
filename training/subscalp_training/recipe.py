"""Recipes: TOML files that say all that a training run does. docs/building/training.md explains each key."""

import copy
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

from subscalp_training.errors import TrainingError

SHIPPED = Path(__file__).parent / "recipes"
RECIPE_FORMAT = 1

Section = TypeVar("Section")

# The types of settings, also for a task's own options.
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
NonNegative = Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False)]
Positive = Annotated[NonNegative, Field(gt=0)]
Count = Annotated[int, Field(strict=True, ge=0)]
PositiveCount = Annotated[Count, Field(gt=0)]


@dataclass(frozen=True, kw_only=True)
class Sampling:
    method: Literal["scenes", "translated", "sliding"] = "scenes"
    """Scenes splice a seizure into its person's background. Other windows are all one or the other."""
    window_s: Positive = 48.0
    batch: PositiveCount = 32
    pairs: PositiveCount = 1
    """How many two-channel views (triplets) of one moment an example holds."""
    seizure_share: Share = 0.5
    patient_background_share: Share = 0.5
    """The share of background from people with seizures, so that the data set gives nothing away."""
    device_share: Share = 0.5
    """How often a seizure is shown on the index's channels. Else it is a triplet on which it is clear."""
    cut_share: Share = 0.3
    """How often a scene has no signal beyond its clip, as at the edge of a short recording."""
    dataset_weights: Mapping[str, NonNegative] = field(default_factory=dict)
    """For the other background. A data set that is not named has weight 1."""
    patient_weights: Mapping[str, NonNegative] = field(default_factory=dict)
    """How often each patient of a data set is drawn. A data set that is not named has weight 1."""
    seizure_fraction: Annotated[Share, Field(gt=0)] = 1.0
    """Train on this fraction of the seizures, to measure what more data would bring."""


@dataclass(frozen=True, kw_only=True)
class Augmentation:
    """Polarity and channel order are always random. Shares are of examples."""

    gain: Positive = 1.5
    """Gain varies by up to this factor either way."""
    speed: Annotated[Share, Field(le=0.5)] = 0.0
    """Playing speed varies by up to this fraction."""
    tilt: NonNegative = 0.0
    """The spectrum is tilted by frequency to a power of up to this."""
    one_channel_share: Share = 0.2
    overlay_share: Share = 0.0
    """Another person's background is added."""
    mimic_share: Share = 0.0
    """Sleep, a normal rhythm or an artefact is added to background."""
    mimic_on_seizure_share: Share = 0.0
    mimic_weights: Mapping[str, NonNegative] = field(default_factory=dict)
    """By kind. A kind that is not named has weight 1."""
    simulated_seizure_share: Share = 0.0
    """Of background examples: a simulated seizure is added, and labelled."""


@dataclass(frozen=True, kw_only=True)
class Optimiser:
    method: Literal["adamw", "muon"] = "adamw"
    steps: PositiveCount = 1000
    learning_rate: NonNegative = 3e-3
    weight_decay: NonNegative = 0.01
    mixed_precision: bool = True
    """On CUDA, and on CPUs that compute in bfloat16."""
    patience: Count = 0
    """Stop after this many checks with no gain on a validation fold, and keep the best. Zero: never."""
    check_every: PositiveCount = 200
    """Steps between checkpoints, and between checks for early stopping."""


@dataclass(frozen=True, kw_only=True)
class Calibration:
    steps: Literal["platt", "temperature", "none"] = "platt"
    false_per_day: NonNegative = 6.0
    """The threshold is the lowest that keeps out-of-fold false detections within this."""


@dataclass(frozen=True, kw_only=True)
class Recipe:
    detector: str
    format: Count = RECIPE_FORMAT
    seed: Count = 0
    members_per_fold: PositiveCount = 1
    final_model: bool = False
    """Also train on everyone. Those members alone detect; the folds' members calibrate and measure."""
    card: str = ""
    """The start of the model card. Training adds what it measured."""
    network: Mapping[str, Any] = field(default_factory=dict)
    decoding: Mapping[str, Any] = field(default_factory=dict)
    task: Mapping[str, Any] = field(default_factory=dict)
    """Options of the detector's own loss."""
    sampling: Sampling = Sampling()
    augmentation: Augmentation = Augmentation()
    optimiser: Optimiser = Optimiser()
    calibration: Calibration = Calibration()
    variations: tuple["Recipe", ...] = ()
    """Other networks or other ways to train, each of which adds members to the ensemble."""


_VARIABLE = ("network", "task", "sampling", "augmentation", "optimiser")
_PROBLEMS = {
    "missing": "is missing",
    "unexpected_keyword_argument": "is not a setting",
    "dataclass_type": "must be a section",
    "dict_type": "must be a section",
}


def shipped_recipes() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def read_recipe(name: str | Path, changes: Sequence[str] = ()) -> Recipe:
    """A file, or a shipped recipe by name. Each change is `section.key=value`, and holds for every member."""
    path = Path(name) if Path(name).is_file() else SHIPPED / f"{name}.toml"
    if not path.is_file():
        raise TrainingError(
            f"{name}: is neither a file nor a shipped recipe ({', '.join(shipped_recipes())})."
        )
    try:
        table = tomllib.loads(path.read_text("utf-8-sig"))
        for change in changes:
            _change(table, change)
        if isinstance(table.get("format"), int) and table["format"] > RECIPE_FORMAT:
            raise ValueError("it is written for a newer Subscalp")
        variations = table.pop("variations", [])
        if not isinstance(variations, list) or not all(isinstance(each, dict) for each in variations):
            raise ValueError("each variation must be a section under the heading [[variations]]")
        return replace(
            section(Recipe, table), variations=tuple(_varied(table, each, changes) for each in variations)
        )
    except (OSError, ValueError) as error:
        raise TrainingError(f"{path}: {error}.") from error


def _varied(table: dict[str, Any], variation: dict[str, Any], changes: Sequence[str]) -> Recipe:
    table = copy.deepcopy(table)
    for name, settings in variation.items():
        if name not in _VARIABLE or not isinstance(settings, dict):
            raise ValueError(f"a variation cannot change '{name}', only keys of {', '.join(_VARIABLE)}")
        table[name] = table.get(name, {}) | settings
    for change in changes:
        _change(table, change)
    table.pop("variations", None)
    return section(Recipe, table)


def _change(table: dict[str, Any], change: str) -> None:
    key, equals, text = change.partition("=")
    *parents, last = key.strip().split(".")
    for parent in parents:
        table = table.setdefault(parent, {})
        if not isinstance(table, dict):
            raise ValueError(f"'{parent}' is not a section")
    if not equals:
        raise ValueError(f"the change '{change}' is not of the form section.key=value")
    try:
        table[last] = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        table[last] = text  # a word needs no quotes on the command line


def section(kind: type[Section], table: Mapping[str, Any], prefix: str = "") -> Section:
    """Fill a dataclass from a table. A misspelt key or a wrong value raises ValueError."""
    try:
        return TypeAdapter(kind).validate_python(table, extra="forbid")
    except ValidationError as error:
        first = error.errors()[0]
        key = prefix + ".".join(map(str, first["loc"]))
        raise ValueError(f"'{key}' {_PROBLEMS.get(first['type'], 'is wrong: ' + first['msg'])}") from error
