"""`subscalp finetune`."""

from typing import Annotated

import typer

from subscalp.cli.console import open_review, progress_bar, say
from subscalp.cli.detect import run_detector
from subscalp.cli.options import DetectorOption, DeviceOption, StoreOption, StudyArgument, channel_names
from subscalp.core.errors import DetectorError
from subscalp.detection.discovery import detector_names
from subscalp.learning.finetuning.round_text import caution_text, labels_text, result_text, version_name
from subscalp.learning.finetuning.rounds import TooFewLabels, run_round
from subscalp.review.review import Review
from subscalp.scanning.patient_model import channels_in_use, current_detector, load_for_patient
from subscalp.scanning.round_record import Version
from subscalp.scanning.versions import SHIPPED, Versions


def finetune(
    study: StudyArgument,
    detector: DetectorOption = None,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B", help="By default, those that the detector last ran on.")
    ] = None,
    list_: Annotated[bool, typer.Option("--list", help="List this patient's versions instead.")] = False,
    use: Annotated[
        int | None, typer.Option(metavar="N", help="Go to version N instead. 0 is the shipped model.")
    ] = None,
    rescan: Annotated[bool, typer.Option(help="Analyse the study again with the adopted model.")] = True,
    device: DeviceOption = "auto",
    store: StoreOption = None,
) -> None:
    """Adapt the detector to this patient's verdicts, and adopt the result if it is better."""
    names = channel_names(channels)
    with open_review(study, store) as review:
        detector = detector or current_detector(review)
        if list_:
            _list(_versions(review, detector))
            return
        if use is not None:
            _versions(review, detector).adopt(use)
            print(f"This study now uses {version_name(use)} of {detector}.")
        elif version := _round(review, detector, names, device):
            detector = version.detector
        else:
            return
        if rescan and (earlier := channels_in_use(review, detector)):
            run_detector(review, detector, names or earlier, device=device)


def _versions(review: Review, detector: str) -> Versions:
    if detector not in detector_names():
        raise DetectorError(
            f"'{detector}' is not a detector's name. Installed: {', '.join(detector_names())}."
        )
    return Versions(review, detector)


def _round(review: Review, detector: str, channels: list[str] | None, device: str) -> Version | None:
    """The new version, if it was adopted."""
    loaded = load_for_patient(review, detector, device)
    try:
        with progress_bar(f"{review.study.name}: fine-tuning {loaded.name}") as show:
            version = run_round(review, loaded, channels, show)
    except TooFewLabels as need:
        print(f"Not adopted. {need}")
        return None
    judgement = version.judgement
    print(
        f"Version {version.number} of {version.detector}, from {version_name(version.parent)} and "
        f"{labels_text(version)}{' (SIMULATED EEG)' * review.study.simulated}."
    )
    print(result_text(version))
    if judgement.cautions:
        print(caution_text(judgement))
    if not judgement.passed:
        print("Not adopted.", *judgement.objections[1:])
        return None
    Versions(review, version.detector).adopt(version.number)
    print("Adopted. Whatever it drops that the shipped model proposes comes in the second look.")
    say(f"To go back: subscalp finetune STUDY --detector {version.detector} --use {version.parent}")
    return version


def _list(versions: Versions) -> None:
    adopted = versions.adopted()
    print(f"{'*' if adopted == SHIPPED else ' '}  0  shipped {versions.detector}")
    for version in map(versions.get, versions.numbers()):
        judgement = version.judgement
        outcome = (
            " ".join(judgement.gains) if judgement.passed else f"Refused. {' '.join(judgement.objections)}"
        )
        print(
            f"{'*' if adopted == version.number else ' '}{version.number:>3}  {version.model_version}  "
            f"{version.made_at[:10]}  from {version.parent}  {labels_text(version)}. {outcome}"
        )
