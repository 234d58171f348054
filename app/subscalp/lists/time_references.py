"""Where on a study's timeline a list's seconds count from."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from itertools import product

from subscalp.core.intervals import DAY_S
from subscalp.lists.import_options import STUDY_START
from subscalp.lists.parsed_list import ListImport, StatedRecording
from subscalp.lists.questions import Question, Unreadable, some
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.study import RecordingFile, Study

_ENDINGS = re.compile(
    r"(_eeg|_events|_annotations|_a[12])?"
    r"(\.(edf|bdf|vhdr|fif|set|eeg|lay|dat|cnt|gdf|tsv|csv|csv_bi|txt|xlsx|json|xml))*$"
)


def name_key(name: str) -> str:
    """The part of a name that a recording and its list share: `x` for `x_eeg.edf` and `x_events.tsv`."""
    return _ENDINGS.sub("", re.split(r"[/\\]", name[-300:].strip().casefold())[-1], count=1)


def time_of_day_s(clock: datetime) -> float:
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


class TimeReferences:
    """`of` gives a recording's start in the study: None if the study lacks it and the list gives no time."""

    def __init__(self, job: ListImport, study: Study) -> None:
        self._job, self._study, self._options = job, study, job.options
        self._by_name: dict[str, list[RecordingFile]] = {}
        for file in study.all_files:
            self._by_name.setdefault(name_key(file.path.name), []).append(file)
        self._namesakes = self.named(job.path.name)
        self._several = len({source.name for source in job.sources}) > 1
        self.of, self.starting_at = cache(self._find), cache(self._starting_at)
        self._summarised = self._match_summary()

    def named(self, name: str) -> list[RecordingFile]:
        return self._by_name.get(name_key(name), [])

    def is_one_file(self, source: StatedRecording) -> bool:
        """Whether the user or the list says which recording is meant."""
        chosen = self._options.relative_to
        return bool(self.named(source.name) or self._namesakes) if chosen is None else chosen != STUDY_START

    def is_inferred(self, source: StatedRecording) -> bool:
        """Whether it is a summary's file that the study lacks, placed only by the order of the times."""
        return bool(self._summarised) and source not in self._summarised

    def peek(self, source: StatedRecording) -> float:
        """The origin, for trying out a reading that may not be used: it adds no warning."""
        return (self.of(source) or 0.0) if self.is_one_file(source) else 0.0

    def _find(self, source: StatedRecording) -> float | None:
        if source.origin_s is not None:
            return source.origin_s
        if self._options.relative_to is not None and not self._several:
            return self._chosen(self._options.relative_to)
        if source in self._summarised:
            return self._summarised[source]
        if files := self.named(source.name) or self.starting_at(source.start):
            return self._one_of(files, source)
        if source.running_clock_s is not None:
            return self._by_running_clock(source)
        if source.start and self._study.start:
            at_s = self._study.seconds(source.start)
            on_eeg = self._study.recorded_between(at_s, at_s + 1) > 0
            if on_eeg or not (self._namesakes or is_default_date(source.start)):
                if source.exact and source.start.tzinfo and self._study.start.tzinfo:
                    return at_s
                self._job.warn(
                    f"No recording starts at {source.start}, where the list counts from, so events were "
                    "placed by the clock. If that is wrong, name the recording (--relative-to)."
                )
                return self._by_its_end(source, at_s)
        if self._several:
            return None
        if self._namesakes and source.start and not is_default_date(source.start):
            self._job.warn(
                f"The list counts from {source.start}, when nothing was recorded, so its seconds were "
                "counted from the recording of its own name."
            )
        return self._one_of(self._namesakes, source) if self._namesakes else self._without_a_match(source)

    def _by_its_end(self, source: StatedRecording, at_s: float) -> float:
        """Refine a list's start that lies before the study, by where the list ends.

        Such a start lacks its UTC offset and its fraction of a second, and the end shows both.
        """
        study = self._study
        if source.duration_s is not None and at_s < 0 and study.start and study.start.tzinfo:
            for shift_s, stretch in product((0, 3600, -3600), reversed(study.all_stretches)):
                if -0.002 < (origin_s := stretch.end_s - source.duration_s) - at_s - shift_s < 1:
                    return origin_s
        return at_s

    def _chosen(self, name: str) -> float:
        if name == STUDY_START:
            return 0.0
        exact = [file for file in self._study.all_files if self._study.short_name(file.path) == name]
        if files := exact or self.named(name):
            return self._one_of(files, StatedRecording())
        raise self._ask(f"The study has no recording {name}.", self._study.all_files)

    def _starting_at(self, start: datetime | None) -> list[RecordingFile]:
        """The files that start within a second of this time, to which lists round it."""
        return [file for file in self._study.all_files if start and _lead_s(file, start) is not None]

    def _one_of(self, files: list[RecordingFile], source: StatedRecording) -> float:
        hints: list[Callable[[RecordingFile], bool]] = [
            lambda file: file in self.starting_at(source.start),
            lambda file: file in self._namesakes,
            lambda file: self._lasts(file, source),
        ]
        for hint in hints:
            files = list(filter(hint, files)) or files
        if files[1:]:
            raise self._ask("More than one recording fits the list.", files)
        if source.exact and source.start:
            return files[0].onset_s + (_lead_s(files[0], source.start) or 0.0)
        return files[0].onset_s

    def _lasts(self, file: RecordingFile, source: StatedRecording) -> bool:
        """Whether the list is as long as this file, or as the study from this file on."""
        lengths_s = (file.duration_s, self._study.duration_s - file.onset_s)
        return source.duration_s is not None and any(abs(each - source.duration_s) < 1 for each in lengths_s)

    def _without_a_match(self, source: StatedRecording) -> float:
        files = list(self._study.all_files)
        if not files[1:]:
            if source.name or source.start:
                self._job.warn(
                    f"The list is of a recording {source.name or f'dated {source.start}'}. "
                    f"Its seconds were counted from the start of {files[0].path.name}."
                )
            return 0.0
        fitting = [file for file in files if self._lasts(file, source)]
        if len(fitting) == 1 and not source.name:
            if fitting[0].onset_s:
                self._job.warn(f"By the list's length, its seconds were counted from {fitting[0].path.name}.")
            return fitting[0].onset_s
        longest_s = max(file.duration_s for file in files)
        if source.name or (source.duration_s is not None and source.duration_s < longest_s + 1):
            raise self._ask("The list is of one recording, but not clearly of which.", files)
        self._job.warn(
            "Seconds were counted from the study's first sample, gaps included. "
            "If they count from one of its recordings, name it (--relative-to)."
        )
        return 0.0

    def _match_summary(self) -> dict[StatedRecording, float]:
        """A summary's files are found by name; if renamed, by their start and their length or old name."""
        sources = [source for source in self._job.sources if source.running_clock_s is not None]
        if named := [source for source in sources if self.named(source.name)]:
            return {source: self._one_of(self.named(source.name), source) for source in named}
        matched = {}
        starts = [(file, int(time_of_day_s(file.start))) for file in self._study.all_files if file.start]
        for source in sources:
            files = [
                file for file, start_s in starts if start_s == int((source.running_clock_s or 0) % DAY_S)
            ]
            is_alike = files and name_key(source.name) in name_key(files[0].path.name)
            if len(files) == 1 and (is_alike or self._lasts(files[0], source)):
                matched[source] = files[0].onset_s
        return matched

    def _by_running_clock(self, source: StatedRecording) -> float | None:
        running_s = source.running_clock_s or 0
        if self._summarised:
            nearest = min(self._summarised, key=lambda each: abs((each.running_clock_s or 0) - running_s))
            self._job.warn(
                "The study lacks some of the list's recordings. The list gives no dates, so their "
                "events were placed by its times of day and its order."
            )
            return self._summarised[nearest] + running_s - (nearest.running_clock_s or 0)
        if not self._options.other_patient:
            names = some([each.name for each in self._job.sources])
            raise Question(
                f"The study has none of the list's recordings ({names}), so it may be another patient's.",
                "other_patient",
                {"": "Import it into this study, by its times of day"},
            )
        if self._study.start is None:
            raise Unreadable("gives times of day, but the study's start is unknown.")
        return running_s - time_of_day_s(self._study.start)

    def _ask(self, cause: str, files: Sequence[RecordingFile]) -> Question:
        names = (self._study.short_name(file.path) for file in files)
        choices = {name: f"The start of {name}" for name in names}
        return Question(cause, "relative_to", {STUDY_START: "The study's first sample"} | choices)


def _lead_s(file: RecordingFile, start: datetime) -> float | None:
    """How far a list's start is after a file's, if they are within a second.

    The list may have been written before a user corrected the file's start.
    """
    leads_s = (apart_s(start, own) for own in (file.start, file.stated_start) if own)
    return next((lead_s for lead_s in leads_s if abs(lead_s) < 1), None)


def apart_s(a: datetime, b: datetime) -> float:
    """The seconds from `b` to `a`, by the wall clock unless both have a zone."""
    if a.tzinfo is None or b.tzinfo is None:
        a, b = a.replace(tzinfo=None), b.replace(tzinfo=None)
    return (a - b).total_seconds()
