"""`subscalp detect`."""

import json
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from subscalp.cli.console import open_review, progress_bar, say, warn
from subscalp.cli.options import DetectorOption, DeviceOption, StoreOption, channel_names
from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.core.event import Event
from subscalp.core.memory import keep_freed_memory
from subscalp.core.threads import leave_half_the_processors
from subscalp.core.wording import counted, duration_text
from subscalp.detection.discovery import is_declaration
from subscalp.lists.exporting import export_events
from subscalp.recordings.delivery.bids import eeg_recordings, events_path
from subscalp.review.review import Review
from subscalp.review.store.location import SUFFIX
from subscalp.scanning.job import DetectionJob
from subscalp.scanning.patient_model import load_for_patient
from subscalp.version import __version__

_BIDS_STORES = f".reviews{SUFFIX}"  # BIDS passes over a name that begins with a dot


class _Task(NamedTuple):
    study: Path
    listing: Path | None  # None to print it
    store: Path | None


def detect(
    studies: Annotated[list[Path], typer.Argument(metavar="STUDY...", help="Recordings or folders.")],
    out: Annotated[
        Path | None,
        typer.Option(
            help="The SzCORE TSV to write; with several studies, a folder. By default it is printed."
        ),
    ] = None,
    detector: DetectorOption = None,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B", help="Channel names, or differences such as F7-T3.")
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(metavar="P", help="The least confidence, from 0 to 1. By default the model's."),
    ] = None,
    bids: Annotated[
        bool,
        typer.Option(
            "--bids", help="Give each *_eeg.* of a BIDS tree its *_events.tsv, in its place under --out."
        ),
    ] = False,
    device: DeviceOption = "auto",
    store: StoreOption = None,
) -> None:
    """Detect seizures, keep them for review, and write them as SzCORE TSV."""
    keep_freed_memory()
    names = channel_names(channels)
    failed = 0
    tasks = _bids_tasks(studies, out, store) if bids else _tasks(studies, out, store)
    for study, target, folder in tasks:
        try:
            with open_review(study, folder) as review:
                _write(run_detector(review, detector, names, threshold, device), review, target)
        except (SubscalpError, OSError) as error:
            if len(tasks) == 1:
                raise
            failed += 1
            say(f"Error: {error}" if str(study) in str(error) else f"Error: {study}: {error}")
    if failed:
        raise SubscalpError(f"{failed} of {len(tasks)} studies failed. Running again takes up what is left.")


def run_detector(
    review: Review,
    detector: str | None = None,
    channels: Sequence[str] | None = None,
    threshold: float | None = None,
    device: str = "auto",
) -> list[Event]:
    """Analyse what is left of a study, with progress. Returns the detections at or above the threshold."""
    loaded = load_for_patient(review, detector, device, declared=True)
    job = DetectionJob(review, loaded, channels, threshold=threshold)
    if is_declaration(loaded) and not job.is_up_to_date():
        if loaded.thread_safe:
            leave_half_the_processors()
        loaded = load_for_patient(review, detector, device)
        job = DetectionJob(review, loaded, channels, threshold=threshold)
    earlier_s = None
    with progress_bar(f"{review.study.name}: {loaded.name}") as show:
        for progress in job.steps(parallel=True):
            earlier_s = progress.done_s if earlier_s is None else earlier_s
            show(progress.done_s / max(progress.total_s, 1e-9))
    events = job.detections()
    if skipped := job.skipped(progress):
        warn([skipped])
    warn(job.cautions())
    reused = f" ({duration_text(earlier_s)} analysed earlier)" if earlier_s else ""
    eeg = "SIMULATED EEG" if review.study.simulated else "EEG"
    say(
        f"{review.study.path}: {counted(len(events), 'unconfirmed detection')} in "
        f"{duration_text(progress.total_s)} of {eeg}{reused}, "
        f"by {loaded.name} {loaded.info.version} at threshold {job.threshold:.2f}."
    )
    return events


def _tasks(studies: list[Path], out: Path | None, store: Path | None) -> list[_Task]:
    if len(studies) == 1 and (out is None or (out.suffix and not out.is_dir())):
        return [_Task(studies[0], out, store)]
    if out is None or out.is_file():
        raise SubscalpError("With several studies, --out must name a folder for their lists.")
    stems = [path.resolve().name if path.is_dir() else path.stem for path in studies]
    if twice := [stem for stem, count in Counter(stem.casefold() for stem in stems).items() if count > 1]:
        raise SubscalpError(
            f"Two studies are named '{twice[0]}': one's list would replace the other's in {out}."
        )
    return [
        _Task(study, out / f"{stem}.tsv", store / stem if store is not None and len(studies) > 1 else store)
        for study, stem in zip(studies, stems, strict=True)
    ]


def _bids_tasks(trees: list[Path], out: Path | None, store: Path | None) -> list[_Task]:
    """Each recording is a study of its own, as SzCORE scores it."""
    if out is None or out.is_file():
        raise SubscalpError("With --bids, --out must name a folder for the lists.")
    tasks: dict[Path, _Task] = {}
    for tree in trees:
        if not (recordings := eeg_recordings(tree)):
            raise SubscalpError(f"{tree}: holds no recording named as in BIDS, such as sub-01_eeg.edf.")
        for recording in recordings:
            relative = events_path(recording, tree)
            listing = out / relative
            if listing.parent.resolve() == recording.parent.resolve():
                raise SubscalpError(f"{out}: the lists would replace the tree's own. Choose another --out.")
            if listing in tasks and tasks[listing].study.resolve() != recording.resolve():
                raise SubscalpError(f"{recording}: its list would replace that of {tasks[listing].study}.")
            # The raw tree is left as it is, but for a recording that already has a review beside it.
            is_reviewed = recording.with_name(recording.name + SUFFIX).exists()
            stores = store or (None if is_reviewed else out / _BIDS_STORES)
            tasks[listing] = _Task(recording, listing, stores and stores / relative.with_suffix(""))
    _describe_derivative(out)
    return list(tasks.values())


def _describe_derivative(out: Path) -> None:
    """BIDS requires this file of a tree of results."""
    description = {
        "Name": "Seizure detections, not reviewed",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "Subscalp", "Version": __version__}],
    }
    if not (path := out / "dataset_description.json").exists():
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(description, indent=2) + "\n", encoding="utf-8")


def _write(events: list[Event], review: Review, target: Path | None) -> None:
    if target is not None:
        export_events(events, review.study, target)
        return
    with tempfile.TemporaryDirectory() as folder:
        export_events(events, review.study, listing := Path(folder) / "events.tsv")
        print(listing.read_text(encoding="utf-8"), end="")
