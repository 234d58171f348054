"""The patient's button presses and diary entries, from the review and from the recordings' own notes."""

from collections.abc import Sequence

from subscalp.analysis.diary import TOLERANCE_S, DiaryComparison, compare_diary
from subscalp.core.event import Event
from subscalp.core.span_index import SpanIndex
from subscalp.gui.session.settings import Settings
from subscalp.review.patient_reports import distinct_reports
from subscalp.review.review import Review


class Diary:
    """It holds no Qt object, so a worker may use it."""

    def __init__(self, review: Review, settings: Settings) -> None:
        self._review, self._settings = review, settings
        self.notes: SpanIndex[Event] = SpanIndex()
        """The recordings' own annotations, once they have been read. Only reports have an id."""

    @property
    def tolerance_s(self) -> float:
        return self._settings.get("diary_tolerance_s", TOLERANCE_S)

    def compare(self, reports: Sequence[Event] | None = None) -> DiaryComparison:
        """These reports, or all, against the seizures."""
        events = self._review.events()
        if reports is None:
            reports = distinct_reports(events, self.notes.all)
        return compare_diary(self._review.study, reports, events, self.tolerance_s)
