"""Which detector and model a patient's study is analysed with."""

from dataclasses import replace
from pathlib import Path

from subscalp.core.errors import DetectorError
from subscalp.detection.discovery import DEFAULT_ALIAS, default_name, detector_names, load_detector
from subscalp.detection.plugin import Detector
from subscalp.review.review import Review
from subscalp.scanning.versions import SHIPPED, Versions

_FIRST_DEFAULT = "context"
"""The default of the release that did not record when a model was adopted. Its model was the one in use."""


def load_for_patient(
    review: Review, detector: str | Path | None = None, device: str = "auto", *, declared: bool = False
) -> Detector:
    """The study's adopted model of a detector, else the shipped one. A model folder is loaded as it is.

    `declared` is as for `load_detector`.
    """
    name = patient_default(review) if detector in (None, "", DEFAULT_ALIAS) else detector
    if not isinstance(name, str) or name not in detector_names():
        return load_detector(name, device, declared=declared)
    versions = Versions(review, name)
    try:
        if (number := versions.adopted()) != SHIPPED:
            record = versions.get(number)
            adopted = load_detector(versions.folder / str(number), device, declared=declared)
            adopted.info = replace(adopted.info, version=record.model_version)  # as its proposals name it
            return adopted
    except DetectorError as error:
        raise DetectorError(
            f"{error} To go back to the shipped model: subscalp finetune STUDY --detector {name} --use 0"
        ) from error
    return load_detector(name, device, declared=declared)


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
    ran = [run.detector for run in review.results.runs() if run.kind == "sz" and run.detector in installed]
    return ran[-1] if ran else patient_default(review)


def channels_in_use(review: Review, detector: str) -> tuple[str, ...] | None:
    return next((run.channels for run in review.results.runs() if run.detector == detector), None)
