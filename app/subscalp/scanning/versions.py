"""A patient's fine-tuned models, kept in the review's folder.

`models/<detector>/<number>/` is a whole model folder, so it needs no shipped weights, with the record of its
round. It appears by one rename and never changes. `adopted.json` beside it names the one in use.
"""

import json
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from subscalp.core.atomic import replacing
from subscalp.core.errors import DetectorError
from subscalp.detection.plugin import Detector
from subscalp.recordings.study import Anchor
from subscalp.review.review import Review
from subscalp.scanning.round_record import Figures, Judgement, Label, UsedLabel, Version

FORMAT = 1
ADOPTED = "adopted.json"
RECORD = "round.json"
SHIPPED = 0
"""The number that stands for the model that came with the detector."""

_ABANDONED_S = 86_400


class Versions:
    """One detector's versions for one study."""

    def __init__(self, review: Review, detector: str) -> None:
        self.detector = detector
        self.folder = review.folder / "models" / detector

    def numbers(self) -> list[int]:
        names = [path.name for path in self.folder.glob("[1-9]*")]
        return sorted(int(name) for name in names if name.isascii() and name.isdecimal())

    def get(self, number: int) -> Version:
        if number not in self.numbers():
            raise DetectorError(f"{self.folder}: holds no version {number}.")
        with _reading(self.folder / str(number) / RECORD) as stored:
            judged = stored["judgement"]
            labels = [
                UsedLabel(**used | {"label": Label(used["label"]), "anchor": Anchor(**used["anchor"])})
                for used in stored["labels"]
            ]
            sentences = (tuple(judged[name]) for name in ("gains", "objections", "cautions"))
            judgement = Judgement(Figures(**judged["before"]), Figures(**judged["after"]), *sentences)
            typed: dict[str, Any] = {
                "channels": tuple(stored["channels"]),
                "labels": tuple(labels),
                "judgement": judgement,
            }
            return Version(number=number, **stored | typed)

    def adopted(self) -> int:
        if not (self.folder / ADOPTED).exists():
            return SHIPPED
        with _reading(self.folder / ADOPTED) as stored:
            return int(stored["version"])

    def adopted_at(self) -> str:
        """When a version was last adopted or left, as text that sorts. Empty where that is not recorded."""
        with suppress(DetectorError), _reading(self.folder / ADOPTED) as stored:
            return str(stored.get("at", ""))
        return ""

    def adopt(self, number: int) -> None:
        """Also to go back. The caller then analyses the study again."""
        if number != SHIPPED and not self.get(number).judgement.passed:
            raise DetectorError(f"{self.folder}: version {number} did not pass the guard and cannot be used.")
        _write(self.folder / ADOPTED, {"version": number, "at": datetime.now(UTC).isoformat()})

    def number_of(self, detector: Detector) -> int:
        """Which of these versions a loaded model is. Any other counts as shipped."""
        model = detector.model
        own = model is not None and model.resolve().parent == self.folder.resolve() and model.name.isdecimal()
        return int(model.name) if own and model else SHIPPED

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        """A folder for the next version's model, which vanishes unless it is passed to `keep`."""
        for stale in self.folder.glob(".draft-*"):
            with suppress(OSError):
                if time.time() - stale.stat().st_mtime > _ABANDONED_S:
                    shutil.rmtree(stale)
        draft = self.folder / f".draft-{uuid.uuid4().hex[:12]}"
        try:
            draft.mkdir(parents=True)
            yield draft
        except OSError as error:
            raise DetectorError(f"{self.folder}: cannot be written: {error.strerror or error}.") from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def keep(self, version: Version, draft: Path) -> Version:
        """Give a draft the next number."""
        if not version.judgement.passed:
            shutil.rmtree(draft)
        _write(draft / RECORD, {key: value for key, value in asdict(version).items() if key != "number"})
        while True:
            target = self.folder / str(max(self.numbers(), default=SHIPPED) + 1)
            try:
                draft.rename(target)
            except OSError:
                if not target.exists():  # otherwise another window has just taken this number
                    raise
            else:
                return replace(version, number=int(target.name))


@contextmanager
def _reading(path: Path) -> Iterator[dict[str, Any]]:
    try:
        stored = dict(json.loads(path.read_text(encoding="utf-8")))
        if (written := stored.pop("format")) > FORMAT:
            raise DetectorError(f"{path}: was made by a newer Subscalp (format {written}). Upgrade.")
        yield stored
    except OSError as error:
        raise DetectorError(f"{path}: cannot be read: {error.strerror or error}.") from error
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise DetectorError(f"{path}: is damaged ({type(error).__name__}: {error}).") from error


def _write(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps({"format": FORMAT, **content}, indent=1) + "\n", encoding="utf-8")
