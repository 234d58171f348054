"""The review's copy of the button presses in the recordings' annotations.

Finding them takes a pass over the files, which a worklist cannot make, and archived files do not allow.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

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
            [store.ledger.anchor(report.onset_s), report.duration_s, report.comment]
            for report in noted_reports(study, annotations)
        ]
        with store.lock, suppress(StoreError):  # the next scan tries again
            earlier = store.database.recall(_KEY, [])
            rows += [row for row in earlier if self._is_archived(self._placed(row))]
            if rows != earlier:
                store.database.remember(_KEY, rows)

    def kept(self) -> list[Annotation]:
        with self._store.lock:
            rows = self._store.database.recall(_KEY, [])
        return list(filter(None, map(self._placed, rows)))

    def archived(self) -> list[Annotation]:
        """Those that no scan of the files will give."""
        return list(filter(self._is_archived, self.kept()))

    def _placed(self, row: Sequence[Any]) -> Annotation | None:
        anchor, duration_s, text = row
        if self._store.anchors.excludes(Anchor(*anchor), self._store.history.register):
            return None
        onset_s = self._store.anchors.locate(Anchor(*anchor))
        return None if onset_s is None else Annotation(onset_s, duration_s, text)

    def _is_archived(self, note: Annotation | None) -> bool:
        return note is not None and self._store.study.is_archived(note)
