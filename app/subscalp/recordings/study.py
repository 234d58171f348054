"""One patient's files on one timeline. Time is seconds from the first sample, gaps included."""

import math
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.core.hashing import digest
from subscalp.core.intervals import Spans, Timed, as_spans, merged, spans_of
from subscalp.recordings.channel_sets import ChannelSets, set_key
from subscalp.recordings.clock import Clock, is_default_date, may_have_changed
from subscalp.recordings.delivery.flagged import Choice, FlaggedFile
from subscalp.recordings.delivery.reviewed import StudyHeader
from subscalp.recordings.delivery.shared_folders import MARK, is_tagged
from subscalp.recordings.electrodes import Terms
from subscalp.recordings.formats.readers import read_annotations, read_run
from subscalp.recordings.patient import Patient
from subscalp.recordings.source_file import Annotation, Channel, Samples, SourceFile, short_key
from subscalp.recordings.timeline.annotations import annotations_by_file
from subscalp.recordings.timeline.file_keys import FileKeys
from subscalp.recordings.timeline.segments import SegmentIndex
from subscalp.recordings.timeline.timeline import Timeline, TimelineSegment

__all__ = ["Anchor", "Annotation", "Channel", "Delivery", "Gap", "Piece", "RecordingFile", "Stretch", "Study"]

# Anchors in a vendor's format count stored samples only, as they did before its pauses became gaps.
# One that lies off the samples counts all time, and says so by this ending to its key.
_OFF_SAMPLES = "@"
NO_FILE = "no file"
"""The key of an anchor that has only a clock time."""


@dataclass(frozen=True)
class Gap:
    """Time that was not recorded."""

    onset_s: float
    duration_s: float

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class Stretch:
    """Unbroken EEG with one set of channels, across files that abut.

    `key` stays when the folder moves, later files arrive or the last file grows. Two stretches touch with no
    gap between them where the channels change, or where one file's EEG does not continue the other's.
    """

    key: str
    onset_s: float
    duration_s: float

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True, eq=False)
class Piece:
    """Evenly spaced samples of one channel; `onset_s` is the exact time of the first."""

    onset_s: float
    rate_hz: float
    samples: Samples

    @property
    def end_s(self) -> float:
        return self.onset_s + len(self.samples) / self.rate_hz


@dataclass(frozen=True)
class RecordingFile:
    """A file in use, from its first sample to its last. `key` comes from its content, not its path."""

    path: Path
    key: str
    onset_s: float
    duration_s: float
    start: datetime | None
    stated_start: datetime | None = None  # the file's own, if a user has set another

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class Anchor:
    """A time that stays on its EEG when the study's files change. `clock` is ISO 8601."""

    file_key: str
    offset_s: float
    clock: str | None

    @property
    def local_time(self) -> datetime | None:
        return datetime.fromisoformat(self.clock).replace(tzinfo=None) if self.clock else None

    @property
    def is_off_samples(self) -> bool:
        """Whether its key alone says that it lies in no file."""
        return self.file_key == NO_FILE or self.file_key.endswith(_OFF_SAMPLES)


@dataclass(frozen=True)
class Delivery:
    """What opening a study found."""

    patient: Patient
    sources: tuple[SourceFile, ...]
    """The files that were laid on the timeline, copies included."""
    flagged: tuple[FlaggedFile, ...]
    warnings: tuple[str, ...]
    shares_folder: bool = False
    several_patients: str = ""
    header: StudyHeader | None = None
    """From the review, where every file was archived."""


