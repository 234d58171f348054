"""What was learnt about a study's files, kept so that the next opening reads none of them."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.core.folders import user_folder
from subscalp.core.hashing import digest
from subscalp.recordings.formats import readers
from subscalp.recordings.patient import Patient
from subscalp.recordings.source_file import (
    Channel,
    FileStamp,
    GaplessRun,
    RecordColumn,
    RecordLayout,
    SourceFile,
)

VERSION = 3
_PLAIN_FIELDS = ("key", "utc_offset_s", "simulated", "clip", "is_cut_short")


class FileIndex:
    """A cache of answers about one study's files. It is ignored if it is damaged, stale or unwritable."""

    def __init__(self, study: Path, topic: str) -> None:
        # With the version in the name, releases that share a user folder never read each other's index.
        self._path = user_folder() / "indexes" / f"{digest(str(study))}-{topic}-v{VERSION}.json"
        self._stored: dict[str, Any] = {}
        self._used: dict[str, Any] = {}
        with suppress(OSError, ValueError, RecursionError):
            checksum, _, body = self._path.read_bytes().partition(b"\n")
            if checksum.decode() == digest(VERSION, body):
                self._stored = json.loads(body)

    def remember(self, question: str, answer: Callable[[], Any]) -> Any:
        """The stored answer, else a new one, which must be plain JSON."""
        if question not in self._used:
            self._used[question] = self._stored[question] if question in self._stored else answer()
        return self._used[question]

    def recall(self, question: str) -> Any:
        """The latest answer, or None."""
        return self._used.get(question, self._stored.get(question))

    def keep(self, question: str, answer: Any) -> None:
        self._used[question] = answer

    def source(self, path: Path, stamp: FileStamp) -> SourceFile:
        """What a file holds; it is read only if its stamp is new."""
        if not path.name.lower().endswith(readers.EDF_SUFFIXES):
            # Its samples may lie in another file, whose changes would be missed.
            return readers.read_source(path)
        entry = self.remember(identity(path, stamp), lambda: self._pack(readers.read_source(path)))
        signals, start, runs, warnings, patient, offset_changes, *plain = entry
        channels, layout = _unpack_signals(self.remember(signals, str))
        return SourceFile(
            path=path,
            stamp=stamp,
            start=start and datetime.fromisoformat(start),
            channels=channels,
            runs=tuple(GaplessRun(*run) for run in runs),
            layout=layout,
            warnings=tuple(warnings),
            patient=Patient(*patient),
            offset_changes=tuple((time_s, offset_s) for time_s, offset_s in offset_changes),
            **dict(zip(_PLAIN_FIELDS, plain, strict=True)),
        )

    def save(self, forget_unused: bool = True) -> None:
        """Write the answers down, if they have changed."""
        answers = self._used if forget_unused else self._stored | self._used
        if answers != self._stored:
            body = json.dumps(answers, separators=(",", ":")).encode()
            with suppress(SubscalpError), replacing(self._path) as scratch:
                scratch.write_bytes(digest(VERSION, body).encode() + b"\n" + body)
            self._stored = dict(answers)

    def _pack(self, source: SourceFile) -> list[Any]:
        signals = _pack_signals(source.channels, source.layout)
        name = digest(signals)  # Thousands of files share one table of signals.
        self.remember(name, lambda: signals)
        runs = [(run.offset_s, run.stored_s, run.duration_s) for run in source.runs]
        start = source.start and source.start.isoformat()
        plain = (getattr(source, field) for field in _PLAIN_FIELDS)
        return [name, start, runs, source.warnings, astuple(source.patient), source.offset_changes, *plain]


def has_worklist(folder: Path) -> bool:
    """Whether this user has listed the folder's patients, which shows that it is a clinic's."""
    return any((user_folder() / "indexes").glob(f"{digest(str(folder))}-worklist-*"))


def identity(path: Path, stamp: FileStamp) -> str:
    """A digest that changes whenever the file does, and does not give away its name."""
    return digest(str(path), *stamp)


@lru_cache(maxsize=32)
def _pack_signals(channels: tuple[Channel, ...], layout: RecordLayout) -> str:
    return json.dumps([[astuple(channel) for channel in channels], astuple(layout)])


@lru_cache(maxsize=32)
def _unpack_signals(packed: str) -> tuple[tuple[Channel, ...], RecordLayout]:
    channels, (header_bytes, record_bytes, sample_bytes, *tables) = json.loads(packed)
    columns, annotation_columns = (tuple(RecordColumn(*column) for column in table) for table in tables)
    return (
        tuple(
            Channel(name, rate_hz, unit, calibrated, limits and (limits[0], limits[1]))
            for name, rate_hz, unit, calibrated, limits in channels
        ),
        RecordLayout(header_bytes, record_bytes, sample_bytes, columns, annotation_columns),
    )
