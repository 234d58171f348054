"""Reading the recordings' own annotations in the background, to be shown on the page."""

from subscalp.core.event import MARKER, Event
from subscalp.core.span_index import SpanIndex
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.review.patient_reports import noted_reports


def read_notes(session: Session) -> None:
    review, study = session.review, session.study

    def work(task: Task) -> SpanIndex[Event]:
        found = []
        for notes in study.scan_annotations():
            if task.cancelled:
                return SpanIndex()
            found += notes
        review.noted_reports.keep(found)
        review.check_files(lambda: task.cancelled)
        found += review.noted_reports.archived()
        return SpanIndex(
            next(noted_reports(study, [note]), None)
            or Event(onset_s=note.onset_s, duration_s=note.duration_s or 0.0, kind=MARKER, comment=note.text)
            for note in found
        )

    def show(notes: SpanIndex[Event]) -> None:
        session.diary.notes = notes
        session.view.display_changed.emit()

    session.tasks.start(work, on_done=show, on_error=lambda error: session.said.emit(str(error)))
