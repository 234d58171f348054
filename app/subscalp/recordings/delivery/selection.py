"""Which of the files in a folder belong to the study, and why each of the others does not."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.electrodes import electrode_pair, looks_like_eeg
from subscalp.recordings.formats import readers
from subscalp.recordings.formats.companions import header_of
from subscalp.recordings.formats.unreadable import refusal_for
from subscalp.recordings.source_file import Channel, FileRefused, SourceFile

MAX_FILES = 100_000
MAX_YEARS_APART = 10

# Event lists, reports and the sidecars of recordings are expected beside them, so they get no warning.
_COMPANIONS = (
    *(".txt", ".tsv", ".csv", ".csv_bi", ".json", ".xlsx", ".pdf", ".md", ".seizures", ".ini", ".db"),
    *(".vmrk", ".amrk", ".fdt", ".dat", ".pnt", ".21e", ".log", "readme", "changes", "license"),
)


@dataclass(frozen=True)
class LeftOut:
    """A file in the study's folder that is not part of the study."""

    path: Path
    reason: str
    for_its_start: bool = False  # setting its start would let it in

    @property
    def may_hide_eeg(self) -> bool:
        """False for a copy, a clip, a picture and the like, without which the study lacks nothing."""
        return not ("not a recording" in self.reason or self.reason.startswith(("a duplicate", "a clip")))

    @property
    def may_be_read_later(self) -> bool:
        """Whether the system refused, as on a failing share, and nothing need be wrong with the file."""
        return "cannot be read:" in self.reason


def describe_folder(
    folder: Path, index: FileIndex, enters: Callable[[str], bool] = lambda _name: True
) -> tuple[list[SourceFile], list[LeftOut]]:
    """The recordings under a folder, and the files there that cannot be opened as one.

    `enters` says by its name whether to look into a subfolder.
    """
    sources: list[SourceFile] = []
    left_out: list[LeftOut] = []
    for count, entry in enumerate(_walk(folder, left_out, enters)):
        if count >= MAX_FILES:
            raise RecordingError(
                f"{folder}: holds more than {MAX_FILES:,} files; choose one patient's folder. "
                "`subscalp patients` lists the patients of a clinic's folder."
            )
        name, path = entry.name.lower(), Path(entry.path)
        if name.startswith("._"):
            left_out.append(LeftOut(path, "a macOS resource file, not a recording"))
        elif name.startswith(".") or name.endswith(_COMPANIONS) or header_of(path) != path:
            continue
        elif not name.endswith(readers.SUFFIXES):
            left_out.append(LeftOut(path, refusal_for(path) or "not a recording"))
        elif not os.path.isfile(entry):  # noqa: PTH113 - unlike Path.is_file, it never raises
            left_out.append(LeftOut(path, "not a readable file; it may be a broken link"))
        else:
            try:
                status = entry.stat()
                sources.append(index.describe(path, status.st_size, status.st_mtime_ns))
            except FileRefused as refusal:
                left_out.append(LeftOut(path, refusal.reason))
            except OSError as error:
                left_out.append(LeftOut(path, f"it cannot be read: {error.strerror}"))
    return sources, left_out


def select(sources: list[SourceFile], left_out: list[LeftOut]) -> list[SourceFile]:
    """The recordings that are one patient's and can share a timeline. The others are added to `left_out`."""
    for rule in (_clips, _other_patients, _other_channels, _unset_clocks, _distant_dates):
        belongs, reason = rule(sources)
        for_its_start = rule in (_unset_clocks, _distant_dates)
        if kept := [source for source in sources if belongs(source)]:
            if len(kept) < len(sources):
                left_out += [LeftOut(s.path, reason, for_its_start) for s in sources if not belongs(s)]
            sources = kept
    return sources


def may_hold_recordings(folder_name: str) -> bool:
    """False for hidden folders and for reviews."""
    return not folder_name.startswith((".", "__MACOSX")) and not folder_name.endswith(".subscalp")


def _walk(top: Path, left_out: list[LeftOut], enters: Callable[[str], bool]) -> Iterator[os.DirEntry[str]]:
    waiting, seen = [top], set()
    while waiting:
        folder = waiting.pop()
        try:
            real = folder.resolve()
            if real in seen or real in top.resolve().parents:  # Links can lead in circles, or up and out.
                continue
            seen.add(real)
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            left_out.append(LeftOut(folder, f"the folder cannot be read: {error.strerror}"))
            continue
        folders = {entry.name for entry in entries if _is_folder(entry)}
        yield from (entry for entry in entries if entry.name not in folders)
        waiting += [
            folder / name
            for name in sorted(folders, reverse=True)
            if may_hold_recordings(name) and enters(name)
        ]


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


_Rule = tuple[Callable[[SourceFile], bool], str]
"""Whether a file belongs, and the reason to give if it does not."""


def _clips(_sources: list[SourceFile]) -> _Rule:
    return lambda source: not source.clip, "a clip exported from a study"


def _other_patients(sources: list[SourceFile]) -> _Rule:
    """The patient is the one with the most files, copies not counted. Files that name nobody are kept."""
    by_patient: dict[str, dict[str, float]] = defaultdict(dict)
    for source in sources:
        if source.patient_digest:
            by_patient[source.patient_digest][source.key] = source.recorded_s
    patient = max(by_patient, key=lambda p: (len(by_patient[p]), sum(by_patient[p].values())), default=None)
    return lambda source: source.patient_digest in (patient, None), "it is another patient's recording"


def _other_channels(sources: list[SourceFile]) -> _Rule:
    """The main set of channels is the EEG with the most time; a file must have at least one of them."""
    time_s: dict[tuple[Channel, ...], float] = defaultdict(float)
    for source in sources:
        time_s[source.channels] += source.recorded_s
    main = max(time_s, key=lambda channels: (any(map(looks_like_eeg, channels)), time_s[channels]))

    def names(channels: tuple[Channel, ...]) -> set[object]:
        eeg = [channel for channel in channels if looks_like_eeg(channel)] or channels
        return {electrode_pair(channel.name) or channel.name.casefold() for channel in eeg}

    related = {channels for channels in time_s if names(channels) & names(main)}
    return (
        lambda source: source.channels in related,
        "it has none of the other files' EEG channels; open it on its own",
    )


def _unset_clocks(sources: list[SourceFile]) -> _Rule:
    dates = [source.start for source in sources if source.start and not is_default_date(source.start)]

    def is_set(source: SourceFile) -> bool:
        if (start := source.start) is None or not dates:
            return start is not None
        return not is_default_date(start) or any(abs(date - start) < timedelta(days=45) for date in dates)

    return is_set, "the recorder's clock was not set, so it has no place on the timeline; set its start"


def _distant_dates(sources: list[SourceFile]) -> _Rule:
    dates = sorted(source.start for source in sources if source.start)
    reach = timedelta(days=366 * MAX_YEARS_APART)
    return (
        lambda source: source.start is None or abs(source.start - dates[(len(dates) - 1) // 2]) <= reach,
        f"its date is more than {MAX_YEARS_APART} years from the others', so its clock was probably wrong; "
        "set its start",
    )
