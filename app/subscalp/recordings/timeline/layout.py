"""Laying files on one timeline, so that no EEG is shown twice and none is lost.

Where two files claim the same time and agree, the copy is trimmed away. Where they disagree both are kept,
one after the other, and flagged: one patient has one EEG, so a clock is wrong or one file does not belong.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta, timezone
from itertools import groupby
from pathlib import Path

from subscalp.core.wording import natural_order
from subscalp.recordings.clock import (
    HOUR,
    Era,
    change_between,
    expected_change,
    is_default_date,
    offset_change,
)
from subscalp.recordings.delivery.flagged import Cause, flag
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.source_file import GaplessRun, SourceFile
from subscalp.recordings.timeline.overlaps import align
from subscalp.recordings.timeline.timeline import Timeline, TimelineSegment, long_key

_ABUTTING_S = 0.01  # Start times are often rounded to the millisecond, or to a sample.
_ROUNDING_S = 1.0  # Plain EDF rounds them to the second.
_CLASH_S = 10.0  # Shorter overlaps come of setting a clock, and cannot hold a seizure twice.
_OPENING_S = 60.0  # A run's UTC offset is noted within this.
_COMPARED = 8  # How many earlier files one file is compared with, so that the cost stays linear.
_NO_DATE = datetime(2000, 1, 1)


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


def lay_out(sources: list[SourceFile], index: FileIndex, archived: Sequence[SourceFile] = ()) -> Timeline:
    """Place every run of every file. `archived` files have no samples to compare, so none may be a copy."""
    builder, sources = _TimelineBuilder(index), [*sources, *archived]
    for claim in builder.claims(sources):
        builder.place(claim)
    return builder.finish(sources)


class _TimelineBuilder:
    def __init__(self, index: FileIndex) -> None:
        self._index = index
        self._timeline = Timeline()
        self._recent: list[tuple[_Claim, TimelineSegment]] = []
        self._put_back_s = 0.0  # by the changes of the clocks that were inferred so far
        self._copies: dict[Path, tuple[SourceFile, SourceFile]] = {}
        self._clashes: dict[Path, tuple[SourceFile, SourceFile]] = {}

    def claims(self, sources: list[SourceFile]) -> list[_Claim]:
        sources = self._with_distinct_keys(sources)
        starts = _starts(sources)
        first = min(starts)
        claims = []
        ordered = sorted(zip(starts, sources, strict=True), key=lambda pair: pair[0])
        for start, group in groupby(ordered, key=lambda pair: pair[0]):
            for source, delay_s, clock_known in self._order([source for _, source in group]):
                for run in source.runs:
                    offset_s = delay_s + run.offset_s
                    onset_s = (start - first).total_seconds() + offset_s
                    run_start = _local(source, start + timedelta(seconds=offset_s), run.offset_s + _OPENING_S)
                    claims.append(_Claim(source, run, run_start, onset_s, clock_known))
        return sorted(claims, key=lambda claim: claim.onset_s)

    def _with_distinct_keys(self, sources: list[SourceFile]) -> list[SourceFile]:
        """Files that share a key need longer ones once one of them has been given another start."""
        corrected = {source.key: source.start for source in sources if source.start_is_corrected}
        shared = {s.key for s in sources if s.key in corrected and s.start != corrected[s.key]}
        self._timeline.has_long_keys |= bool(shared)
        return [replace(s, key=long_key(s)) if s.key in shared else s for s in sources]

    def _order(self, group: list[SourceFile]) -> list[tuple[SourceFile, float, bool]]:
        """Give each of the files with one start its delay, and whether its clock times are real.

        Copies stay together, the best first. Files with different EEG follow one another in order of name.
        """
        archived = [(source, 0.0, True) for source in group if source.is_archived]
        group = [source for source in group if not source.is_archived]
        if len(group) <= 1:
            return [*((source, 0.0, True) for source in group), *archived]
        families: list[list[SourceFile]] = []
        for source in sorted(group, key=_natural_order):
            likely = [family for family in families if family[0].key == source.key][-_COMPARED:]
            for family in likely + families[-_COMPARED:]:
                longest = max(family, key=lambda member: member.span_s)
                if align(self._index, (longest, longest.runs[0]), (source, source.runs[0]), 0.0) is not None:
                    family.append(source)
                    break
            else:
                families.append([source])

        keys = [family[0].key for family in families]
        queued, delay_s = [], 0.0
        for family in families:
            best = _best_first(family)
            alike = keys.count(family[0].key) > 1
            self._timeline.has_long_keys |= alike
            queued += [(replace(s, key=long_key(s)) if alike else s, delay_s, not delay_s) for s in best]
            if delay_s:
                self._warn(
                    family[0],
                    f"it holds other EEG than {families[0][0].path.name} but no later start time, so it is "
                    "placed after it in order of name; its clock times are not the real ones",
                )
                # Data sets that hide the time of day start every file at midnight.
                if family[0].start and family[0].start.time() != time():
                    self._note_clash(best[0], queued[0][0])
            delay_s += max(source.span_s for source in family)
        return queued + archived

    def place(self, claim: _Claim) -> None:
        self._recent = [pair for pair in self._recent if pair[0].end_s > claim.onset_s + _ABUTTING_S]
        for earlier, segment in self._recent[::-1][:_COMPARED]:
            if earlier.source.is_archived or claim.source.is_archived:
                continue
            parts = (earlier.source, earlier.run), (claim.source, claim.run)
            if (lag_s := align(self._index, *parts, claim.onset_s - earlier.onset_s)) is not None:
                self._place_remainder(claim, segment, lag_s)
                return
        if not self._timeline.segments:
            self._timeline.eras.append(Era(0.0, claim.start))
            self._add(claim, TimelineSegment(claim.source, claim.run, 0.0, 0.0, False, claim.clock_known))
            return

        last = self._timeline.segments[-1]
        self._infer_clock_change(claim, last)
        wanted_s = claim.onset_s + self._put_back_s
        early_s = last.end_s - wanted_s
        onset_s = last.end_s if early_s > -_ABUTTING_S else wanted_s
        clock_known = claim.clock_known and (last.clock_known or early_s <= _ABUTTING_S)
        rival = max((earlier for earlier, _ in self._recent), key=lambda each: each.end_s, default=None)
        clash_s = rival.end_s - claim.onset_s if rival else 0.0
        if rival and clash_s > _ROUNDING_S:
            self._warn(
                claim.source,
                f"it overlaps {rival.source.path.name} by {min(clash_s, claim.run.duration_s):.0f} s with "
                "other EEG, so one of their clocks is wrong; all EEG of both is kept, one after the other",
            )
            if clash_s > _CLASH_S:
                self._note_clash(claim.source, rival.source)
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
        if claim.run.duration_s - shared_s < _ROUNDING_S - 1e-6:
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
        for file_s, _ in claim.source.offset_changes:
            if segment.skipped_s + _OPENING_S < (run_s := file_s - claim.run.offset_s) < claim.run.duration_s:
                moment = _local(claim.source, claim.start + timedelta(seconds=run_s), file_s)
                self._set_clock(segment.origin_s + run_s, moment)

    def _infer_clock_change(self, claim: _Claim, last: TimelineSegment) -> None:
        """On a night when clocks change, files with no UTC offset overlap, or lie exactly an hour apart."""
        if claim.start.tzinfo or not (claim.clock_known and last.clock_known):
            return
        era, slack_s = self._timeline.eras[-1], 5 * _ROUNDING_S
        if self._recent and slack_s < self._recent[-1][0].end_s - claim.onset_s <= 3600 + slack_s:
            shift, change = -HOUR, change_between(self._recent[-1][0].start, claim.start + HOUR, -HOUR)
        elif abs(claim.onset_s + self._put_back_s - last.end_s - 3600) <= slack_s:
            shift, change = HOUR, change_between(era.read(last.onset_s), claim.start - HOUR, HOUR)
        else:
            return
        if change and era.start < change and era.start != change + shift:  # Each hour repeats only once.
            self._timeline.eras.append(Era(era.seconds(change), change + shift))
            self._put_back_s -= shift.total_seconds()
            self._recent.clear()
            way = "forward" if shift == HOUR else "back"
            self._warn(
                claim.source, f"it states no UTC offset; it is taken to start after the clocks went {way}"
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
        if not source.is_archived:
            self._timeline.warnings.append((source.path, text))

    def _note_clash(self, first: SourceFile, second: SourceFile) -> None:
        """Unset clocks say nothing about when their files were recorded."""
        if first.start and not is_default_date(first.start):
            self._clashes.setdefault(first.path, (first, second))
            self._clashes.setdefault(second.path, (second, first))

    def _assume_daylight_saving(self, sources: list[SourceFile]) -> None:
        """Where the last file runs through a change of the clocks, no later one has yet stated it."""
        timeline = self._timeline
        last, era = timeline.segments[-1], timeline.eras[-1]
        if not last.clock_known or not (own := _stated_times(last.source)) or is_default_date(own[-1]):
            return
        earlier = [moment for source in sources for moment in _stated_times(source) if moment < own[-1]]
        change = expected_change([*earlier, own[-1]], era.read(last.end_s))
        if change and era.onset_s < era.seconds(change):
            timeline.eras.append(Era(era.seconds(change), change))
            timeline.assumed_from_s = era.seconds(change + HOUR)
            self._warn(
                last.source,
                f"it runs through the change for daylight saving on {change:%d %B %Y}; its clock is taken to "
                "change then, until a later file shows otherwise",
            )

    def finish(self, sources: list[SourceFile]) -> Timeline:
        timeline = self._timeline
        timeline.archived = [source for source in sources if source.is_archived]
        used = {segment.source.path for segment in timeline.segments}
        for path, (copy, original) in self._copies.items():
            if path not in used:
                timeline.copies.append(copy)
                timeline.flagged.append(
                    flag(copy, Cause.COPY, f"a duplicate: its EEG is in {original.path.name}")
                )
        for source, rival in self._clashes.values():
            reason = (
                f"it claims the same time as {rival.path.name}, but their EEG does not match, so a seizure "
                "may be counted twice; set the start of one, or dismiss one"
            )
            timeline.flagged.append(flag(source, Cause.CLASH, reason))
        self._assume_daylight_saving(sources)
        if sources[0].start is None:
            timeline.eras = []
        return timeline


def _best_first(copies: list[SourceFile]) -> list[SourceFile]:
    """The whole, the fastest, the longest and the widest; among equals, the one that arrived first."""
    longest_s = max(source.span_s for source in copies)
    arrived = {
        source.key: source.stamp.modified_ns for source in sorted(copies, key=lambda s: -s.stamp.modified_ns)
    }
    return sorted(
        copies,
        key=lambda source: (
            source.is_cut_short,
            -round(max(channel.rate_hz for channel in source.channels)),
            -source.span_s if source.span_s < longest_s - 2 * _ROUNDING_S else -longest_s,
            -len(source.channels),
            arrived[source.key],
            -source.span_s,
        ),
    )


def _zone(utc_offset_s: int) -> timezone:
    return timezone(timedelta(seconds=utc_offset_s))


def _local(source: SourceFile, moment: datetime, file_s: float) -> datetime:
    """The moment at the UTC offset that the file has stated by a time in it."""
    offsets_s = [offset_s for time_s, offset_s in source.offset_changes if time_s <= file_s]
    return moment.astimezone(_zone(offsets_s[-1])) if offsets_s else moment


def _stated_times(source: SourceFile) -> list[datetime]:
    """The moments at which a file states its UTC offset."""
    if source.start is None or source.utc_offset_s is None:
        return []
    start = source.start.replace(tzinfo=_zone(source.utc_offset_s))
    return [start, *(_local(source, start + timedelta(seconds=t), t) for t, _ in source.offset_changes)]


def _starts(sources: list[SourceFile]) -> list[datetime]:
    """Each file's start. If any states a UTC offset, those that do not take that of the nearest one."""
    stated = sorted((s.start, s.utc_offset_s) for s in sources if s.start and s.utc_offset_s is not None)
    # A copy in plain EDF has lost the fraction of a second that its original states.
    finest = {s.start.replace(microsecond=0): s.start for s in sources if s.start and s.start.microsecond}
    starts = []
    for source in sources:
        start = finest.get(source.start, source.start) if source.start else _NO_DATE
        offset_s = source.utc_offset_s
        if stated and offset_s is None:
            position = bisect_left(stated, (start,))
            offset_s = min((abs(t - start), o) for t, o in stated[max(0, position - 1) : position + 1])[1]
        starts.append(start.replace(tzinfo=_zone(offset_s or 0)) if stated else start)
    return starts


def _natural_order(source: SourceFile) -> list[tuple[int, str]]:
    return natural_order(str(source.path.with_suffix("")))
