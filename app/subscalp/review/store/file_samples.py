"""Knowing a file by its samples, so that its events stay on them when its header's start is corrected."""

from collections import Counter
from functools import cached_property

import numpy as np

from subscalp.core.errors import RecordingError
from subscalp.core.hashing import digest
from subscalp.recordings.study import RecordingFile, Study
from subscalp.review.store.database import Database

# Fixed places, so that a file that grows keeps its digest. The first two that are not flat are used.
_OFFSETS_S = (0.0, 60.0, 600.0, 3600.0)
_WINDOW_S = 4.0


class FileSamples:
    """A file's key includes its start time. This finds the file that an outdated key stands for."""

    def __init__(self, database: Database, study: Study) -> None:
        self._database = database
        self._study = study
        stored = dict(database.run("SELECT key, samples FROM files"))
        self._stored = stored
        gone = {key: samples for key, samples in stored.items() if not study.has_file(key)}
        digests = stored | self._new if gone else stored  # new files need reading only to match those
        present = {file.key: digests[file.key] for file in study.files if digests.get(file.key)}
        copies = Counter(present.values())
        key_of = {samples: key for key, samples in present.items() if copies[samples] == 1}
        self.rewritten = {key: key_of[samples] for key, samples in gone.items() if samples in key_of}
        """For each key of a file that has been rewritten, the key that the file has now."""

    @cached_property
    def _new(self) -> dict[str, str | None]:
        study = self._study
        return {file.key: _digest_of(file, study) for file in study.files if file.key not in self._stored}

    def store_new(self) -> None:
        """Call it once the store is known to be this study's."""
        if rows := [(key, samples) for key, samples in self._new.items() if samples is not None]:
            with self._database.transaction():
                self._database.insert("files", rows, "IGNORE")


def _digest_of(file: RecordingFile, study: Study) -> str | None:
    """Empty for a flat file, which cannot be told from another. None if it cannot be read just now."""
    names = [channel.name for channel in study.channels_at(file.onset_s)[:4]]
    windows: list[bytes] = []
    for offset_s in _OFFSETS_S:
        if len(windows) == 2 or (offset_s and offset_s + _WINDOW_S > file.duration_s):
            break
        start_s = file.onset_s + offset_s
        try:
            read = study.read_many(names, start_s, start_s + min(_WINDOW_S, file.duration_s))
        except RecordingError:
            return None
        signals = [piece.samples for pieces in read for piece in pieces]
        if any(np.ptp(samples) for samples in signals):
            windows.append(b"".join(samples.astype("<f4").tobytes() for samples in signals))
    return digest(*windows) if windows else ""
