"""Where each part of each file lies in a study."""

from bisect import bisect_left
from dataclasses import dataclass, field
from math import inf
from pathlib import Path

from subscalp.core.hashing import digest
from subscalp.recordings.clock import Era
from subscalp.recordings.delivery.flagged import FlaggedFile
from subscalp.recordings.formats.readers import read_run
from subscalp.recordings.source_file import GaplessRun, SourceFile, short_key


@dataclass(frozen=True)
class TimelineSegment:
    """The part of a run that is shown: from `skipped_s` into it, at `onset_s` in the study."""

    source: SourceFile
    run: GaplessRun
    onset_s: float
    skipped_s: float
    follows_on: bool  # the same EEG as the segment before, with no break
    clock_known: bool

    @property
    def origin_s(self) -> float:
        return self.onset_s - self.skipped_s

    @property
    def end_s(self) -> float:
        return self.origin_s + self.run.duration_s


@dataclass
class Timeline:
    """`places` holds, for each file's key, pairs of a time in the file and the same time in the study."""

    segments: list[TimelineSegment] = field(default_factory=list)
    eras: list[Era] = field(default_factory=list)
    places: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    assumed_from_s: float = inf  # from here the clock rests on a change that no file states
    has_long_keys: bool = False  # see `long_key`
    copies: list[SourceFile] = field(default_factory=list)
    archived: list[SourceFile] = field(default_factory=list)
    flagged: list[FlaggedFile] = field(default_factory=list)
    warnings: list[tuple[Path, str]] = field(default_factory=list)

    def add_place(self, key: str, offset_s: float, time_s: float) -> None:
        """Note where a time in a file lies. Of copies, which share a key, the first and longest decides."""
        places = self.places.setdefault(key, [])
        position = bisect_left(places, (offset_s - 1e-6,))
        if position == len(places) or places[position][0] > offset_s + 1e-6:
            places.insert(position, (offset_s, time_s))

    def time_of(self, key: str, offset_s: float) -> float:
        """The study's time for a time in a file, or before or after it."""
        places = self.places[key]
        file_s, study_s = places[max(0, bisect_left(places, (offset_s + 1e-6,)) - 1)]
        return study_s + offset_s - file_s

    def key_now(self, key: str) -> str | None:
        """Today's key for a stored one. A key is longer while another file begins alike: see `long_key`."""
        short, _, long = key.partition("+")
        if not long and not self.has_long_keys:
            return None
        sources = (*(segment.source for segment in self.segments), *(self.copies if long else ()))
        alike = {s.path: s for s in sources if s.key.startswith(short) and not s.is_archived}.values()
        if long:
            return next((short for s in alike if s.key == short and long_key(s) == key), None)
        # The short key was given out when only one of them was here: the one that came first.
        return min(alike, key=lambda source: source.stamp.modified_ns).key if alike else None


def long_key(source: SourceFile) -> str:
    """A longer key, which tells apart files that state the same start and begin with the same samples."""
    # The keys in review stores were made with the pauses of every format but EDF closed.
    run = source.runs[0] if source.layout else GaplessRun(0.0, 0.0, source.recorded_s)
    signals = range(min(4, len(source.channels)))
    onsets_s = [run.duration_s * eighth / 8 for eighth in range(8)]
    windows = [read_run(source, run, signals, t, t + min(run.duration_s / 8, 60)) for t in onsets_s]
    spread = digest(*(samples.tobytes() for window in windows for _, samples in window))
    return f"{short_key(source.key)}+{spread[:8]}"
