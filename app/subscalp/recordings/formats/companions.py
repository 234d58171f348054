"""Finding the other files of a recording that comes as several, however they were renamed or copied."""

import os
from contextlib import suppress
from pathlib import Path

from subscalp.recordings.source_file import FileRefused

_HEADER_SUFFIXES = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".fdt": (".set",),
    ".dat": (".lay", ".vhdr"),
    **dict.fromkeys((".pnt", ".21e", ".log"), (".eeg",)),
}


def with_suffix(path: Path, *suffixes: str) -> Path | None:
    """The file of the same name with the first of these endings that exists, in any letter case."""
    return next(filter(None, (_in_any_case(path.with_suffix(suffix)) for suffix in suffixes)), None)


def header_of(path: Path) -> Path:
    """The file that opens the recording of which this one is a part."""
    return with_suffix(path, *_HEADER_SUFFIXES.get(path.suffix.lower(), ())) or path


def named_file(header: Path, name: str, suffixes: tuple[str, ...], warnings: list[str]) -> Path | None:
    """The file that a header names, or else the one with the header's own name and one of `suffixes`."""
    relative = name.strip(' "').replace("\\", "/").replace("\0", "")
    bare = relative.rpartition("/")[2]
    named = None
    if bare.strip("."):
        named = _in_any_case(header.parent / bare)
        if named is None and not relative.startswith("/") and ":" not in relative:
            named = _in_any_case(header.parent / relative)
    own = with_suffix(header, *suffixes)
    if named is None and own and bare:
        warnings.append(f"it names {bare}, which is not there, so {own.name} is read in its place")
    if named and own and named.stem.casefold() != own.stem.casefold():
        warnings.append(f"it names {named.name}, which is read, although {own.name} is there too")
    return named or own


def data_file(header: Path, name: str, suffixes: tuple[str, ...], warnings: list[str]) -> Path:
    """As `named_file`, for the file of samples, without which nothing can be opened."""
    if found := named_file(header, name, suffixes, warnings):
        return found
    wanted = name.replace("\\", "/").rpartition("/")[2] or header.with_suffix(suffixes[0]).name
    raise FileRefused(header, f"its file of samples, {wanted}, is not beside it")


def _in_any_case(path: Path) -> Path | None:
    for likely in (path, path.with_name(path.stem + path.suffix.upper())):
        if os.path.isfile(likely):  # noqa: PTH113 - unlike Path.is_file, it never raises
            return likely
    with suppress(OSError), os.scandir(path.parent) as entries:
        for entry in entries:
            if entry.name.casefold() == path.name.casefold() and entry.is_file():
                return Path(entry.path)
    return None
