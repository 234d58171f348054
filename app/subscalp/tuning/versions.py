"""A patient's fine-tuned models, kept in the review's folder.

`models/<detector>/<number>/` is a whole model folder, so it needs no shipped weights, with the record of its
round. It appears by one rename and never changes. `adopted.json` beside it names the one in use.
"""

import json
from pathlib import Path
from typing import Any

from subscalp.detection.discovery import DEFAULT_ALIAS, default_name, detector_names, load_detector
from subscalp.detection.plugin import Detector
from subscalp.errors import DetectorError
from subscalp.review.review import Review

FORMAT = 1
ADOPTED = "adopted.json"


def load_for_patient(review: Review, detector: str | Path | None = None, device: str = "auto") -> Detector:
    """The study's adopted model of a detector, else the shipped one. A model folder is loaded as it is."""
    name = default_name() if detector in (None, "", DEFAULT_ALIAS) else detector
    if isinstance(name, str) and name in detector_names():
        folder = review.folder / "models" / name
        if (folder / ADOPTED).exists() and (number := _read(folder / ADOPTED).get("version")):
            return load_detector(folder / str(number), device)
    return load_detector(name, device)


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError) as error:
        raise DetectorError(f"{path}: cannot be read: {error}.") from error
