"""Reading and writing the networks of a model folder."""

import copy
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from torch import nn

from subscalp.core.atomic import replacing
from subscalp.core.errors import DetectorError
from subscalp.detection.plugin import MODEL_MANIFEST
from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.runtime.model_folder import (
    CARD,
    MAX_MODEL_BYTES,
    TUNED_HEADS,
    Manifest,
    member_file,
    read_limited,
)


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
        _load(network, member_file(folder, index), limit_bytes)
        members.append(network.eval())
    return members


def read_tuned_heads(folder: Path, members: Sequence[Network]) -> nn.ModuleList | None:
    """A patient's own head for each member, if the model is fine-tuned."""
    if not (path := folder / TUNED_HEADS).exists():
        return None
    heads = nn.ModuleList(copy.deepcopy(member.head) for member in members)
    _load(heads, path, MAX_MODEL_BYTES)
    return heads


def _load(network: nn.Module, path: Path, limit_bytes: int) -> None:
    try:
        weights = safetensors.torch.load(read_limited(path, limit_bytes))
        network.load_state_dict(weights)
    except (safetensors.SafetensorError, RuntimeError) as error:
        raise DetectorError(f"{path}: is damaged, or holds the weights of another network.") from error
    if not all(tensor.isfinite().all() for tensor in weights.values()):
        raise DetectorError(f"{path}: holds weights that are not numbers.")


def weights_of(network: nn.Module) -> bytes:
    """The content of its file."""
    return safetensors.torch.save(
        {name: value.cpu().contiguous() for name, value in network.state_dict().items()}
    )


def write_model(folder: Path, manifest: Manifest, members: Sequence[Network], card: str) -> None:
    """The manifest is written last, so that a new folder is no model until it is whole."""
    files = {member_file(folder, index): weights_of(member) for index, member in enumerate(members)}
    files[folder / CARD] = card.encode()
    files[folder / MODEL_MANIFEST] = (json.dumps(asdict(manifest), indent=1) + "\n").encode()
    for path, content in files.items():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
