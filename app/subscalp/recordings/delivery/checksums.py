"""Checksums of whole recordings. Each is a pass over the file, made once for each stamp that it has."""

import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from subscalp.recordings.delivery.index import FileIndex, identity
from subscalp.recordings.source_file import SourceFile

_BLOCK_BYTES = 2**20


def checksums(study: Path, sources: Sequence[SourceFile]) -> dict[str, str]:
    """By each file's key, for the files as they are now. One that cannot be read has none."""
    index, found = FileIndex(study, "checksums"), {}
    for source in sources:
        with suppress(OSError):
            question = identity(source.path, source.stamp_now())
            found[source.key] = index.remember(question, partial(_checksum, source))
    index.save(forget_unused=False)
    return found


def _checksum(source: SourceFile) -> str:
    checksum = 0
    for path in (source.path, *source.companions):
        with path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                checksum = zlib.crc32(block, checksum)
    return f"{checksum:08x}"
