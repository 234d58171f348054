"""A model folder: `model.json`, `card.md` and one safetensors file for each member of the ensemble."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.torch
import torch
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit

import subscalp_resources
from subscalp.core.atomic import replacing
from subscalp.core.errors import DetectorError
from subscalp.detection import discovery
from subscalp.detection.plugin import MODEL_FORMAT, MODEL_MANIFEST
from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.runtime.adapter import ADAPTER
from subscalp_detectors.runtime.versioning import model_version

CARD = "card.md"
MAX_MODEL_BYTES = 500_000_000
MAX_MEMBERS = 100
_MAX_TEXT_BYTES = 1_000_000


@dataclass(frozen=True)
class Scaling:
    """A straight line on logits. With no bias it is temperature scaling, at a temperature of 1 / slope."""

    slope: float = 1.0
    bias: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.slope < math.inf and math.isfinite(self.bias)):
            raise ValueError("a scaling needs a positive slope and a finite bias")

    def __call__(self, probability: ArrayLike) -> NDArray[np.float64]:
        """The calibrated probability. Zero stays zero."""
        return expit(self.slope * logit(np.asarray(probability, np.float64)) + self.bias)


@dataclass(frozen=True, kw_only=True)
class Manifest:
    detector: str
    network: Mapping[str, Any] = field(default_factory=dict)
    """The network's constructor arguments."""
    member_networks: tuple[Mapping[str, Any], ...] = ()
    """Where members differ: the arguments of each of a fold's members. Every fold has the same in turn."""
    decoding: Mapping[str, Any] = field(default_factory=dict)
    """How outputs become events. Each detector reads its own keys."""
    held_out_folds: tuple[int | None, ...] = (None,)
    """For each member, the fold of people that it never saw."""
    step_scaling: Scaling = Scaling()
    event_scaling: Scaling = Scaling()
    threshold: float = 0.5
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """How the model was made: the recipe, or the round of fine-tuning."""

    def __post_init__(self) -> None:
        if not 0 <= self.threshold <= 1:
            raise ValueError("the threshold must be from 0 to 1")
        if not 0 < len(self.held_out_folds) <= MAX_MEMBERS:
            raise ValueError(f"a model has from 1 to {MAX_MEMBERS} members")

    def network_of(self, member: int) -> Mapping[str, Any]:
        """The constructor arguments of one member."""
        networks = self.member_networks or (self.network,)
        return networks[member % len(networks)]


def shipped_model(name: str) -> Path:
    return Path(subscalp_resources.__file__).parent / "models" / name


def _member_file(folder: Path, index: int) -> Path:
    return folder / f"member-{index}.safetensors"


def _read(path: Path, limit_bytes: int) -> bytes:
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
        return Manifest(
            detector=str(stored["detector"]),
            network=dict(stored["network"]),
            member_networks=tuple(map(dict, stored.get("member_networks", ()))),
            decoding=dict(stored["decoding"]),
            held_out_folds=tuple(stored["held_out_folds"]),
            step_scaling=Scaling(**stored["step_scaling"]),
            event_scaling=Scaling(**stored["event_scaling"]),
            threshold=float(stored["threshold"]),
            provenance=dict(stored["provenance"]),
        )
    except KeyError as error:
        raise DetectorError(f"{path}: is not a model's manifest: it lacks {error}.") from error
    except (ValueError, TypeError) as error:
        raise DetectorError(f"{path}: is not a model's manifest: {error}.") from error


def read_card(folder: Path) -> str:
    path = folder / CARD
    return _read(path, _MAX_TEXT_BYTES).decode(errors="replace") if path.exists() else ""


def read_version(folder: Path, code_version: str) -> str:
    stored = discovery.read_manifest(folder)
    files = [_member_file(folder, index) for index in range(len(stored["held_out_folds"]))]
    files += folder.glob(ADAPTER)
    return model_version(stored, (_read(path, MAX_MODEL_BYTES) for path in files), code_version)


def build_network(network_class: type[Network], arguments: Mapping[str, Any], limit_bytes: int) -> Network:
    """Raises ValueError for arguments that are wrong, or that ask for more memory than the limit."""
    try:
        with torch.device("meta"):
            size = sum(tensor.nbytes for tensor in network_class(**arguments).state_dict().values())
    except (TypeError, RuntimeError, LookupError, ArithmeticError) as error:
        raise ValueError(error) from error
    if size > limit_bytes:
        raise ValueError(f"it would take {size / 1e6:.0f} MB, and the limit is {limit_bytes / 1e6:.0f} MB")
    return network_class(**arguments)


def read_members(folder: Path, manifest: Manifest, network_class: type[Network]) -> list[Network]:
    limit_bytes = MAX_MODEL_BYTES // len(manifest.held_out_folds)
    members, checked = [], []
    for index in range(len(manifest.held_out_folds)):
        arguments = manifest.network_of(index)
        if arguments in checked:  # the check of its size is slow
            network = network_class(**arguments)
        else:
            try:
                network = build_network(network_class, arguments, limit_bytes)
            except ValueError as error:
                raise DetectorError(
                    f"{folder / MODEL_MANIFEST}: its network cannot be built: {error}."
                ) from error
            checked.append(arguments)
        path = _member_file(folder, index)
        try:
            weights = safetensors.torch.load(_read(path, limit_bytes))
            network.load_state_dict(weights)
        except (safetensors.SafetensorError, RuntimeError) as error:
            raise DetectorError(f"{path}: is damaged, or holds the weights of another network.") from error
        if not all(tensor.isfinite().all() for tensor in weights.values()):
            raise DetectorError(f"{path}: holds weights that are not numbers.")
        members.append(network.eval())
    return members


def weights_of(network: Network) -> bytes:
    """The content of a member's file."""
    return safetensors.torch.save(
        {name: value.cpu().contiguous() for name, value in network.state_dict().items()}
    )


def write_model(folder: Path, manifest: Manifest, members: Sequence[Network], card: str) -> None:
    """The manifest is written last, so that a new folder is no model until it is whole."""
    files = {_member_file(folder, index): weights_of(member) for index, member in enumerate(members)}
    files[folder / CARD] = card.encode()
    files[folder / MODEL_MANIFEST] = (
        json.dumps({"format": MODEL_FORMAT, **asdict(manifest)}, indent=1) + "\n"
    ).encode()
    for path, content in files.items():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
