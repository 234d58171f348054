"""A model's version: a hash of its stored weights and settings, so that no name in the code bears on it."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from subscalp.core.hashing import digest

ALIASES_KEY = "version_aliases"
"""In a model's provenance: from a hash to the version under which those weights and settings were released.

Reviews name that version. Any change to the model changes its hash, and the alias no longer applies.
"""


def model_version(manifest: Mapping[str, Any], weights: Iterable[bytes], code_version: str) -> str:
    """From the content of `model.json` and of the weight files."""
    settings = {key: value for key, value in manifest.items() if key not in ("format", "provenance")}
    hashed = digest(json.dumps([code_version, settings], sort_keys=True).encode(), *weights)[:12]
    return str(manifest["provenance"].get(ALIASES_KEY, {}).get(hashed, hashed))
