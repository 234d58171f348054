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
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from subscalp.core.atomic import replacing
from subscalp.core.errors import DetectorError
from subscalp.detection.discovery import DEFAULT_ALIAS, default_name, detector_names, load_detector
from subscalp.detection.plugin import Detector
from subscalp.recordings.study import Anchor
from subscalp.review.review import Review
from subscalp.tuning.guard import Figures, Judgement
from subscalp.tuning.plugin import Label

FORMAT = 1
ADOPTED = "adopted.json"
RECORD = "round.json"
SHIPPED = 0
"""The number that stands for the model that came with the detector."""

_ABANDONED_S = 86_400
_FIRST_DEFAULT = "context"
"""The default of the release that did not record when a model was adopted. Its model was the one in use."""


@dataclass(frozen=True)
class UsedLabel:
    event_id: str
    key: str
    label: Label
    anchor: Anchor
    duration_s: float
    before: float
    """The parent's confidence."""
    after: float | None
    """That of a model fitted without this label. None where the parent had already learnt it."""
    proposed_before: bool
    proposed_after: bool | None


@dataclass(frozen=True, kw_only=True)
class Version:
    """The record of one round. Only a version that passed the guard keeps its model."""

    number: int = 0
    detector: str
    model_version: str
    """As the proposals that it makes name it."""
    parent: int
    parent_model_version: str
    parent_threshold: float
    made_at: str
    reviewer: str
    channels: tuple[str, ...]
    threshold: float
    labels: tuple[UsedLabel, ...]
    judgement: Judgement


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


def load_for_patient(review: Review, detector: str | Path | None = None, device: str = "auto") -> Detector:
    """The study's adopted model of a detector, else the shipped one. A model folder is loaded as it is."""
    name = patient_default(review) if detector in (None, "", DEFAULT_ALIAS) else detector
    if not isinstance(name, str) or name not in detector_names():
        return load_detector(name, device)
    versions = Versions(review, name)
    try:
        if (number := versions.adopted()) != SHIPPED:
            versions.get(number)
            return load_detector(versions.folder / str(number), device)
    except DetectorError as error:
        raise DetectorError(
            f"{error} To go back to the shipped model: subscalp finetune STUDY --detector {name} --use 0"
        ) from error
    return load_detector(name, device)


def patient_default(review: Review) -> str:
    """The detector whose model the reviewer adopted last, else the default. A release never displaces it."""
    every = [Versions(review, name) for name in detector_names()]
    every.sort(
        key=lambda versions: (versions.adopted_at(), versions.detector == _FIRST_DEFAULT), reverse=True
    )
    for versions in every:
        # Going back to the default's shipped model is a choice too.
        if versions.detector == default_name() and versions.adopted_at():
            break
        try:
            if versions.adopted() != SHIPPED:
                return versions.detector
        except DetectorError:  # loading this one names the damage
            return versions.detector
    return default_name()


def current_detector(review: Review) -> str:
    """The installed seizure detector that last ran on the study, else the patient's default."""
    installed = detector_names()
    ran = [run.detector for run in review.runs() if run.kind == "sz" and run.detector in installed]
    return ran[-1] if ran else patient_default(review)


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
