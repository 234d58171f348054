"""Turning a list's seconds, dates and times of day into seconds of a study."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import takewhile

from subscalp.core.event import Event
from subscalp.core.intervals import DAY_S
from subscalp.core.time_spelling import ClockReading
from subscalp.lists.export_columns import is_outside
from subscalp.lists.parsed_list import ROUNDING_S, ListImport, ListRow, SeizurePart, StatedRecording, Time
from subscalp.lists.questions import Question, Unreadable, some
from subscalp.lists.tables.values import in_zone
from subscalp.lists.time_references import TimeReferences, apart_s
from subscalp.recordings.study import Study

_LACKING = "Left out, because the study lacks their recordings"
_EXPORTED_STARTS = {
    "start=start": "Use the clock times",
    "start=onset": "Use the seconds from the study's start",
    "start=onsetInFile": "Use the seconds from each file's start",
}


class _NoRecording(Exception):
    """The time counts from a recording that the study lacks."""


class Aligner:
    def __init__(self, job: ListImport, study: Study) -> None:
        self._job, self._study, self._options = job, study, job.options
        self._origins = TimeReferences(job, study)
        self._is_elapsed = self._options.times == "elapsed" if self._options.times else self._seem_elapsed()

    def place_all(self) -> None:
        """Give each row's event its times, and leave out the rows that cannot be placed."""
        job, placed = self._job, []
        open_since_s: float | None = None
        for row in job.rows:
            try:
                with job.reading(row):
                    self._place(row, open_since_s if row.part is SeizurePart.END else None)
                    placed.append(row)
                    if row.part in (SeizurePart.START, SeizurePart.END):
                        open_since_s = row.event.onset_s if row.part is SeizurePart.START else None
            except _NoRecording:
                job.noted[_LACKING].append(row.where)
        if job.noted[_LACKING] and not placed:
            names = some([source.name for source in job.sources])
            raise Unreadable(f"its events are all in recordings that the study lacks. It names {names}.")
        job.rows = placed

    def _place(self, row: ListRow, after_s: float | None) -> None:
        onset_s = self._exported_onset_s(row)
        onset_s = self._seconds(row, row.start, after_s) if onset_s is None else onset_s
        row.place(onset_s, self._duration_s(row, onset_s))
        has_eeg = not is_outside(row.event, self._study)
        if has_eeg and self._origins.is_inferred(row.source):
            raise _NoRecording  # it fell on the EEG of another recording, so the inferred day is wrong
        is_local = isinstance(row.start, datetime) and row.start.tzinfo is None and not row.in_file
        if is_local and (not has_eeg or self._study.clock_is_assumed(onset_s)):
            row.update(only_by_clock=True)

    def _exported_onset_s(self, row: ListRow) -> float | None:
        """Our exports give each time in three ways. If they differ, one was edited, and the user is asked."""
        if row.in_file is None:
            return None
        by_file_s = [file.onset_s + row.in_file[1] for file in self._origins.named(row.in_file[0])]
        if not isinstance(row.start, datetime) or self._study.start is None:
            by_study = row.start if row.in_study_s is None else row.in_study_s
            return by_file_s[0] if len(by_file_s) == 1 else self._seconds(row, by_study)
        firsts = self._origins.starting_at(row.source.start)  # `onset` can be checked while its file is there
        can_check = len(firsts) == 1 and row.in_study_s is not None
        by_study_s = [firsts[0].onset_s + (row.in_study_s or 0)] if can_check else []
        for t_s in by_file_s:
            errors_s = (apart_s(self._clock(t_s), row.start), *(each - t_s for each in by_study_s))
            if max(map(abs, errors_s)) < 0.01:
                return t_s
        if by_file_s:
            cause = f"{row.where}: start, onset and onsetInFile give different times."
            raise Question(cause, "columns", _EXPORTED_STARTS)
        return None

    def _duration_s(self, row: ListRow, onset_s: float) -> float | None:
        start, end, stated_s = row.start, row.end, row.duration_s
        if end is None or (stated_s is not None and isinstance(start, float) != isinstance(end, float)):
            return stated_s
        if isinstance(end, ClockReading) and (isinstance(start, datetime) or not self._is_elapsed):
            same_day = _on(self._clock(onset_s), end)
            between_s = self._by_clock(same_day, onset_s) - onset_s
            if between_s < -ROUNDING_S:
                between_s = self._by_clock(same_day + timedelta(days=1), onset_s) - onset_s
            if between_s > DAY_S / 2:
                raise ValueError("the event ends before it starts")
        else:
            between_s = self._seconds(row, end, onset_s) - onset_s
        if stated_s is None:
            return between_s
        # Times to the minute say less than a duration does.
        if abs(between_s - stated_s) < (60 if round(between_s, 2) % 60 == 0 else ROUNDING_S):
            return stated_s
        if abs(between_s - stated_s) > 2:
            self._job.noted["End and duration disagree, and the end was taken"].append(row.where)
        return between_s

    def _seconds(self, row: ListRow, moment: Time, after_s: float | None = None) -> float:
        """A row's time in the study. For an end, `after_s` is its start, which settles a repeated hour."""
        if isinstance(moment, datetime):
            return self._by_clock(moment, after_s)
        if isinstance(moment, ClockReading) and not self._is_elapsed:
            return self._by_time_of_day(moment, row.source)
        seconds = moment.elapsed_s if isinstance(moment, ClockReading) else moment
        if seconds is None:
            raise ValueError("a time of day cannot be read as elapsed time")
        if (origin_s := self._origins.of(row.source)) is None:
            raise _NoRecording
        return self._study.after_recorded(origin_s, seconds) if row.skips_gaps else origin_s + seconds

    def _by_clock(self, clock: datetime, after_s: float | None) -> float:
        if self._clock(0).tzinfo and clock.tzinfo:
            return self._study.seconds(clock)
        clock = in_zone(clock, self._job)
        if after_s is not None:
            # An end lies in the same pass of a repeated hour as its start, or in the next, EEG or not.
            same_pass_s = after_s + apart_s(clock, self._clock(after_s))
            for t_s in (same_pass_s, same_pass_s + 3600):
                if -ROUNDING_S <= t_s - after_s < 3600 and abs(apart_s(clock, self._clock(t_s))) < 1:
                    return t_s
        if not (readings := self._study.readings(clock)):
            self._job.warn(
                f"The clocks went forward over {clock:%Y-%m-%d %H:%M}, so it is read as winter time."
            )
            return self._study.seconds(clock)
        if readings[1:] and self._options.repeated_hour is None:
            raise Question(
                f"The clocks went back, so {clock:%Y-%m-%d %H:%M:%S} came twice, each time with EEG.",
                "repeated_hour",
                {"first": "The first time (summer time)", "second": "The second time (winter time)"},
            )
        return readings[0 if self._options.repeated_hour == "first" else -1]

    def _by_time_of_day(self, moment: ClockReading, source: StatedRecording, is_trial: bool = False) -> float:
        """After the start of the recording that is meant, or else on the only day with EEG at that time."""
        if self._origins.is_one_file(source):
            return next(self._occurrences(moment, (self._origins.of(source) or 0) - 1))[1]
        occurrences = takewhile(lambda each: each[1] <= self._study.duration_s, self._occurrences(moment, -1))
        on_eeg = {clock: t_s for clock, t_s in occurrences if self._has_eeg(t_s)}
        if is_trial or not on_eeg:
            return min(on_eeg.values(), default=next(self._occurrences(moment, 0))[1])
        if len(on_eeg) > 1:
            raise ValueError(
                "the time has no date, and several days have EEG then. "
                "Add a column of dates, or name the recording (--relative-to)"
            )
        return self._by_clock(min(on_eeg), None)

    def _occurrences(self, moment: ClockReading, from_s: float) -> Iterator[tuple[datetime, float]]:
        """Each time from then on that the clock shows this time of day, with its seconds."""
        clock = _on(self._clock(from_s), moment)
        while True:
            readings = self._study.readings(clock) or (self._study.seconds(clock),)
            yield from ((clock, t_s) for t_s in readings if t_s >= from_s)
            clock += timedelta(days=1)

    def _seem_elapsed(self) -> bool:
        """Times without a date are read in the only way that puts any of them on EEG."""
        undated = [(row, row.start) for row in self._job.rows[:50] if isinstance(row.start, ClockReading)]
        if any(moment.elapsed_s is None for _, moment in undated):
            return False
        if self._study.start is None or any(moment.clock_s is None for _, moment in undated):
            return True
        elapsed_s = [self._origins.peek(row.source) + (moment.elapsed_s or 0) for row, moment in undated]
        clocks_s = [self._by_time_of_day(moment, row.source, is_trial=True) for row, moment in undated]
        if (fits := any(map(self._has_eeg, elapsed_s))) != any(map(self._has_eeg, clocks_s)):
            return fits
        if all(abs(a - b) < ROUNDING_S for a, b in zip(clocks_s, elapsed_s, strict=True)):
            return True
        raise Question(
            f"The times, from {undated[0][0].where} on, may be times of day or time since the start.",
            "times",
            {"clock": "Times of day", "elapsed": "Time since the recording's start"},
        )

    def _clock(self, t_s: float) -> datetime:
        if (clock := self._study.clock(t_s) or self._study.start) is None:
            raise Unreadable("gives clock times, but the study's start is unknown. Give seconds.")
        return clock

    def _has_eeg(self, t_s: float) -> bool:
        return not is_outside(Event(onset_s=t_s, duration_s=0), self._study)


def _on(day: datetime, moment: ClockReading) -> datetime:
    if moment.clock_s is None:
        raise ValueError("the time is not a time of day")
    return datetime.combine(day.date(), time()) + timedelta(seconds=moment.clock_s % DAY_S)
