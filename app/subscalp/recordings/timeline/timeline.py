"""Laying files on one timeline, so that no EEG is shown twice and none is lost.

Where two files claim the same time and agree, the copy is trimmed away. Where they disagree a clock was
wrong, since one patient has one EEG: both are kept, one after the other.
"""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone
from itertools import groupby
from pathlib import Path

from subscalp.core.hashing import digest
from subscalp.core.wording import natural_order
from subscalp.recordings.clock import HOUR, Era, autumn_change, offset_change
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.delivery.selection import LeftOut
from subscalp.recordings.formats.readers import read_run
from subscalp.recordings.source_file import GaplessRun, SourceFile
from subscalp.recordings.timeline.overlaps import align

_ABUTTING_S = 0.01  # Start times are often rounded to the millisecond, or to a sample.
_ROUNDING_S = 1.0  # Plain EDF rounds them to the second.
_COMPARED = 8  # How many earlier files one file is compared with, so that the cost stays linear.
_NO_DATE = datetime(2000, 1, 1)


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
    lookalikes: bool = False
    copies: list[SourceFile] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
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
        """Today's key for a stored one. A key is longer while another file begins alike: see `deep_key`."""
        short, _, long = key.partition("+")
        if not long and not self.lookalikes:
            return None
        alike = {s.source.path: s.source for s in self.segments if s.source.key.startswith(short)}.values()
        if long:
            return next((short for s in alike if s.key == short and deep_key(s) == key), None)
        # The short key was given out when only one of them was here: the one that came first.
        return min(alike, key=lambda source: source.modified_ns).key if alike else None


@dataclass(frozen=True)
class _Claim:
    """Where a run says it belongs: by the patient's clock, and in seconds from the first file's start."""

    source: SourceFile
    run: GaplessRun
    start: datetime
    onset_s: float
    clock_known: bool

    @property
    def end_s(self) -> float:
        return self.onset_s + self.run.duration_s


def lay_out(sources: list[SourceFile], index: FileIndex) -> Timeline:
    """Place every run of every file."""
    builder = _Builder(index)
    for claim in builder.claims(sources):
        builder.place(claim)
    return builder.finish(dated=sources[0].start is not None)


def deep_key(source: SourceFile) -> str:
    """A longer key, which tells apart files that state the same start and begin with the same samples."""
    # The keys in review stores were made with the pauses of every format but EDF closed.
    run = source.runs[0] if source.layout else GaplessRun(0.0, 0.0, source.recorded_s)
    signals = range(min(4, len(source.channels)))
    onsets_s = [run.duration_s * eighth / 8 for eighth in range(8)]
    windows = [read_run(source, run, signals, t, t + min(run.duration_s / 8, 60)) for t in onsets_s]
    spread = digest(*(samples.tobytes() for window in windows for _, samples in window))
    return f"{source.key.partition('+')[0]}+{spread[:8]}"


