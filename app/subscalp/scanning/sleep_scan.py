"""Scoring a study's epochs for sleep, and keeping the scores in its review, where they outlive the files.

Epochs count from the start of their file, so no other file moves them. A file's scores are one string, with a
character an epoch.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subscalp.core.hashing import digest
from subscalp.core.intervals import HOUR_S, Spans, as_spans, runs
from subscalp.recordings.montages import detection_channels
from subscalp.recordings.study import RecordingFile, Stretch
from subscalp.review.review import Review
from subscalp.signals.baseline import BaselineFinder
from subscalp.signals.quality import GradedEeg, read_graded
from subscalp.signals.sleep.hypnogram import MOST_LOGIT
from subscalp.signals.sleep.scoring import EPOCH_S, Logits, score_epochs, shipped_sleep_model

_PREFIX = "sleep."
_NOT_SCORED, _UNUSABLE, _EVEN_ODDS = b" -m"
_LOGIT_STEP = 0.5  # from one letter to the next
_EPOCHS_AT_ONCE = round(HOUR_S / EPOCH_S)
_SLACK_S = 1e-3

Codes = NDArray[np.uint8]
FileScores = Sequence[tuple[RecordingFile, str]]


@dataclass(frozen=True, eq=False)
class ScoredEpochs:
    file: RecordingFile
    first: int
    codes: Codes


class SleepScan:
    """On the channels that are the default for detection, as the trends are."""

    def __init__(self, review: Review, finder: BaselineFinder | None = None) -> None:
        """`finder` is a detector's. If it has those channels, the baselines are not found twice."""
        self._review, self._study, self._given_finder = review, review.study, finder

    @cached_property
    def _finder(self) -> BaselineFinder:
        given, channels = self._given_finder, detection_channels(self._study)
        return given if given and given.channels == channels else BaselineFinder(self._study, channels)

    def score(self, eeg: GradedEeg, start_s: float, stop_s: float) -> list[ScoredEpochs]:
        """The epochs that begin in a period, from a read that reaches an epoch further. For any thread."""
        if eeg.channels != self._finder.channels:
            return []
        found = ((file, _epochs(file, eeg.stretch, start_s, stop_s)) for file in self._study.files)
        return [self._scored(eeg, file, epochs) for file, epochs in found if epochs]

    def keep(self, scored: Sequence[ScoredEpochs]) -> None:
        for each in scored:
            codes = self._current_codes(each.file)
            codes[each.first : each.first + len(each.codes)] = each.codes
            value = {"stamp": self._stamp(each.file), "scores": codes.tobytes().decode()}
            self._review.state.remember(_PREFIX + each.file.key, value)

    def steps(self) -> Iterator[float]:
        """Read and score what is left, an hour at a time, yielding the fraction done. To cancel, stop."""
        left = [work for file in self._study.files for work in self._left(file)]
        for done, (file, stretch, epochs) in enumerate(left, start=1):
            period = (file.onset_s + EPOCH_S * edge for edge in (epochs.start, epochs.stop))
            eeg = read_graded(self._study, stretch, self._finder.channels, *period)
            self.keep([self._scored(eeg, file, epochs)])
            yield done / len(left)

    def _left(self, file: RecordingFile) -> Iterator[tuple[RecordingFile, Stretch, range]]:
        unscored = self._current_codes(file) == _NOT_SCORED
        for stretch in self._study.stretches_between(file.onset_s, file.end_s):
            epochs = _epochs(file, stretch, stretch.onset_s, stretch.end_s)
            for first, stop in runs(unscored[epochs.start : epochs.stop]) if epochs else ():
                for each in range(first, stop, _EPOCHS_AT_ONCE):
                    yield file, stretch, epochs[each : min(each + _EPOCHS_AT_ONCE, stop)]

    def _scored(self, eeg: GradedEeg, file: RecordingFile, epochs: range) -> ScoredEpochs:
        onsets_s = file.onset_s + EPOCH_S * np.array(epochs, float)
        baselines = self._finder.between(onsets_s[0], onsets_s[-1] + EPOCH_S)
        logits = score_epochs(eeg, onsets_s, baselines, shipped_sleep_model())
        codes = _EVEN_ODDS + np.rint(np.clip(logits, -MOST_LOGIT, MOST_LOGIT) / _LOGIT_STEP)
        return ScoredEpochs(file, epochs.start, np.nan_to_num(codes, nan=_UNUSABLE).astype(np.uint8))

    def _current_codes(self, file: RecordingFile) -> Codes:
        """The stored scores. All count as unscored if the file or the weights have changed since."""
        stored = self._review.state.recall(_PREFIX + file.key, {})
        scores = stored["scores"] if stored.get("stamp") == self._stamp(file) else ""
        return _codes(scores.ljust(math.ceil(file.duration_s / EPOCH_S), chr(_NOT_SCORED))).copy()

    def _stamp(self, file: RecordingFile) -> str:
        return digest(shipped_sleep_model().version, *self._study.source(file).stamp)


def stored_scores(review: Review) -> FileScores:
    """Those of archived files too."""
    stored = review.state.recall_all(_PREFIX)
    found = ((file, stored.get(_PREFIX + file.key)) for file in review.study.all_files)
    return [(file, value["scores"]) for file, value in found if value]


def scored_epochs(scores: FileScores) -> tuple[Spans, Logits]:
    """The epochs that have a score, in time order. One that runs on into the next file ends with its own."""
    columns = [(as_spans([]), _codes(""))]
    for file, text in scores:
        codes = _codes(text)
        numbers = np.flatnonzero((codes != _NOT_SCORED) & (codes != _UNUSABLE))
        offsets_s = np.minimum(EPOCH_S * (numbers[:, None] + [0, 1]), file.duration_s)
        columns.append((file.onset_s + offsets_s, codes[numbers]))
    epochs, codes = map(np.concatenate, zip(*columns, strict=True))
    order = np.argsort(epochs[:, 0], kind="stable")
    return epochs[order], (codes[order].astype(np.float32) - _EVEN_ODDS) * np.float32(_LOGIT_STEP)


def _codes(scores: str) -> Codes:
    return np.frombuffer(scores.encode(), np.uint8)


def _epochs(file: RecordingFile, stretch: Stretch, start_s: float, stop_s: float) -> range:
    """The file's epochs that begin in a period of a stretch, and end within that stretch."""
    stop_s = min(stop_s, file.end_s, stretch.end_s - EPOCH_S + 2 * _SLACK_S)
    first, stop = (math.ceil((time_s - file.onset_s - _SLACK_S) / EPOCH_S) for time_s in (start_s, stop_s))
    return range(max(0, first), stop)
