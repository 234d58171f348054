"""What only a pass over a new file shows: a hole in it, or EEG that contradicts its clock.

The store keeps each file's landmarks, which outlast it.
"""

import base64
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import astuple, dataclass

import numpy as np

from subscalp.core.errors import RecordingError
from subscalp.core.hashing import digest
from subscalp.recordings.delivery.decisions import Decisions
from subscalp.recordings.delivery.flagged import Cause, FlaggedFile, flag
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.formats.edf import has_blank_records
from subscalp.recordings.source_file import SourceFile
from subscalp.recordings.time_text import time_text
from subscalp.recordings.timeline.landmarks import Landmarks, landmarks_of, likely_copies, shared_landmarks
from subscalp.recordings.timeline.overlaps import have_same_eeg
from subscalp.review.store.database import Database
from subscalp.review.store.history import RecordingHistory

DOUBTS_KEY = "store.file_doubts"
_STAMPS_KEY = "store.landmark_stamps"
_LANDMARKS = "landmarks."

_SHARE, _LEAST = 0.35, 6  # of the landmarks where two files meet. Unrelated EEG shares about a tenth.
# With one file archived there are no samples to compare, so the landmarks alone must show it.
_SHARE_IF_ARCHIVED, _LEAST_IF_ARCHIVED = 0.6, 12
_ROUNDING_S = 2.0


@dataclass(frozen=True)
class _Doubt:
    cause: str
    key: str
    """Of two files, that of the one that came later."""
    other: str = ""
    lag_s: float = 0.0
    """Where a copy starts in the other file."""