class _Builder:
    def __init__(self, index: FileIndex) -> None:
        self._index = index
        self._timeline = Timeline()
        self._recent: list[tuple[_Claim, TimelineSegment]] = []
        self._repeated_s = 0.0  # the autumn hours that were inferred so far
        self._copies: dict[Path, tuple[SourceFile, SourceFile]] = {}

    def claims(self, sources: list[SourceFile]) -> list[_Claim]:
        sources = self._told_apart(sources)
        starts = _starts(sources)
        first = min(starts)
        claims = []
        ordered = sorted(zip(starts, sources, strict=True), key=lambda pair: pair[0])
        for start, group in groupby(ordered, key=lambda pair: pair[0]):
            for source, delay_s, clock_known in self._order([source for _, source in group]):
                for run in source.runs:
                    offset_s = delay_s + run.offset_s
                    onset_s = (start - first).total_seconds() + offset_s
                    claims.append(
                        _Claim(source, run, start + timedelta(seconds=offset_s), onset_s, clock_known)
                    )
        return sorted(
            claims, key=lambda claim: (claim.onset_s, -claim.run.duration_s, -len(claim.source.channels))
        )

    def _told_apart(self, sources: list[SourceFile]) -> list[SourceFile]:
        """Files that share a key need longer ones once a user has given one of them another start."""
        corrected = {source.key: source.start for source in sources if source.start_is_corrected}
        shared = {s.key for s in sources if s.key in corrected and s.start != corrected[s.key]}
        self._timeline.lookalikes |= bool(shared)
        return [replace(s, key=deep_key(s)) if s.key in shared else s for s in sources]

    def _order(self, group: list[SourceFile]) -> list[tuple[SourceFile, float, bool]]:
        """Give each of the files with one start its delay, and whether its clock times are real.

        Copies stay together. Files with different EEG follow one another in order of name.
        """
        if len(group) == 1:
            return [(group[0], 0.0, True)]
        families: list[list[SourceFile]] = []
        for source in sorted(group, key=_natural_order):
            likely = [family for family in families if family[0].key == source.key][-_COMPARED:]
            for family in likely + families[-_COMPARED:]:
                longest = max(family, key=lambda member: member.span_s)
                if align(self._index, (longest, longest.runs[0]), (source, source.runs[0]), 0.0) == 0:
                    family.append(source)
                    break
            else:
                families.append([source])

        keys = [family[0].key for family in families]
        queued, delay_s = [], 0.0
        for family in families:
            alike = keys.count(family[0].key) > 1
            self._timeline.lookalikes |= alike
            queued += [(replace(s, key=deep_key(s)) if alike else s, delay_s, not delay_s) for s in family]
            if delay_s:
                self._warn(
                    family[0],
                    f"it holds other EEG than {families[0][0].path.name} but no later start time, so it is "
                    "placed after it in order of name; its clock times are not the real ones",
                )
            delay_s += max(source.span_s for source in family)
        return queued

    def place(self, claim: _Claim) -> None:
        self._recent = [pair for pair in self._recent if pair[0].end_s > claim.onset_s + _ABUTTING_S]
        for earlier, segment in self._recent[::-1][:_COMPARED]:
            parts = (earlier.source, earlier.run), (claim.source, claim.run)
            if (lag_s := align(self._index, *parts, claim.onset_s - earlier.onset_s)) is not None:
                self._place_remainder(claim, segment, lag_s)
                return
        if not self._timeline.segments:
            self._timeline.eras.append(Era(0.0, claim.start))
            self._add(claim, TimelineSegment(claim.source, claim.run, 0.0, 0.0, False, claim.clock_known))
            return

        last = self._timeline.segments[-1]
        self._infer_autumn_hour(claim, last)
        wanted_s = claim.onset_s + self._repeated_s
        early_s = last.end_s - wanted_s
        onset_s = last.end_s if early_s > -_ABUTTING_S else wanted_s
        clock_known = claim.clock_known and (last.clock_known or early_s <= _ABUTTING_S)
        clash_s = max((earlier.end_s - claim.onset_s for earlier, _ in self._recent), default=0.0)
        if clash_s > _ROUNDING_S:
            self._warn(
                claim.source,
                f"it overlaps {last.source.path.name} by {min(clash_s, claim.run.duration_s):.0f} s with "
                "other EEG, so one of their clocks is wrong; all EEG of both is kept, one after the other",
            )
        if clock_known:
            self._set_clock(onset_s, claim.start)
        follows_on = onset_s == last.end_s and clock_known and last.clock_known and clash_s <= _ROUNDING_S
        self._add(claim, TimelineSegment(claim.source, claim.run, onset_s, 0.0, follows_on, clock_known))

    def _place_remainder(self, claim: _Claim, original: TimelineSegment, lag_s: float) -> None:
        """Place a run that starts as a copy of `original`, from where it goes beyond that."""
        shared_s = original.run.duration_s - lag_s
        timeline, key, from_s = self._timeline, original.source.key, original.run.offset_s + lag_s
        # The original's own beginning may be a copy in its turn, and lie elsewhere on the timeline.
        turns_s = [file_s for file_s, _ in timeline.places[key] if 0 < file_s - from_s < shared_s]
        for file_s in (from_s, *turns_s):
            if file_s - from_s < claim.run.duration_s:
                offset_s = claim.run.offset_s + file_s - from_s
                timeline.add_place(claim.source.key, offset_s, timeline.time_of(key, file_s))
        if claim.run.duration_s - shared_s < 1e-6:
            self._copies.setdefault(claim.source.path, (claim.source, original.source))
            return
        self._warn(claim.source, f"it overlaps {original.source.path.name}; the {shared_s:.0f} s count once")
        last = self._timeline.segments[-1]
        if last is not original or claim.start.utcoffset() != self._timeline.eras[-1].start.utcoffset():
            self._set_clock(last.end_s, claim.start + timedelta(seconds=shared_s))
        segment = TimelineSegment(
            claim.source, claim.run, last.end_s, shared_s, last is original, original.clock_known
        )
        self._add(claim, segment)

    def _add(self, claim: _Claim, segment: TimelineSegment) -> None:
        self._timeline.segments.append(segment)
        self._timeline.add_place(claim.source.key, claim.run.offset_s + segment.skipped_s, segment.onset_s)
        self._recent.append((claim, segment))

    def _infer_autumn_hour(self, claim: _Claim, last: TimelineSegment) -> None:
        """Put the clock back an hour where files with no UTC offset overlap on a night when clocks do so."""
        if claim.start.tzinfo or not self._recent or not (claim.clock_known and last.clock_known):
            return
        earlier = self._recent[-1][0]
        if not 5 * _ROUNDING_S < earlier.end_s - claim.onset_s <= 3600 + 5 * _ROUNDING_S:
            return
        era = self._timeline.eras[-1]
        change = autumn_change(earlier.start, claim.start + HOUR)
        if change and era.start < change and era.start != change - HOUR:  # Each hour repeats only once.
            self._timeline.eras.append(Era(era.seconds(change), change - HOUR))
            self._repeated_s += 3600
            self._recent.clear()
            self._warn(
                claim.source, "it states no UTC offset; it is taken to start after the clocks went back"
            )

    def _set_clock(self, onset_s: float, start: datetime) -> None:
        """Make the clock read `start` at `onset_s`."""
        eras = self._timeline.eras
        if start.utcoffset() != eras[-1].start.utcoffset():
            change = offset_change(eras[-1].read(self._timeline.segments[-1].onset_s), start)
            eras.append(Era(min(max(eras[-1].onset_s, eras[-1].seconds(change)), onset_s), change))
        if abs(eras[-1].seconds(start) - onset_s) > _ABUTTING_S:
            eras.append(Era(onset_s, start))

    def _warn(self, source: SourceFile, text: str) -> None:
        self._timeline.warnings.append((source.path, text))

    def finish(self, dated: bool) -> Timeline:
        timeline = self._timeline
        used = {segment.source.path for segment in timeline.segments}
        for path, (copy, original) in self._copies.items():
            if path not in used:
                timeline.copies.append(copy)
                timeline.left_out.append(LeftOut(path, f"a duplicate: its EEG is in {original.path.name}"))
        timeline.eras = timeline.eras if dated else []
        return timeline


def _starts(sources: list[SourceFile]) -> list[datetime]:
    """Each file's start. If any states a UTC offset, those that do not take that of the nearest one."""
    stated = sorted((s.start, s.utc_offset_s) for s in sources if s.start and s.utc_offset_s is not None)
    starts = []
    for source in sources:
        start, offset_s = source.start or _NO_DATE, source.utc_offset_s
        if stated and offset_s is None:
            position = bisect_left(stated, (start,))
            offset_s = min((abs(t - start), o) for t, o in stated[max(0, position - 1) : position + 1])[1]
        starts.append(start.replace(tzinfo=timezone(timedelta(seconds=offset_s or 0))) if stated else start)
    return starts


def _natural_order(source: SourceFile) -> list[tuple[int, str]]:
    return natural_order(str(source.path.with_suffix("")))
