"""The study's count for the patient's views. It is prepared on Qt's thread, and made in a worker."""

from collections.abc import Callable, Iterator

from subscalp.analysis.count import count_seizures
from subscalp.analysis.summary import Summary
from subscalp.core.errors import SubscalpError
from subscalp.gui.session.session import Session
from subscalp.recordings.study import Annotation, Study
from subscalp.report.gathering import with_presses


def recorded_notes(session: Session) -> Iterator[Annotation]:
    """The recordings' own notes as read so far. A worker may go through them."""
    return (Annotation(note.onset_s, note.duration_s, note.comment) for note in session.diary.notes.all)


def counter(session: Session, *, own: bool = False) -> Callable[[], Summary]:
    """Counts the whole study once, with the button presses that only the recordings hold."""
    review, trends, notes = session.review, session.trend_pass.start(), recorded_notes(session)

    def count() -> Summary:
        whole = with_presses(review, count_seizures(review, own=own, trends=trends), notes)
        _ = whole.by_day  # cached here, not on Qt's thread
        return whole

    return count


def without_path(error: SubscalpError, study: Study) -> str:
    return str(error).replace(f"{study.path}:", "The study", 1)
