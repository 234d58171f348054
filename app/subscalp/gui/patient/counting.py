"""What the patient's views share: the whole study's count, and its wording."""

from collections.abc import Callable

from subscalp.analysis.count import count_seizures
from subscalp.analysis.summary import Summary
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import duration_text
from subscalp.gui.session.session import Session
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text


def counter(session: Session, *, own: bool = False) -> Callable[[], Summary]:
    """Call this on Qt's thread, and its result in a worker."""
    review, trends = session.review, session.trend_pass.start()

    def count() -> Summary:
        whole = count_seizures(review, own=own, trends=trends)
        _ = whole.by_day, whole.sleep.hypnogram  # cached here, not on Qt's thread
        return whole

    return count


def without_path(error: SubscalpError, study: Study) -> str:
    return str(error).replace(f"{study.path}:", "The study", 1)


def period_text(study: Study) -> str:
    """Its first and last day or, with no clock, its length."""
    days = dict.fromkeys(time_text(study, t_s, "%d %b %Y") for t_s in (0.0, study.duration_s))
    return " – ".join(days) if study.start else duration_text(study.duration_s)
