"""What detectors have found and analysed, in the store. Unlike the ledger, a later run replaces it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from subscalp.core.event import Event, Origin
from subscalp.core.hashing import short_hash
from subscalp.core.intervals import Spans, as_spans, difference, intersection
from subscalp.core.span_index import SpanIndex, overlap_s
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.recordings.study import Anchor, Study
from subscalp.review.store.database import Database
from subscalp.signals.faults import Fault, FaultKind, unusable

# Parts that share less than this only touch.
BORDER_S = 0.001
_REMNANT = ""  # the stretch key of a part that was cut down, so that no run takes it for its own


class _Row(NamedTuple):
    """A stored part. Its detections, unanalysable spans and faults count from `onset_s`."""

    id: int
    onset_s: float
    spans: str | None = None
    faults: str | None = None


class StoredDetections:
    TABLES = ("runs", "model_thresholds", "analysed", "detections", "unanalysable")

    def __init__(self, database: Database, study: Study) -> None:
        self._database = database
        self._study = study
        self._rows: dict[AnalysedPart, _Row] = {}
        self.runs: dict[str, DetectorRun] = {}  # by key, the latest last
        self.thresholds: dict[str, float] = {}  # by run's key
        self.model_thresholds: dict[str, float] = {}  # by run's key
        self.analysed: SpanIndex[AnalysedPart] = SpanIndex()
        self.unanalysable: dict[AnalysedPart, Spans] = {}  # not of parts that format 1 analysed
        self.faults: dict[AnalysedPart, list[Fault]] = {}  # nor of those that format 2 did

    def load(self) -> None:
        self.load_runs()
        self.analysed, self._rows, self.unanalysable, self.faults = SpanIndex(), {}, {}, {}
        signal = {id_: rest for id_, *rest in self._database.run("SELECT * FROM unanalysable")}
        for row in self._database.run("SELECT * FROM analysed ORDER BY id DESC"):
            id_, key, stretch_key, first, last, stretch_s, *anchor, duration_s, fingerprint = row
            if (onset_s := self._study.locate(Anchor(*anchor))) is None:
                continue
            end_s = onset_s + duration_s
            part = AnalysedPart(self.runs[key], stretch_key, first, last, stretch_s, onset_s, end_s)
            stored = _Row(id_, onset_s, *signal.get(id_, ()))
            if self._study.fingerprint(onset_s, end_s) != fingerprint:
                # The EEG there is no longer all what was analysed, but that of the part's own file is.
                self._add_remnants(part, stored, self._study.archived_of(anchor[0], onset_s, end_s))
            elif self.overlapping_parts(part):  # it was analysed again while a file was away
                self._add_remnants(part, stored, self._study.archived)
            else:
                self._add(part, stored)

    def load_runs(self) -> None:
        rows = self._database.run(
            "SELECT key, detector, version, channels, kind, step_s, coalesce(chosen, threshold) "
            "FROM runs ORDER BY begun"
        )
        self.runs = {
            row[0]: DetectorRun(row[1], row[2], tuple(json.loads(row[3])), row[4], row[5]) for row in rows
        }
        self.thresholds = {row[0]: row[6] for row in rows}
        self.model_thresholds = dict(
            self._database.run(
                "SELECT key, coalesce(own.threshold, runs.threshold) "
                "FROM runs LEFT JOIN model_thresholds AS own ON own.run = runs.key"
            )
        )

    def begin(self, run: DetectorRun, threshold: float, model_threshold: float) -> None:
        self._database.run(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, NULL, "
            "(SELECT coalesce(max(begun), 0) + 1 FROM runs)) "
            "ON CONFLICT (key) DO UPDATE SET threshold = excluded.threshold, begun = excluded.begun",
            (run.key, run.detector, run.version, json.dumps(run.channels), run.kind, run.step_s, threshold),
        )
        self._database.insert("model_thresholds", [(run.key, model_threshold)], "REPLACE")
        self.load_runs()

    def choose_threshold(self, run: DetectorRun, threshold: float | None) -> None:
        self._database.run(
            "UPDATE runs SET chosen = ?, threshold = ? WHERE key = ?",
            (threshold, self.model_thresholds[run.key], run.key),
        )
        self.load_runs()

    def overlapping_parts(self, part: AnalysedPart) -> list[AnalysedPart]:
        """The same detector's stored parts over any of the same time."""
        near = self.analysed.between(part.onset_s, part.end_s)
        return [p for p in near if p.run.detector == part.run.detector and overlap_s(p, part) > BORDER_S]

    def record(
        self, part: AnalysedPart, events: Sequence[Event], faults: Sequence[Fault]
    ) -> list[AnalysedPart]:
        """Within a transaction: store a part in place of those that it overlaps. Returns the new parts."""
        run, database = part.run, self._database
        replaced = [(old, self._remove(old)) for old in self.overlapping_parts(part)]
        anchor = self._study.anchor(part.onset_s)
        fingerprint = self._study.fingerprint(part.onset_s, part.end_s)
        place = (anchor.file_key, anchor.offset_s, anchor.clock, part.end_s - part.onset_s, fingerprint)
        database.insert(
            "analysed", [(None, run.key, part.stretch_key, part.first, part.last, part.stretch_s, *place)]
        )
        id_ = database.run("SELECT last_insert_rowid()")[0][0]
        rows = {
            self._id(event): (
                event.onset_s - part.onset_s,
                event.duration_s,
                event.confidence,
                json.dumps(event.channels),
            )
            for event in events
        }
        database.insert("detections", [(id_, key, *row) for key, row in rows.items()])
        spans = json.dumps((unusable(faults) - part.onset_s).round(6).tolist())
        offsets = [(round(f.onset_s - part.onset_s, 6), f.duration_s, f.channel, f.kind) for f in faults]
        database.insert("unanalysable", [(id_, spans, json.dumps(offsets))])
        self._add(part, _Row(id_, part.onset_s, spans, json.dumps(offsets)))
        parts = [part]
        for old, row in replaced:
            parts += (remnants := self._add_remnants(old, row, self._study.archived))
            if not remnants:
                for table, column in (("detections", "part"), ("unanalysable", "part"), ("analysed", "id")):
                    database.run(f"DELETE FROM {table} WHERE {column} = ?", (row.id,))
        return parts

    def detections(self, parts: Iterable[AnalysedPart], least: float | None = None) -> list[Event]:
        """Those of at least this confidence; by default, of each run's threshold."""
        events = []
        for part in parts:
            run, row = part.run, self._rows[part]
            rows = self._database.run(
                "SELECT id, offset_s, duration_s, confidence, channels FROM detections "
                "WHERE part = ? AND confidence >= ?",
                (row.id, self.thresholds[run.key] if least is None else least),
            )
            events += [
                Event(
                    id=id_,
                    onset_s=row.onset_s + offset_s,
                    duration_s=duration_s,
                    kind=run.kind,
                    channels=tuple(json.loads(channels)) if channels != "[]" else (),
                    confidence=confidence,
                    origin=Origin.DETECTOR,
                    detector=run.detector,
                    detector_version=run.version,
                )
                for id_, offset_s, duration_s, confidence, channels in rows
                if part.stretch_key != _REMNANT or part.onset_s <= row.onset_s + offset_s < part.end_s
            ]
        return events

    def _add(self, part: AnalysedPart, row: _Row) -> None:
        self.analysed.add(part)
        self._rows[part] = row
        if row.spans is not None:
            spans = as_spans(json.loads(row.spans)) + row.onset_s
            self.unanalysable[part] = _within(spans, part) if part.stretch_key == _REMNANT else spans
        if row.faults is not None:
            self.faults[part] = []
            for offset_s, duration_s, channel, kind in json.loads(row.faults):
                onset_s = max(part.onset_s, row.onset_s + offset_s)
                if (end_s := min(part.end_s, row.onset_s + offset_s + duration_s)) > onset_s:
                    self.faults[part].append(Fault(onset_s, end_s - onset_s, channel, FaultKind(kind)))

    def _remove(self, part: AnalysedPart) -> _Row:
        self.analysed.remove(part)
        self.unanalysable.pop(part, None)
        self.faults.pop(part, None)
        return self._rows.pop(part)

    def _add_remnants(self, part: AnalysedPart, row: _Row, archived: Spans) -> list[AnalysedPart]:
        """Of a part that no longer holds as a whole, keep the archived time: nothing can analyse it again."""
        if not len(archived):
            return []
        newer = as_spans((other.onset_s, other.end_s) for other in self.overlapping_parts(part))
        remnants = [
            replace(part, stretch_key=_REMNANT, onset_s=onset_s, end_s=end_s)
            for onset_s, end_s in difference(_within(archived, part), newer).tolist()
            if end_s - onset_s > BORDER_S
        ]
        for remnant in remnants:
            self._add(remnant, row)
        return remnants

    def _id(self, event: Event) -> str:
        """The same finding gets the same id in every run, window and store."""
        anchor = self._study.anchor(event.onset_s)
        place = f"{anchor.offset_s:.3f} {event.duration_s:.3f}"
        return short_hash(event.detector, event.detector_version, anchor.file_key, place, *event.channels)


def _within(spans: Spans, part: AnalysedPart) -> Spans:
    return intersection(spans, as_spans([(part.onset_s, part.end_s)]))
