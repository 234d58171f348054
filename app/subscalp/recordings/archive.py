"""Files that have left a study's folder stay on its timeline, without their samples.

A review keeps each file's `Outline`. Time 0 and every anchor then stay where they were.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

from subscalp.core.intervals import Spans, as_spans, difference, intersection, merged
from subscalp.core.span_index import SpanIndex
from subscalp.recordings.clock import Era, is_default_date
from subscalp.recordings.delivery.flagged import Cause, FlaggedFile
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.delivery.reviewed import path_hash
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
    replaced_by: tuple[str, ...] = ()
    """The keys of later files that claimed its time. It has that back if they move or are dismissed."""

    @classmethod
    def unpacked(cls, entry: Mapping[str, Any]) -> "Outline":
        return cls(
            name=entry["name"],
            start=datetime.fromisoformat(entry["start"]),
            utc_offset_s=entry["utc_offset_s"],
            runs=tuple(GaplessRun(*run) for run in entry["runs"]),
            is_edf=entry["is_edf"],
            offset_changes=tuple(map(tuple, entry["offset_changes"])),
            replaced_by=tuple(entry.get("replaced_by", ())),
        )

    def packed(self, study: Path) -> str:
        plain = {"start": self.start.isoformat(), "runs": list(map(astuple, self.runs))}
        return json.dumps(asdict(self) | plain | {"folder": path_hash(study)})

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


def with_replacements(outlines: Mapping[str, Outline], study: Study) -> dict[str, Outline]:
    """EEG that is new since they were made takes the place of theirs, as when a visit was exported again."""
    segments = study.timeline.segments
    new = SpanIndex(each for each in segments if not _is_outlined(each, outlines))
    found = dict(outlines)
    for key, outline in outlines.items():
        if _is_whole(key, outline, study):
            continue
        start_s = study.seconds(_moment(outline))
        near = new.between(start_s, start_s + outline.span_s)
        # An original that returns takes its place back.
        near += [
            s for s in segments if s.source.key in outlines and key in outlines[s.source.key].replaced_by
        ]
        keys = {s.source.key for s in near if _cut(outline.runs, _spans([s]) - start_s) != outline.runs}
        if keys := keys - {key}:
            found[key] = replace(outline, replaced_by=tuple(sorted({*outline.replaced_by, *keys})))
    return found


def replacing_files(key: str, outlines: Mapping[str, Outline], study: Study) -> dict[str, float]:
    """The files at hand that have some of an archived file's time, with where each starts in it."""
    outline = outlines.get(key)
    if outline is None or not outline.replaced_by or _is_whole(key, outline, study):
        return {}
    start_s = study.seconds(_moment(outline))
    return {
        file.key: file.onset_s - start_s
        for file in study.files
        if file.key in outline.replaced_by and -file.duration_s < file.onset_s - start_s < outline.span_s
    }


def with_archived(study: Study, outlines: Mapping[str, Outline]) -> Study:
    """The study with the EEG that these outlines have and its files lack."""
    at_hand = study.at_hand
    archived = list(_archived(at_hand, outlines))
    if archived == study.timeline.archived:
        return study
    if not archived:
        return at_hand
    timeline = lay_out(list(at_hand.delivery.sources), FileIndex(study.path, "files"), archived)
    return Study(study.path, timeline, at_hand.delivery, at_hand)


def archived_sources(outlines: Mapping[str, Outline], root: Path) -> list[SourceFile]:
    """Of a study that has no file at hand."""
    kept = {key: _cut(each.runs, _taken_by_archived(each, outlines)) for key, each in outlines.items()}
    return [_source(key, replace(outlines[key], runs=runs), root) for key, runs in kept.items() if runs]


def _archived(study: Study, outlines: Mapping[str, Outline]) -> Iterator[SourceFile]:
    gone = {key: each for key, each in outlines.items() if not _is_whole(key, each, study)}
    for key, outline in gone.items() if study.files else ():
        if present := study.source_of(key):
            # It has come back only in part, and may have been given another start.
            outline = replace(
                outline, start=present.start or outline.start, utc_offset_s=present.utc_offset_s
            )
        if is_too_distant(outline, study):
            continue
        runs = _cut(outline.runs, as_spans([(-1.0, present.span_s)] if present else []))
        if outline.replaced_by:
            newer = [each for each in study.timeline.segments if each.source.key in outline.replaced_by]
            runs = _cut(runs, _spans(newer) - study.seconds(_moment(outline)))
            runs = _cut(runs, _taken_by_archived(outline, gone))
        if runs:
            yield _source(key, replace(outline, runs=runs), study.root)


def _is_whole(key: str, outline: Outline, study: Study) -> bool:
    """Whether the file is at hand, with all the EEG that it had."""
    present = study.source_of(key) if study.has_file(key) else None
    return present is not None and (
        present.key != key or present.start is None or outline.span_s < present.span_s + _ROUNDING_S
    )


def _taken_by_archived(outline: Outline, archived: Mapping[str, Outline]) -> Spans:
    """The times in a file that later ones have, which were archived in their turn."""
    later = [archived[key] for key in outline.replaced_by if key in archived]
    starts_s = [Era(0.0, _moment(outline)).seconds(_moment(each)) for each in later]
    pairs = zip(later, starts_s, strict=True)
    return merged(as_spans((t + run.offset_s, t + _end_s([run])) for each, t in pairs for run in each.runs))


def _spans(segments: Iterable[TimelineSegment]) -> Spans:
    return merged(as_spans((each.onset_s, each.end_s) for each in segments))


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


def _source(key: str, outline: Outline, root: Path) -> SourceFile:
    return SourceFile(
        path=root / outline.name,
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
