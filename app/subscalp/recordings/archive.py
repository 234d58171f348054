"""Files that have left a study's folder stay on its timeline, without their samples.

A review keeps each file's `Outline`. Time 0 and every anchor then stay where they were.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

from subscalp.core.intervals import Spans, as_spans, difference, intersection, merged
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.delivery.flagged import Cause, FlaggedFile
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.delivery.selection import MAX_YEARS_APART
from subscalp.recordings.source_file import FileStamp, GaplessRun, RecordLayout, SourceFile, short_key
from subscalp.recordings.study import Study
from subscalp.recordings.timeline.layout import lay_out
from subscalp.recordings.timeline.timeline import TimelineSegment

_ROUNDING_S = 1.0  # Plain EDF rounds its start to the second.
_NO_RECORDS = RecordLayout(0, 0, 0, (), ())


@dataclass(frozen=True)
class Outline:
    """Where a file's EEG lies by the patient's clock."""

    name: str
    """Its path within the study's folder."""
    start: datetime
    """Local and naive."""
    utc_offset_s: int | None
    runs: tuple[GaplessRun, ...]
    """Less what an earlier file holds too."""
    is_edf: bool
    """Anchors count time in EDF, and samples in the other formats."""
    offset_changes: tuple[tuple[float, int], ...] = ()

    @property
    def span_s(self) -> float:
        return _end_s(self.runs)


def outlines_of(study: Study) -> dict[str, Outline]:
    """By key, archived files included. A file whose place is unknown or disputed has none."""
    disputed = {file.path for file in study.undecided if file.cause is Cause.CLASH}
    found: dict[str, Outline] = {}
    for segment in study.timeline.segments:
        source = segment.source
        is_placed = segment.clock_known and source.path not in disputed
        if is_placed and source.start and not is_default_date(source.start):
            name, is_edf = study.short_name(source.path), source.layout is not None
            new = Outline(name, source.start, source.utc_offset_s, (), is_edf, source.offset_changes)
            outline = found.get(source.key, new)
            found[source.key] = replace(outline, runs=_joined(outline.runs, _shown(segment)))
    return found


def disowning(key: str, span_s: float, study: Study) -> FlaggedFile | None:
    """The file, if it is still in the folder but dismissed or another patient's.

    Dismissing half a copy says nothing against the whole, which was `span_s` long.
    """
    content = short_key(key)
    same = (file for file in study.left_out if file.is_disowned and file.file_key == content)
    return next((f for f in same if f.cause is not Cause.CUT_SHORT or f.span_s > span_s - _ROUNDING_S), None)


def can_have_archive(study: Study) -> bool:
    """Archived EEG is placed by the clock, among the files of a folder."""
    return study.root.is_dir() and study.start is not None and not is_default_date(study.start)


def is_too_distant(outline: Outline, study: Study) -> bool:
    """Whether one of their clocks must be wrong, so that they cannot share a timeline."""
    return abs(study.seconds(_moment(outline))) > MAX_YEARS_APART * 366 * 86_400 + study.duration_s


def with_archived(study: Study, outlines: Mapping[str, Outline]) -> Study:
    """The study with the EEG that these outlines have and its files lack.

    EEG that is new since they were made takes the place of theirs, as when a visit was exported again.
    """
    at_hand = study.at_hand
    archived = list(_archived(at_hand, outlines))
    if archived == study.timeline.archived:
        return study
    if not archived:
        return at_hand
    timeline = lay_out(list(at_hand.delivery.sources), FileIndex(study.path, "files"), archived)
    return Study(study.path, timeline, at_hand.delivery, at_hand)


def _archived(study: Study, outlines: Mapping[str, Outline]) -> Iterator[SourceFile]:
    segments = study.timeline.segments
    new = merged(as_spans((s.onset_s, s.end_s) for s in segments if not _is_outlined(s, outlines)))
    for key, outline in outlines.items():
        if present := study.source_of(key):
            if (
                present.key != key
                or present.start is None
                or _end_s(outline.runs) < present.span_s + _ROUNDING_S
            ):
                continue
            # It has come back only in part, and may have been given another start.
            outline = replace(outline, start=present.start, utc_offset_s=present.utc_offset_s)
        if is_too_distant(outline, study):
            continue
        start_s = study.seconds(_moment(outline))
        runs = _cut(outline.runs, as_spans([(-1.0, present.span_s)] if present else []))
        if runs := _cut(runs, new - start_s):
            yield _source(key, replace(outline, runs=runs), study)


def _is_outlined(segment: TimelineSegment, outlines: Mapping[str, Outline]) -> bool:
    outline, shown = outlines.get(segment.source.key), _shown(segment)
    if outline is None or outline.start != segment.source.start:
        return False
    return any(
        run.offset_s - 1e-3 < shown.offset_s and _end_s([shown]) < _end_s([run]) + 1e-3
        for run in outline.runs
    )


def _cut(runs: Iterable[GaplessRun], taken: Spans) -> tuple[GaplessRun, ...]:
    """Less these times in the file. What is only rounding is neither taken nor left."""
    kept: list[GaplessRun] = []
    for run in runs:
        whole = as_spans([(run.offset_s, _end_s([run]))])
        shared = intersection(whole, taken)
        shared = shared[shared[:, 1] - shared[:, 0] > min(_ROUNDING_S, run.duration_s / 2)]
        if not len(shared):
            kept.append(run)
            continue
        kept += [
            GaplessRun(first_s, run.stored_s + first_s - run.offset_s, last_s - first_s)
            for first_s, last_s in difference(whole, shared).tolist()
            if last_s - first_s > _ROUNDING_S
        ]
    return tuple(kept)


def _shown(segment: TimelineSegment) -> GaplessRun:
    run, skipped_s = segment.run, segment.skipped_s
    return GaplessRun(run.offset_s + skipped_s, run.stored_s + skipped_s, run.duration_s - skipped_s)


def _joined(runs: tuple[GaplessRun, ...], run: GaplessRun) -> tuple[GaplessRun, ...]:
    if runs and abs(_end_s(runs) - run.offset_s) < 1e-6:
        return (*runs[:-1], replace(runs[-1], duration_s=runs[-1].duration_s + run.duration_s))
    return (*runs, run)


def _end_s(runs: Sequence[GaplessRun]) -> float:
    return runs[-1].offset_s + runs[-1].duration_s


def _moment(outline: Outline) -> datetime:
    offset_s = outline.utc_offset_s
    return outline.start.replace(tzinfo=None if offset_s is None else timezone(timedelta(seconds=offset_s)))


def _source(key: str, outline: Outline, study: Study) -> SourceFile:
    return SourceFile(
        path=study.root / outline.name,
        stamp=FileStamp(),
        key=key,
        start=outline.start,
        utc_offset_s=outline.utc_offset_s,
        channels=(),
        runs=outline.runs,
        layout=_NO_RECORDS if outline.is_edf else None,
        offset_changes=outline.offset_changes,
        is_archived=True,
    )