class FileChecks:
    def __init__(self, database: Database, history: RecordingHistory) -> None:
        self._database, self._history, self._study = database, history, history.study

    def search(self, lock: AbstractContextManager[object], is_cancelled: Callable[[], bool]) -> None:
        """Go through the new files. The store's lock is not held while they are read."""
        with lock:
            sources = self._unread()
            stored = self._database.recall_all(_LANDMARKS) if sources else {}
        new, doubts, is_alone = {}, [], not self._study.root.is_dir()
        for source in sources:
            if is_cancelled():
                break
            with suppress(RecordingError):  # the next search tries again
                if has_blank_records(source):
                    doubts.append(_Doubt(Cause.BLANK_PART, source.key))
                new[source.key] = np.empty(0, np.int64) if is_alone else landmarks_of(source)
        if new:
            known = {key.removeprefix(_LANDMARKS): _unpacked(text) for key, text in stored.items()}
            known = {key: each for key, each in known.items() if key not in new}
            doubts += [*self._copies(known, new), *self._replacements(known, new)]
            with lock, self._database.transaction():
                self._keep(sources, new, doubts)

    def flag_files(self) -> None:
        """Add those that are still in doubt to the study's flagged files."""
        flagged = {file.path: file for file in map(self._flagged, self._stored_doubts()) if file}
        decisions, study = Decisions(flagged, []), self._study
        study.flag_by_eeg([decisions.applied_to(file, study.patient) for file in flagged.values()])

    def _unread(self) -> list[SourceFile]:
        """In order of arrival."""
        study, stamps = self._study, self._database.recall(_STAMPS_KEY, {})
        sources = map(study.source, study.files)
        due = (source for source in sources if stamps.get(source.key) != digest(*source.stamp))
        return sorted(due, key=lambda source: source.stamp.modified_ns)

    def _keep(
        self, sources: Sequence[SourceFile], new: Mapping[str, Landmarks], doubts: list[_Doubt]
    ) -> None:
        database = self._database
        for key, landmarks in new.items():
            database.remember(_LANDMARKS + key, _packed(landmarks))
        stamps = {source.key: digest(*source.stamp) for source in sources if source.key in new}
        database.remember(_STAMPS_KEY, database.recall(_STAMPS_KEY, {}) | stamps)
        # A pair that is found again, as after moving the study, keeps its order and so its decision.
        earlier = [each for each in self._stored_doubts() if each.other or each.key not in new]
        pairs = {frozenset((each.key, each.other)): each for each in (*doubts, *earlier)}
        database.remember(DOUBTS_KEY, list(map(astuple, pairs.values())))

    def _stored_doubts(self) -> list[_Doubt]:
        return [_Doubt(*each) for each in self._database.recall(DOUBTS_KEY, [])]

    def _flagged(self, doubt: _Doubt) -> FlaggedFile | None:
        study = self._study
        source, other = study.source_of(doubt.key), study.source_of(doubt.other)
        if source is None or source.is_archived:
            return None
        if doubt.cause == Cause.BLANK_PART:
            is_as_it_was = self._database.recall(_STAMPS_KEY)[doubt.key] == digest(*source.stamp)
            reason = "a part of it is blank, as when it is still being copied; copy it again"
            return (
                flag(source, Cause.BLANK_PART, reason) if is_as_it_was and not source.is_cut_short else None
            )
        if doubt.cause == Cause.OVER_ARCHIVE:
            if source.key not in self._history.replacing(doubt.other):
                return None
            reason = "it claims the time of an archived file, but has other EEG; set its start, or dismiss it"
            return flag(source, Cause.OVER_ARCHIVE, reason)
        if other is None:
            return None
        within_s = (max(0.0, -doubt.lag_s) + min(source.span_s, other.span_s - doubt.lag_s)) / 2
        ours_s = study.timeline.time_of(source.key, within_s)
        theirs_s = study.timeline.time_of(other.key, within_s + doubt.lag_s)
        if abs(ours_s - theirs_s) <= _ROUNDING_S:
            return None
        reason = (
            f"its EEG is also in {study.short_name(other.path)}, by which it starts at "
            f"{time_text(study, theirs_s - within_s, '%Y-%m-%d %H:%M:%S')}, so a seizure may be "
            "counted twice; set the start of the one whose clock is wrong, or dismiss this one"
        )
        return flag(source, Cause.REPEATED, reason)

    def _copies(self, known: Mapping[str, Landmarks], new: Mapping[str, Landmarks]) -> Iterator[_Doubt]:
        study, index = self._study, FileIndex(self._study.path, "files")
        sources = {key: source for key in (*known, *new) if (source := study.source_of(key))}
        keys, landmarks = list(sources), [new[key] if key in new else known[key] for key in sources]
        tried = set()
        for ours, theirs, lag_s in likely_copies(landmarks, first_new=len(keys) - len(new)):
            source, other = sources[keys[ours]], sources[keys[theirs]]
            shared, of = shared_landmarks(landmarks[ours], landmarks[theirs], lag_s)
            share, least = (_SHARE_IF_ARCHIVED, _LEAST_IF_ARCHIVED) if other.is_archived else (_SHARE, _LEAST)
            if shared < max(least, share * of) or (ours, theirs) in tried:
                continue
            tried.add((ours, theirs))
            if other.is_archived or have_same_eeg(index, other, source, lag_s):
                yield _Doubt(Cause.REPEATED, source.key, other.key, lag_s)

    def _replacements(self, known: Mapping[str, Landmarks], new: Mapping[str, Landmarks]) -> Iterator[_Doubt]:
        for other, theirs in known.items():
            for key, lag_s in self._history.replacing(other).items():
                lags_s = lag_s + np.arange(-_ROUNDING_S, _ROUNDING_S, 0.25) if key in new else ()
                shared, of = max((shared_landmarks(new[key], theirs, t) for t in lags_s), default=(0, 0))
                if of >= _LEAST_IF_ARCHIVED and shared < _SHARE * of:
                    yield _Doubt(Cause.OVER_ARCHIVE, key, other)


def _packed(landmarks: Landmarks) -> str:
    return base64.b64encode(zlib.compress(np.diff(landmarks, prepend=0).astype("<i8").tobytes())).decode()


def _unpacked(text: str) -> Landmarks:
    return np.cumsum(np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i8"))
