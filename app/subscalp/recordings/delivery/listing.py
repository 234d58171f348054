"""The recordings in a folder tree, and the files there that cannot be opened as one."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.recordings.delivery.flagged import Cause, FlaggedFile, flag_unreadable
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.formats import edf, readers
from subscalp.recordings.formats.companions import header_of
from subscalp.recordings.formats.unreadable import refusal_for
from subscalp.recordings.source_file import FileRefused, FileStamp, FileUnavailable, NotARecording, SourceFile

MAX_FILES = 100_000

# Event lists, reports and the sidecars of recordings are expected beside them, so they get no warning.
_COMPANIONS = (
    *(".txt", ".tsv", ".csv", ".csv_bi", ".json", ".xlsx", ".pdf", ".md", ".seizures", ".ini", ".db"),
    *(".vmrk", ".amrk", ".fdt", ".dat", ".pnt", ".21e", ".log", "readme", "changes", "license"),
)


def list_recordings(
    folder: Path, index: FileIndex, enters: Callable[[str], bool] = lambda _name: True
) -> tuple[list[SourceFile], list[FlaggedFile]]:
    """`enters` says by its name whether to look into a subfolder."""
    sources: list[SourceFile] = []
    left_out: list[FlaggedFile] = []
    for count, entry in enumerate(_walk(folder, left_out, enters)):
        if count >= MAX_FILES:
            raise RecordingError(
                f"{folder}: holds more than {MAX_FILES:,} files; choose one patient's folder. "
                "`subscalp patients` lists the patients of a clinic's folder."
            )
        name, path = entry.name.lower(), Path(entry.path)
        if name.startswith("._"):
            left_out.append(FlaggedFile(path, Cause.NO_EEG, "a macOS resource file, not a recording"))
        elif name.startswith(".") or name.endswith(_COMPANIONS) or header_of(path) != path:
            continue
        elif not name.endswith(readers.SUFFIXES):
            left_out.append(_of_unknown_ending(path))
        elif not os.path.isfile(entry):  # noqa: PTH113 - unlike Path.is_file, it never raises
            left_out.append(flag_unreadable(path, "not a readable file; it may be a broken link"))
        else:
            try:
                sources.append(index.source(path, FileStamp.of(entry.stat())))
            except FileRefused as refusal:
                left_out.append(_refused(path, refusal))
            except OSError as error:
                left_out.append(_refused(path, FileUnavailable(path, error)))
    return sources, left_out


def _of_unknown_ending(path: Path) -> FlaggedFile:
    if reason := refusal_for(path):
        return flag_unreadable(path, reason)
    if path.is_file() and edf.has_signature(path):
        return flag_unreadable(
            path, "an EDF or BDF file with another ending, as while it is being downloaded"
        )
    return FlaggedFile(path, Cause.NO_EEG, "not a recording")


def _refused(path: Path, refusal: FileRefused) -> FlaggedFile:
    if isinstance(refusal, NotARecording):
        return FlaggedFile(path, Cause.NO_EEG, refusal.reason)
    return flag_unreadable(path, refusal.reason, may_be_read_later=isinstance(refusal, FileUnavailable))


def may_hold_recordings(folder_name: str) -> bool:
    """False for hidden folders and for reviews."""
    return not folder_name.startswith((".", "__MACOSX")) and not folder_name.endswith(".subscalp")


def _walk(
    top: Path, left_out: list[FlaggedFile], enters: Callable[[str], bool]
) -> Iterator[os.DirEntry[str]]:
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
            left_out.append(
                flag_unreadable(
                    folder, f"the folder cannot be read: {error.strerror}", may_be_read_later=True
                )
            )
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