class Study:
    """Made by `open_study`. It holds no file open and no samples, and any thread may read from it.

    A review's study also has the time of files that were archived. That counts as recorded, but it is not at
    hand: it is in no stretch and none of `files`, and reading gives nothing there.
    """

    def __init__(
        self, path: Path, timeline: Timeline, delivery: Delivery, at_hand: "Study | None" = None
    ) -> None:
        self.timeline, self.delivery, header = timeline, delivery, delivery.header
        self._flagged_by_eeg: tuple[FlaggedFile, ...] = ()
        self._without_archived = at_hand
        segments = [segment for segment in timeline.segments if not segment.source.is_archived]
        self._at_hand = SegmentIndex(segments)
        self._recorded = SegmentIndex(timeline.segments) if timeline.archived else self._at_hand
        self._clock = Clock(timeline.eras) if timeline.eras else None
        self._sources = sources = list({id(segment.source): segment.source for segment in segments}.values())
        self._channel_sets = ChannelSets(path, [header.channels] if header else (s.channels for s in sources))
        self._by_path = {source.path: source for source in sources}
        self._keys = FileKeys(timeline, sources)
        self._annotations: list[Annotation] | None = None
        self._annotations_lock = threading.Lock()

        self.path = path
        self.root = path.parent if is_tagged(path) else path
        """The real file or folder, which for `FOLDER/@ID` is the folder."""
        self.patient = delivery.patient
        self.patient_id = delivery.patient.id
        self.patient_digest = delivery.patient.digest
        self.name = path.name if path.is_dir() else path.stem
        if self.root != path:
            self.name = self.name.removeprefix(MARK)
        self.shares_folder = delivery.shares_folder
        """Whether other patients' files lie, or may come to lie, in the same folder."""
        self.several_patients = delivery.several_patients
        """A warning, if the folder that was opened is that of several patients."""
        self.simulated = header.simulated if header else any(source.simulated for source in sources)
        self.start = self.clock(0.0)
        self.duration_s = timeline.segments[-1].end_s
        self.recorded_s = self._recorded.total_s
        self.at_hand_s = self._at_hand.total_s
        self.channels = self._channel_sets.union
        self.files = tuple(self._file(source) for source in sources)
        by_key = {file.key: file for file in (*self.files, *map(self._file, timeline.archived))}
        self.all_files = tuple(sorted(by_key.values(), key=_onset_s)) if timeline.archived else self.files
        """With those that are archived."""
        self.all_stretches = _stretches(timeline.segments)
        self.stretches = tuple(each for each in self.all_stretches if self._is_at_hand(each))
        self.recorded = spans_of(self.all_stretches)
        self.archived = merged(spans_of(s for s in self.all_stretches if not self._is_at_hand(s)), gap_s=1e-6)
        self.gaps = tuple(
            Gap(before.end_s, after.onset_s - before.end_s)
            for before, after in pairwise(self.all_stretches)
            if after.onset_s - before.end_s > 1e-6
        )
        self.left_out = tuple(file for file in self.flagged if not file.in_use)
        self.dismissed = tuple(file for file in self.flagged if file.choice is Choice.DISMISS)
        self._disowned_s = {file.file_key: file.span_s for file in self.left_out if file.is_disowned}
        self.reading_warnings = tuple(dict.fromkeys(self._reading_warnings()))
        """Those about the files in use. The others may name another patient's files."""
        left_out = (self.left_out_text(file) for file in self.left_out if not file.choice)
        # The other patients come last, where a long list of files left out does not hide them.
        warnings = *delivery.warnings, *left_out, *self.reading_warnings, self.several_patients
        self.warnings = tuple(dict.fromkeys(filter(None, warnings)))

    def __repr__(self) -> str:
        return f"<Study of {len(self.files)} files, {self.recorded_s:.0f} s recorded>"

    @property
    def at_hand(self) -> "Study":
        """The study of the folder's files alone. Its times differ if the earliest were archived."""
        return self._without_archived or self

    @property
    def flagged(self) -> tuple[FlaggedFile, ...]:
        """Every file that is not simply in use, with the cause and any decision."""
        return self.delivery.flagged + self.at_hand._flagged_by_eeg

    @property
    def undecided(self) -> tuple[FlaggedFile, ...]:
        """The files that could change the count, and so hold it provisional."""
        return tuple(file for file in self.flagged if file.is_undecided)

    def flag_by_eeg(self, files: Sequence[FlaggedFile]) -> None:
        """For the review, which has made the pass over the EEG that opening a study does not."""
        self.at_hand._flagged_by_eeg = tuple(files)

    def has_channel(self, channel: str) -> bool:
        """Whether `read` can give this channel from at least one file."""
        return self._channel_sets.has(channel)

    def channel(self, name: str) -> Channel:
        """The rate and unit of a recorded or derived channel."""
        return self._channel_sets.channel(name)

    def read(self, channel: str, start_s: float, stop_s: float) -> list[Piece]:
        """The recorded samples in [start_s, stop_s), one piece a file; none from a file without the channel.

        `channel` is a recorded name in any letter case, a pair of electrodes, or `A-B` of two channels.
        """
        return self.read_many([channel], start_s, stop_s)[0]

    def read_many(self, channels: Sequence[str], start_s: float, stop_s: float) -> list[list[Piece]]:
        """As `read` for each channel, in one pass over the files."""
        pieces: list[list[Piece]] = [[] for _ in channels]
        segments = self._at_hand.between(start_s, stop_s)
        for channel in () if segments else channels:
            self.channel(channel)  # A misspelt channel is an error in a gap too.
        for segment in segments:
            source, origin_s = segment.source, segment.origin_s
            derivations = [self._channel_sets.derivation(source.channels, name) for name in channels]
            signals = sorted({signal for terms in derivations for signal, _ in terms})
            window_s = max(start_s - origin_s, segment.skipped_s), min(stop_s, segment.end_s) - origin_s
            read = dict(zip(signals, read_run(source, segment.run, signals, *window_s), strict=True))
            for terms, found in zip(derivations, pieces, strict=True):
                if terms and len(read[terms[0][0]][1]):
                    (first, sign), *others = terms
                    samples = read[first][1] * sign
                    for signal, sign in others:
                        samples += read[signal][1] * sign
                    found.append(Piece(origin_s + read[first][0], source.channels[first].rate_hz, samples))
        return pieces

    def recorded_by_channels(self) -> dict[tuple[Channel, ...], float]:
        """Each set of channels that the files have, with its seconds of EEG."""
        distinct = self._channel_sets.distinct
        if len(distinct) == 1:
            return {self.channels: self.at_hand_s}
        time_s = dict.fromkeys(distinct.values(), 0.0)
        for segment in self._at_hand.all:
            time_s[distinct[set_key(segment.source.channels)]] += segment.end_s - segment.onset_s
        return time_s

    def channels_at(self, time_s: float) -> tuple[Channel, ...]:
        """The channels of the file at, or else before, this time."""
        return self._at_hand.at(time_s).source.channels if self.files else self.channels

    def terms_at(self, channel: str, time_s: float) -> Terms:
        """Which of `channels_at`, with their signs, add up to a channel; none if that file cannot give it."""
        channels = self.channels_at(time_s)
        derivation = self._channel_sets.derivation(channels, channel)
        return tuple((channels[signal].name, sign) for signal, sign in derivation)

    def stretches_between(self, start_s: float, stop_s: float) -> Sequence[Stretch]:
        """The stretches that have any part in [start_s, stop_s)."""
        first = bisect_right(self.stretches, start_s, key=lambda stretch: stretch.end_s)
        return self.stretches[
            first : bisect_left(self.stretches, stop_s, key=lambda stretch: stretch.onset_s)
        ]

    def recorded_between(self, start_s: float, stop_s: float) -> float:
        """How many of these seconds have EEG, at hand or archived."""
        return self._recorded.covered_s(start_s, stop_s)

    def at_hand_between(self, start_s: float, stop_s: float) -> float:
        return self._at_hand.covered_s(start_s, stop_s)

    def is_archived(self, event: Timed) -> bool:
        """Whether it was recorded, but none of its EEG is at hand."""
        if not self.timeline.archived:
            return False
        span_s = event.onset_s + 1e-3, event.onset_s + max(event.duration_s - 1e-3, 2e-3)
        return self.recorded_between(*span_s) > 0 and not self._at_hand.between(*span_s)

    def archived_of(self, key: str, start_s: float, stop_s: float) -> Spans:
        """Where one file's archived EEG lies, near a period."""
        near = self._recorded.between(start_s, stop_s)
        return as_spans((s.onset_s, s.end_s) for s in near if s.source.is_archived and s.source.key == key)

    def after_recorded(self, start_s: float, recorded_s: float) -> float:
        """The time at which so many seconds of EEG have passed since `start_s`, with gaps not counted."""
        return self._recorded.after_covered(start_s, recorded_s)

    def fingerprint(self, start_s: float, stop_s: float) -> str:
        """Names the EEG in a period, for caches: the same wherever the period lies on the timeline."""
        parts = [
            (s.source.key, _milliseconds(s.run.offset_s + max(start_s, s.onset_s) - s.origin_s))
            for s in self._recorded.between(start_s + 1e-4, stop_s - 1e-4)
        ]
        return digest(parts, _milliseconds(self.recorded_between(start_s, stop_s)))

    def file_stamp(self, start_s: float, stop_s: float) -> str:
        """Changes when a file of this period is written to or copied, which `fingerprint` may not notice."""
        return digest([segment.source.stamp_now() for segment in self._at_hand.between(start_s, stop_s)])

    def clock(self, time_s: float) -> datetime | None:
        """The patient's local time; aware if the files state their UTC offset, None if they state no date."""
        try:
            return self._clock.read(time_s) if self._clock else None
        except OverflowError:
            return None

    def clock_is_assumed(self, time_s: float) -> bool:
        """Whether the clock time rests on a change for daylight saving that no file has yet confirmed."""
        return time_s >= self.timeline.assumed_from_s

    def may_miss_clock_change(self, start_s: float, stop_s: float) -> bool:
        """Whether clocks changed anywhere in a period whose last file states no UTC offset to show it."""
        first, last = self.clock(start_s), self.clock(stop_s)
        is_stated = self._recorded.at(stop_s).source.utc_offset_s is not None
        return bool(first and last and not is_stated and may_have_changed(first, last))

    def readings(self, moment: datetime) -> tuple[float, ...]:
        """The times that a clock time can mean. A naive one is the patient's local time.

        There are none if the clock skipped it, and two if the clock repeated it and both passes have EEG.
        """
        passes = self._dated().passes(moment)
        return tuple([time_s for time_s in passes if self._has_eeg(time_s)] or passes[:1])

    def seconds(self, moment: datetime) -> float:
        """The likeliest of `readings`: of two, the first unless `moment.fold` is 1."""
        readings = self.readings(moment)
        return readings[-moment.fold] if readings else self._dated().skipped(moment)

    def anchor(self, time_s: float) -> Anchor:
        """Tie a time, recorded or not, to the file at or before it."""
        segment = self._recorded.at(time_s)
        clock = self.clock(time_s) if segment.clock_known else None
        key, run_start_s = segment.source.key, segment.run.offset_s
        if segment.source.layout is None:
            if time_s < segment.end_s - 1e-6:
                run_start_s = segment.run.stored_s
            else:
                key += _OFF_SAMPLES
        return Anchor(key, run_start_s + time_s - segment.origin_s, clock.isoformat() if clock else None)

    def clock_anchor(self, time_s: float) -> Anchor:
        """Tie a time to the patient's clock alone, where that is set: EEG yet to come may show it changed."""
        anchor, clock = self.anchor(time_s), self.clock(time_s)
        if not (anchor.clock and clock) or is_default_date(clock):
            return anchor
        return Anchor(NO_FILE, 0.0, clock.replace(tzinfo=None).isoformat())

    def locate(self, anchor: Anchor) -> float | None:
        """Where an anchor is now: in its file if that is here, else by the clock, else nowhere."""
        if source := self.source_of(anchor.file_key):
            key, offset_s = source.key, anchor.offset_s
            counts_samples = source.layout is None and not anchor.file_key.endswith(_OFF_SAMPLES)
            if counts_samples and offset_s < source.recorded_s:
                offset_s = source.with_pauses(offset_s)
            return self.timeline.time_of(key, offset_s)
        if not (anchor.clock and self._clock):
            return None
        moment = datetime.fromisoformat(anchor.clock)
        # Every file from an unset clock has the same times, so they would lead to another file's EEG.
        return None if is_default_date(moment) else self.seconds(moment)

    def has_moved(self, anchor: Anchor, time_s: float) -> bool:
        """Whether the clock, where the anchor lies now, reads otherwise than when it was made."""
        then, now = anchor.local_time, self.clock(time_s)
        return bool(then and now and abs((now.replace(tzinfo=None) - then).total_seconds()) > 1)

    def disowns(self, anchor: Anchor) -> bool:
        """Whether it lies in a file that is here, but dismissed or not known to be this patient's."""
        key = anchor.file_key.removesuffix(_OFF_SAMPLES)
        is_inside = 0 <= anchor.offset_s <= self._disowned_s.get(short_key(key), -1.0)
        return is_inside and not self.source_of(key)

    def has_file(self, key: str) -> bool:
        """Whether the file of an anchor is here, under any name."""
        return (source := self.source_of(key)) is not None and not source.is_archived

    def source_of(self, key: str) -> SourceFile | None:
        """The file of an anchor, at hand or else archived."""
        today = self._keys.today(key.removesuffix(_OFF_SAMPLES))
        return self._keys.source(today) if today else None

    def released_keys(self) -> dict[str, str]:
        """Today's key for each other one that the first release may have stored. Slow: for upgrades only."""
        return self._keys.released()

    def source(self, file: RecordingFile) -> SourceFile:
        """What a file in use held when the study was opened."""
        return self._by_path[file.path]

    def annotations_of(self, file: RecordingFile) -> list[Annotation]:
        """One file's annotations, on the study's timeline."""
        notes = read_annotations(self._keys.source(file.key))
        return [replace(note, onset_s=self.timeline.time_of(file.key, note.onset_s)) for note in notes]

    @property
    def annotations(self) -> list[Annotation]:
        """The first use scans every new file: keep it off the window's thread."""
        with self._annotations_lock:
            if self._annotations is None:
                found = [note for notes in self.scan_annotations() for note in notes]
                self._annotations = sorted(found, key=lambda note: note.onset_s)
            return self._annotations

    def scan_annotations(self) -> Iterator[list[Annotation]]:
        """The annotations file by file, for a worker that may be cancelled."""
        return annotations_by_file(self.path, [*self._sources, *self.timeline.copies], self.timeline)

    def short_name(self, path: Path) -> str:
        """A file's path within the study's folder."""
        return path.relative_to(self.root).as_posix() if self.root in path.parents else path.name

    def left_out_text(self, file: FlaggedFile) -> str:
        """As `warnings` has it."""
        return f"{self.short_name(file.path)}: left out: {file.reason}."

    def _is_at_hand(self, stretch: Stretch) -> bool:
        return not self._recorded.at(stretch.onset_s).source.is_archived

    def _has_eeg(self, time_s: float) -> bool:
        return bool(self._recorded.between(time_s - 1e-3, time_s + 1e-3))

    def _dated(self) -> Clock:
        if self._clock is None:
            raise RecordingError(f"{self.path}: its start time is unknown, so clock times cannot be placed.")
        return self._clock

    def _file(self, source: SourceFile) -> RecordingFile:
        onset_s = self.timeline.time_of(source.key, 0.0)
        end_s = self.timeline.time_of(source.key, source.span_s - 1e-5) + 1e-5
        duration_s = source.span_s if math.isclose(end_s - onset_s, source.span_s) else end_s - onset_s
        start = self.clock(onset_s)
        return RecordingFile(source.path, source.key, onset_s, duration_s, start, source.start_in_header)

    def _reading_warnings(self) -> Iterator[str]:
        name = self.short_name
        yield from (f"{name(s.path)}: {text}." for s in self._sources for text in s.warnings)
        yield from (f"{name(path)}: {text}." for path, text in self.timeline.warnings)
        if self.start and is_default_date(self.start):
            yield f"The study is dated {self.start:%B %Y}: the recorder's clock may not have been set."
        if len(self._channel_sets.distinct) > 1:
            yield "The files differ in their channels or rates. A channel is blank where a file lacks it."


def _onset_s(file: RecordingFile) -> float:
    return file.onset_s


def _milliseconds(time_s: float) -> int:
    """Round repeatably. Times like 130 × 0.99985 s end in half a millisecond, so the tie is moved off it."""
    return round(time_s * 1000 + 0.0037)


def _stretches(segments: list[TimelineSegment]) -> tuple[Stretch, ...]:
    groups = [[segments[0]]]
    for before, segment in pairwise(segments):
        if segment.follows_on and set_key(before.source.channels) == set_key(segment.source.channels):
            groups[-1].append(segment)
        else:
            groups.append([segment])
    return tuple(
        Stretch(
            key=f"{first.source.key}-{_milliseconds(first.run.offset_s + first.skipped_s)}",
            onset_s=first.onset_s,
            duration_s=math.fsum(s.run.duration_s - s.skipped_s for s in (first, *others)),
        )
        for first, *others in groups
    )
