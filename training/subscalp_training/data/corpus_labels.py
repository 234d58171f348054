"""A recording's seizures, from the list beside it, as the public corpora publish them."""

from dataclasses import replace
from pathlib import Path

from subscalp.core.event import Event
from subscalp.lists.format_detection import read_seizures
from subscalp.lists.importing import LONG_SEIZURE_S
from subscalp.recordings.opening import describe_recording
from subscalp_training.errors import TrainingError

# Lists round their times, and files end on a whole record.
_SLACK_S = 1.0


def seizures_of(recording: Path, warnings: list[str]) -> tuple[Event, ...] | None:
    """None if the list cannot be right, so that the recording is neither trained on nor scored."""
    seizures = _listed(recording, warnings)
    if not seizures:
        return ()
    length_s = describe_recording(recording).span_s
    kept = []
    for seizure in seizures:
        if seizure.end_s > length_s + _SLACK_S:
            fault = (
                f"{recording}: its seizure of {seizure.duration_s:,.0f} s at {seizure.onset_s:,.0f} s "
                f"ends after the file's {length_s:,.0f} s"
            )
            if seizure.duration_s > LONG_SEIZURE_S or seizure.onset_s >= length_s:
                warnings.append(f"{fault}, which looks like a slip in the list. The recording is left out.")
                return None
            warnings.append(f"{fault}, and is cut there.")
            seizure = replace(seizure, duration_s=length_s - seizure.onset_s)
        kept.append(seizure)
    return tuple(kept)


def _listed(path: Path, warnings: list[str]) -> list[Event]:
    stem = path.stem.removesuffix("_eeg")
    for name in (f"{stem}_events.tsv", f"{path.stem}.tsv", f"{stem}_a1.tsv", f"{stem}.csv_bi", f"{stem}.csv"):
        if path.with_name(name).exists():
            return read_seizures(path.with_name(name), warnings=warnings)
    for pattern in ("[!.]*-summary.txt", "Seizures-list-*.txt"):
        for summary in path.parent.glob(pattern):
            seizures = read_seizures(summary, path.name, warnings)
            # CHB-MIT marks each recording that has seizures with a file of this name.
            if not seizures and path.with_name(f"{path.name}.seizures").exists():
                raise TrainingError(
                    f"{summary}: gives no seizure for {path.name}, which has a .seizures file."
                )
            return seizures
    # Taking it for background would teach the network that its seizures are none.
    raise TrainingError(
        f"{path}: has no annotations beside it: expected {stem}_events.tsv (SzCORE), {stem}.csv_bi (TUSZ) "
        "or a *-summary.txt (CHB-MIT)."
    )
