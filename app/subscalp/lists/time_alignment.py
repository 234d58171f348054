"""Turning a list's seconds, dates and times of day into seconds of a study."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import islice
from pathlib import Path

from subscalp.core.event import Event
from subscalp.core.intervals import DAY_S
from subscalp.lists.export_columns import is_outside
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList, SeizurePart, Time, Undated
from subscalp.lists.questions import Question, Unreadable, some
from subscalp.lists.tables.values import in_zone, plausible
from subscalp.lists.time_references import TimeReferences, apart_s
from subscalp.recordings.electrodes import looks_like_eeg
from subscalp.recordings.study import Study

_ROUNDING_S = 0.005
_EPOCH = datetime(1970, 1, 1)


class _NoRecording(Exception):
    """The time counts from a recording that the study lacks."""


def align_rows(
    parsed: ParsedList, path: Path, study: Study, options: ImportOptions
) -> list[tuple[ListRow, Event]]:
    """Each entry with its event. What the user should know is added to the list's warnings."""
    return _Aligner(parsed, path, study, options).all()


class _Aligner:
    def __init__(self, parsed: ParsedList, path: Path, study: Study, options: ImportOptions) -> None:
        self._parsed = parsed
        self._study = study
        self._options = options
        self._origins = TimeReferences(parsed, path, study, options)
        self._times = options.times
        self._disagreeing: list[str] = []

    def all(self) -> list[tuple[ListRow, Event]]:
        self._times = self._times or self._clock_or_elapsed()
        result: list[tuple[ListRow, Event]] = []
        lacking = []
        open_since_s: float | None = None
        for entry in self._parsed.entries:
            try:
                with self._parsed.reading(entry):
                    after_s = open_since_s if entry.part is SeizurePart.END else None
                    event = self._event(self._in_seconds(entry), after_s)
                    result.append((entry, event))
                    if entry.part in (SeizurePart.START, SeizurePart.END):
                        open_since_s = event.onset_s if entry.part is SeizurePart.START else None
            except _NoRecording:
                lacking.append(entry.where)
        if lacking and not result:
            names = some([source.name for source in self._parsed.sources])
            raise Unreadable(f"its events are all in recordings that the study lacks. It names {names}.")
        if lacking:
            self._warn(f"Left out, because the study lacks their recordings: {some(lacking)}.")
        if self._disagreeing:
            self._warn(f"End and duration disagree, and the end was taken: {some(self._disagreeing)}.")
        return result

    def _in_seconds(self, entry: ListRow) -> ListRow:
        """The entry with its samples, and any dates that stand for time elapsed, as seconds."""
        start, end, duration_s = self._without_epoch(entry.start), entry.end, entry.duration_s
        end = end and self._without_epoch(end)
        if entry.in_samples:
            rate_hz = self._rate_hz
            if "start" in entry.in_samples and isinstance(start, Elapsed):
                start = Elapsed(plausible(start.seconds / rate_hz), start.source, skips_gaps=True)
            if "end" in entry.in_samples and isinstance(end, Elapsed):
                end = Elapsed(plausible(end.seconds / rate_hz), end.source, skips_gaps=True)
            if "duration" in entry.in_samples and duration_s is not None:
                duration_s = plausible(duration_s / rate_hz)
        return replace(entry, start=start, end=end, duration_s=duration_s)

    def _without_epoch(self, moment: Time) -> Time:
        """MNE and pandas write the times of an undated recording as if it began in 1970."""
        study_start = self._study.start
        if (
            not isinstance(moment, datetime)
            or moment.year != 1970
            or (study_start and study_start.year <= 1971)
        ):
            return moment
        self._warn("Its dates are in 1970, which stands for no date, so they were read as time elapsed.")
        return Elapsed(apart_s(moment, _EPOCH))

    @cached_property
    def _rate_hz(self) -> float:
        """The rate of a list that counts samples."""
        channels = [channel for channel in self._study.channels if looks_like_eeg(channel)]
        rates_hz = sorted({channel.rate_hz for channel in channels or self._study.channels})
        rate_hz = self._options.rate_hz()
        if rate_hz is None and len(rates_hz) > 1:
            choices = {repr(each): f"{each:.6g} Hz" for each in rates_hz}
            raise Question("The list counts samples, and the study has several rates.", "rate", choices)
        rate_hz = rate_hz or rates_hz[0]
        self._warn(f"The list's times were read as samples at {rate_hz:.6g} Hz (--rate).")
        return rate_hz

    def _event(self, entry: ListRow, after_s: float | None) -> Event:
        onset_s = self._exported_onset_s(entry) if entry.also_at else self._seconds(entry.start, after_s)
        duration_s = self._duration_s(entry, onset_s)
        if duration_s < -_ROUNDING_S:
            raise ValueError("the event ends before it starts")
        event = replace(entry.event, onset_s=round(onset_s, 6), duration_s=max(0.0, round(duration_s, 6)))
        inferred = isinstance(entry.start, Elapsed) and self._origins.is_inferred(entry.start.source)
        if inferred and not is_outside(event, self._study):
            # It fell on the EEG of another recording, so the inferred day is wrong.
            raise _NoRecording
        is_local = isinstance(entry.start, datetime) and entry.start.tzinfo is None and not entry.also_at
        may_move = is_outside(event, self._study) or self._study.clock_is_assumed(onset_s)
        return replace(event, only_by_clock=True) if is_local and may_move else event

    def _exported_onset_s(self, entry: ListRow) -> float:
        """Our exports give each time in three ways. If they differ, one was edited, and the user is asked."""
        in_file, *in_study = entry.also_at
        assert isinstance(in_file, Elapsed)
        witnesses = [file.onset_s + in_file.seconds for file in self._origins.named(in_file.source.name)]
        if not isinstance(entry.start, datetime) or self._study.start is None:
            return witnesses[0] if len(witnesses) == 1 else self._seconds((*in_study, entry.start)[0])
        if not witnesses:
            return self._seconds(entry.start)
        agreeing = [t_s for t_s in witnesses if abs(apart_s(self._clock(t_s), entry.start)) < 0.01]
        if agreeing and all(self._could_be(each, agreeing[0]) for each in in_study):
            return agreeing[0]
        raise Question(
            f"{entry.where}: start, onset and onsetInFile give different times.",
            "columns",
            {
                "start=start": "Use the clock times",
                "start=onset": "Use the seconds from the study's start",
                "start=onsetInFile": "Use the seconds from each file's start",
            },
        )

    def _could_be(self, onset: Time, t_s: float) -> bool:
        """Whether an exported onset fits this time, or cannot be checked because its first file has gone."""
        assert isinstance(onset, Elapsed)
        firsts = self._origins.starting_at(onset.source.start)
        return len(firsts) != 1 or abs(firsts[0].onset_s + onset.seconds - t_s) < 0.01

    def _duration_s(self, entry: ListRow, onset_s: float) -> float:
        start, end, stated_s = entry.start, entry.end, entry.duration_s
        if end is None or (stated_s is not None and isinstance(start, Elapsed) != isinstance(end, Elapsed)):
            return stated_s or 0.0
        if isinstance(end, Undated) and (isinstance(start, datetime) or self._times != "elapsed"):
            between_s = self._end_by_clock_s(end, onset_s) - onset_s
            if between_s > DAY_S / 2:
                raise ValueError("the event ends before it starts")
        else:
            between_s = self._seconds(end, onset_s) - onset_s
        if stated_s is None:
            return between_s
        # Times to the minute say less than a duration does.
        if abs(between_s - stated_s) < (60 if round(between_s, 2) % 60 == 0 else _ROUNDING_S):
            return stated_s
        if abs(between_s - stated_s) > 2:
            self._disagreeing.append(entry.where)
        return between_s

    def _end_by_clock_s(self, end: Undated, onset_s: float) -> float:
        same_day = _on(self._clock(onset_s), end)
        end_s = self._by_clock(same_day, onset_s)
        return (
            end_s if end_s >= onset_s - _ROUNDING_S else self._by_clock(same_day + timedelta(days=1), onset_s)
        )

    def _seconds(self, moment: Time, after_s: float | None = None) -> float:
        """A list's time in the study. For an end, `after_s` is its start, which settles a repeated hour."""
        if isinstance(moment, datetime):
            return self._by_clock(moment, after_s)
        if isinstance(moment, Undated) and self._times != "elapsed":
            return self._by_time_of_day(moment)
        seconds = moment.seconds if isinstance(moment, Elapsed) else moment.elapsed_s
        if seconds is None:
            raise ValueError("a time of day cannot be read as elapsed time")
        if (origin_s := self._origins.of(moment.source)) is None:
            raise _NoRecording
        if isinstance(moment, Elapsed) and moment.skips_gaps:
            return self._study.after_recorded(origin_s, seconds)
        return origin_s + seconds

    def _by_clock(self, clock: datetime, after_s: float | None) -> float:
        if clock.tzinfo and self._start().tzinfo:
            return self._study.seconds(clock)
        if zone := clock.tzname():
            clock = in_zone(clock, self._options.zone)
            if self._options.zone is None:
                self._warn(
                    f"The study does not give its time zone (--zone), so the list's times in {zone} were "
                    "taken as local times."
                )
        if after_s is not None:
            # An end lies in the same pass of a repeated hour as its start, or in the next, EEG or not.
            same_pass_s = after_s + apart_s(clock, self._clock(after_s))
            for t_s in (same_pass_s, same_pass_s + 3600):
                if -_ROUNDING_S <= t_s - after_s < 3600 and abs(apart_s(clock, self._clock(t_s))) < 1:
                    return t_s
        readings = self._readings(clock)
        if not self._study.readings(clock):
            self._warn(f"The clocks went forward over {clock:%Y-%m-%d %H:%M}, which was read as winter time.")
        if len(readings) == 1:
            return readings[0]
        if self._options.repeated_hour is None:
            raise Question(
                f"The clocks went back, so {clock:%Y-%m-%d %H:%M:%S} came twice, each time with EEG.",
                "repeated_hour",
                {"first": "The first time (summer time)", "second": "The second time (winter time)"},
            )
        return readings[0 if self._options.repeated_hour == "first" else -1]

    def _readings(self, clock: datetime) -> tuple[float, ...]:
        self._start()
        return self._study.readings(clock) or (self._study.seconds(clock),)

    def _by_time_of_day(self, moment: Undated) -> float:
        if self._origins.is_one_file(moment.source):
            return self._next_s(moment, (self._origins.of(moment.source) or 0) - 1)
        days = list(islice(self._days_with_eeg(moment), 2))
        if days[1:]:
            raise ValueError(
                "the time has no date, and several days have EEG then. "
                "Add a column of dates, or name the recording (--relative-to)"
            )
        return self._by_clock(days[0], None) if days else self._next_s(moment, 0)

    def _days_with_eeg(self, moment: Undated) -> Iterator[datetime]:
        first = _on(self._start(), moment)
        clocks = (first + timedelta(days=day) for day in range(int(self._study.duration_s // DAY_S) + 2))
        return (clock for clock in clocks if any(map(self._has_eeg, self._readings(clock))))

    def _next_s(self, moment: Undated, from_s: float) -> float:
        """When the clock next shows this time of day."""
        today = _on(self._clock(from_s), moment)
        clocks = (today + timedelta(days=day) for day in range(3))
        return next(t_s for clock in clocks for t_s in self._readings(clock) if t_s >= from_s)

    def _clock_or_elapsed(self) -> str:
        """Times without a date are read in the only way that puts any of them on EEG."""
        entries = [entry for entry in self._parsed.entries[:50] if isinstance(entry.start, Undated)]
        times = [entry.start for entry in entries if isinstance(entry.start, Undated)]
        if not times:
            return "elapsed"
        if any(each.elapsed_s is None for each in times):
            return "clock"
        if self._study.start is None or any(each.clock_s is None for each in times):
            return "elapsed"
        elapsed = [self._origins.peek(each.source) + (each.elapsed_s or 0) for each in times]
        clocks = [self._first_by_clock_s(each) for each in times]
        fits = {"clock": any(map(self._has_eeg, clocks)), "elapsed": any(map(self._has_eeg, elapsed))}
        if fits["clock"] != fits["elapsed"]:
            return "clock" if fits["clock"] else "elapsed"
        if all(abs(a - b) < _ROUNDING_S for a, b in zip(clocks, elapsed, strict=True)):
            return "elapsed"
        raise Question(
            f"The times, from {entries[0].where} on, may be times of day or time since the start.",
            "times",
            {"clock": "Times of day", "elapsed": "Time since the recording's start"},
        )

    def _first_by_clock_s(self, moment: Undated) -> float:
        if not self._origins.is_one_file(moment.source):
            with suppress(StopIteration):
                return self._study.seconds(next(self._days_with_eeg(moment)))
        return self._next_s(moment, self._origins.peek(moment.source) - 1)

    def _start(self) -> datetime:
        if self._study.start is None:
            raise Unreadable("gives clock times, but the study's start is unknown. Give seconds.")
        return self._study.start

    def _clock(self, t_s: float) -> datetime:
        return self._study.clock(t_s) or self._start()

    def _has_eeg(self, t_s: float) -> bool:
        return not is_outside(Event(onset_s=t_s, duration_s=0), self._study)

    def _warn(self, text: str) -> None:
        self._parsed.warnings.append(text)


def _on(day: datetime, moment: Undated) -> datetime:
    if moment.clock_s is None:
        raise ValueError("the time is not a time of day")
    return datetime.combine(day.date(), time()) + timedelta(seconds=moment.clock_s % DAY_S)
