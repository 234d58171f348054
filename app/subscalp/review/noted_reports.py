"""The review's copy of the button presses in the recordings' annotations.

Finding them takes a pass over the files, which a worklist cannot make, and archived files do not allow.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import astuple

from subscalp.core.errors import StoreError
from subscalp.recordings.study import Anchor, Annotation
from subscalp.review.patient_reports import noted_reports
from subscalp.review.store.store import Store

_KEY = "noted_reports"


class NotedReports:
    def __init__(self, store: Store) -> None:
        self._store = store

    def keep(self, annotations: Iterable[Annotation]) -> None:
        """From a whole scan of the files."""
        store, study = self._store, self._store.study
        rows = [
            [list(astuple(study.anchor(report.onset_s))), report.duration_s, report.comment]
            for report in noted_reports(study, annotations)
        ]
        with store.lock, suppress(StoreError):  # the next scan tries again
            earlier = store.database.recall(_KEY, [])
            rows += [row for row in earlier if not store.files.has_file(row[0][0])]
            if rows != earlier:
                store.database.remember(_KEY, rows)

    def kept(self) -> list[Annotation]:
        with self._store.lock:
            rows = self._store.database.recall(_KEY, [])
        placed = (
            (self._store.files.locate(Anchor(*anchor)), length_s, text) for anchor, length_s, text in rows
        )
        return [
            Annotation(onset_s, duration_s, text)
            for onset_s, duration_s, text in placed
            if onset_s is not None
        ]
