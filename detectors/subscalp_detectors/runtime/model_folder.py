"""A model folder: `model.json`, `card.md` and one safetensors file for each member of the ensemble."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import subscalp_resources
from subscalp.core.errors import DetectorError
from subscalp.detection import discovery
from subscalp.detection.calibration import Scaling
from subscalp.detection.plugin import MODEL_FORMAT, MODEL_MANIFEST
from subscalp_detectors.runtime.versioning import model_version

CARD = "card.md"
ADAPTER = "adapter.safetensors"
TUNED_HEADS = "tuned-heads.safetensors"
TUNED_FROM_KEY = "tuned_from"
MAX_MODEL_BYTES = 500_000_000
MAX_MEMBERS = 100
_MAX_TEXT_BYTES = 1_000_000


@dataclass(frozen=True)
class TunedFrom:
    """The model whose members a fine-tuned one still holds, with the settings that fine-tuning changes."""

    version: str
    event_scaling: Scaling
    threshold: float


@dataclass(frozen=True, kw_only=True)
class Manifest:
    detector: str
    format: int = MODEL_FORMAT
    """In format 1, `baseline` is an ensemble of other networks. A model keeps its format when saved again."""
    network: Mapping[str, Any] = field(default_factory=dict)
    """The network's constructor arguments."""
    member_networks: tuple[Mapping[str, Any], ...] = ()
    """Where members differ: the arguments of each of a fold's members. Every fold has the same in turn."""
    decoding: Mapping[str, Any] = field(default_factory=dict)
    """How outputs become events. Each detector reads its own keys."""
    held_out_folds: tuple[int | None, ...] = (None,)
    """For each member, the fold of people that it never saw. None for a member trained on everyone."""
    step_scaling: Scaling = field(default_factory=Scaling)
    event_scaling: Scaling = field(default_factory=Scaling)
    threshold: float = 0.5
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """How the model was made: the recipe, or the round of fine-tuning."""

    def __post_init__(self) -> None:
        if not 0 <= self.threshold <= 1:
            raise ValueError("the threshold must be from 0 to 1")
        if not 0 < len(self.held_out_folds) <= MAX_MEMBERS:
            raise ValueError(f"a model has from 1 to {MAX_MEMBERS} members")

    @property
    def tuned_from(self) -> TunedFrom | None:
        if (stored := self.provenance.get(TUNED_FROM_KEY)) is None:
            return None
        return TunedFrom(stored["version"], Scaling(**stored["event_scaling"]), float(stored["threshold"]))

    def network_of(self, member: int) -> Mapping[str, Any]:
        """The constructor arguments of one member."""
        networks = self.member_networks or (self.network,)
        return networks[member % len(networks)]


def shipped_model(name: str) -> Path:
    return Path(subscalp_resources.__file__).parent / "models" / name


def member_file(folder: Path, index: int) -> Path:
    return folder / f"member-{index}.safetensors"


def read_limited(path: Path, limit_bytes: int) -> bytes:
    try:
        if path.stat().st_size > limit_bytes:
            raise DetectorError(f"{path}: is larger than the {limit_bytes / 1e6:.0f} MB allowed for it.")
        return path.read_bytes()
    except OSError as error:
        raise DetectorError(f"{path}: cannot be read: {error.strerror or error}.") from error


def read_manifest(folder: Path) -> Manifest:
    path = folder / MODEL_MANIFEST
    stored = discovery.read_manifest(folder)
    try:
        manifest = Manifest(
            detector=str(stored["detector"]),
            format=stored["format"],
            network=dict(stored["network"]),
            member_networks=tuple(map(dict, stored.get("member_networks", ()))),
            decoding=dict(stored["decoding"]),
            held_out_folds=tuple(stored["held_out_folds"]),
            step_scaling=Scaling(**stored["step_scaling"]),
            event_scaling=Scaling(**stored["event_scaling"]),
            threshold=float(stored["threshold"]),
            provenance=dict(stored["provenance"]),
        )
        _ = manifest.tuned_from  # a damaged record is refused now, not in the midst of an analysis
        return manifest
    except KeyError as error:
        raise DetectorError(f"{path}: is not a model's manifest: it lacks {error}.") from error
    except (ValueError, TypeError) as error:
        raise DetectorError(f"{path}: is not a model's manifest: {error}.") from error


def read_card(folder: Path) -> str:
    path = folder / CARD
    return read_limited(path, _MAX_TEXT_BYTES).decode(errors="replace") if path.exists() else ""


def read_version(folder: Path, code_version: str) -> str:
    stored = discovery.read_manifest(folder)
    files = [member_file(folder, index) for index in range(len(stored["held_out_folds"]))]
    files += [*folder.glob(ADAPTER), *folder.glob(TUNED_HEADS)]
    return model_version(stored, (read_limited(path, MAX_MODEL_BYTES) for path in files), code_version)
