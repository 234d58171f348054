"""Finding and loading detector plugins. A broken plugin is reported and affects no other."""

import json
import sys
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from subscalp.core.errors import DetectorError, SubscalpError
from subscalp.detection.plugin import MODEL_FORMAT, MODEL_MANIFEST, Detector, DetectorInfo

GROUP = "subscalp.detectors"
DECLARATIONS_GROUP = "subscalp.declarations"
"""A class that stands in for a detector of the same package until there is something to analyse.

It has the detector's attributes and `info`, and is quick to import and to make.
"""
DEFAULT_ALIAS = "default"
MAX_MANIFEST_BYTES = 1_000_000


@dataclass(frozen=True)
class DetectorListing:
    name: str
    description: str
    default: bool
    kind: str = "sz"
    error: str = ""  # why it cannot be used


def _entries() -> dict[str, EntryPoint]:
    return _installed(GROUP)


def _installed(group: str) -> dict[str, EntryPoint]:
    """Reading every installed package is slow, so it is done again only when their folders have changed."""
    return dict(_read_entries(group, tuple((folder, _changed_at(folder)) for folder in sys.path)))


def _changed_at(folder: str) -> int | None:
    try:
        return Path(folder).stat().st_mtime_ns
    except OSError:
        return None


@lru_cache(maxsize=4)
def _read_entries(group: str, _folders: tuple[tuple[str, int | None], ...]) -> dict[str, EntryPoint]:
    # Ours come last, so that an installed package cannot silently take a built-in's name.
    found = sorted(entry_points(group=group), key=lambda e: e.dist is not None and e.dist.name == "subscalp")
    return {entry.name: entry for entry in found}


def default_name() -> str:
    """The name that the `default` entry point stands for. Imports no plugin."""
    entries = _entries()
    alias = entries.pop(DEFAULT_ALIAS, None)
    for name, entry in entries.items():
        if alias is not None and entry.value == alias.value:
            return name
    raise DetectorError("No default detector is installed. Install Subscalp again.")


def detector_title(name: str) -> str:
    """As a doctor is shown it. The default's name, "baseline", means something else in a clinic."""
    return "Standard" if name == default_name() else name


def detector_names() -> list[str]:
    """Every installed detector, the default first. Imports no plugin."""
    default = default_name()
    return sorted(set(_entries()) - {DEFAULT_ALIAS}, key=lambda name: (name != default, name))


def detector_class(name: str) -> type[Detector]:
    entry = _entries().get(name)
    if entry is None:
        raise DetectorError(
            f"'{name}' is neither a detector nor a model folder. Installed: {', '.join(detector_names())}."
        )
    return _imported(name, entry)


def declared_class(name: str) -> type[Detector]:
    """The detector's declaration, or the detector itself where it has none."""
    entry = _installed(DECLARATIONS_GROUP).get(default_name() if name == DEFAULT_ALIAS else name)
    return _imported(name, entry) if entry else detector_class(name)


def is_declaration(detector: Detector) -> bool:
    entry = _installed(DECLARATIONS_GROUP).get(detector.name)
    return entry is not None and type(detector) is entry.load()


def _imported(name: str, entry: EntryPoint) -> type[Detector]:
    try:
        plugin = entry.load()
    except (Exception, SystemExit) as error:
        raise DetectorError(f"The detector '{name}' could not be imported: {error_text(error)}") from error
    if not (isinstance(plugin, type) and issubclass(plugin, Detector)):
        raise DetectorError(f"The detector '{name}' ({entry.value}) is not a subclass of subscalp.Detector.")
    if name != DEFAULT_ALIAS and getattr(plugin, "name", None) != name:
        raise DetectorError(f"The detector '{name}' must set `name` to the name of its entry point.")
    return plugin


def list_detectors() -> list[DetectorListing]:
    """Importing a plugin that has no declaration can take seconds: call this in the background."""
    default = default_name()
    listings = []
    for name in detector_names():
        try:
            plugin = declared_class(name)
        except DetectorError as error:
            listings.append(DetectorListing(name, "", name == default, error=str(error)))
        else:
            description = getattr(plugin, "description", "")
            listings.append(DetectorListing(name, description, name == default, plugin.kind))
    return listings


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a model folder, checked for its format version."""
    path = folder / MODEL_MANIFEST
    try:
        if path.stat().st_size > MAX_MANIFEST_BYTES:
            raise DetectorError(f"{path}: is larger than the limit of {MAX_MANIFEST_BYTES:,} bytes.")
        manifest = json.loads(path.read_text(encoding="utf-8"))
    except FileNotFoundError as error:
        raise DetectorError(f"{folder}: is not a model folder: it has no {MODEL_MANIFEST}.") from error
    except (OSError, ValueError, RecursionError) as error:
        raise DetectorError(f"{path}: cannot be read: {error}.") from error
    if not (
        isinstance(manifest, dict)
        and isinstance(manifest.get("format"), int)
        and isinstance(manifest.get("detector"), str)
    ):
        raise DetectorError(f'{path}: needs an integer "format" and the name of a "detector".')
    if manifest["format"] > MODEL_FORMAT:
        raise DetectorError(f"{path}: was made by a newer Subscalp (format {manifest['format']}). Upgrade.")
    return manifest


def load_detector(
    detector: str | Path | None = None, device: str = "auto", *, declared: bool = False
) -> Detector:
    """Load an installed detector by name, a model folder, or the default.

    `declared` gives its declaration instead, if it has one: that has its `info` and cannot analyse.
    """
    name, model = str(detector or DEFAULT_ALIAS), None
    if (isinstance(detector, Path) or name not in _entries()) and Path(name).is_dir():
        model = Path(name)
        name = read_manifest(model)["detector"]
    plugin = declared_class(name) if declared else detector_class(name)
    try:
        loaded = _made(plugin, model, device)
    except SubscalpError:
        raise
    except (Exception, SystemExit) as error:
        raise DetectorError(
            f"The detector '{plugin.name}' could not be loaded: {error_text(error)}"
        ) from error
    if not isinstance(getattr(loaded, "info", None), DetectorInfo):
        raise DetectorError(f"The detector '{plugin.name}' must set `info` to a DetectorInfo.")
    return loaded


def _made(plugin: type[Detector], model: Path | None, device: str) -> Detector:
    try:
        return plugin(model=model, device=device)
    except SubscalpError:
        raise
    except Exception as error:
        if device != "auto":
            raise
        notice = fallback_notice(error_text(error))
    # If the GPU was not at fault, this fails in the same way.
    on_cpu = plugin(model=model, device="cpu")
    on_cpu.device_notice = notice
    return on_cpu


def fallback_notice(cause: str) -> str:
    cause = cause.strip().splitlines()[0][:200]
    return f"The GPU failed ({cause}), so the CPU was used, which is slower."


def error_text(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
