"""What only the reviewer can say about an episode: whether it is one seizure or two, and how long it is."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from subscalp.core.event import Event
from subscalp.core.wording import duration_text
from subscalp.gui.prompts import offer
from subscalp.gui.session import Session
from subscalp.recordings.time_text import time_text
from subscalp.review.evidence import Extent
from subscalp.review.grouping import gap_s


def ask_one_or_two(parent: QWidget, session: Session, earlier: Event, later: Event) -> None:
    gap = gap_s(earlier, later)
    apart = f"lie {duration_text(gap)} apart" if gap > 0 else "overlap"
    question = (
        f"Two accepted seizures {apart}. Are they one seizure or two?\n\n"
        f"{span_text(session, earlier)}\n{span_text(session, later)}\n\n"
        "Until you say, they count as two, with a caution."
    )
    answers = {
        "&One seizure": partial(session.merge, earlier, later),
        "&Two seizures": partial(session.keep_apart, earlier, later),
    }
    offer(parent, question, answers, "Decide later")


def ask_how_long(
    parent: QWidget, session: Session, event: Event, reach: Extent, accept: Callable[[bool], object]
) -> None:
    """`accept` is told whether the episode is to take the times of its evidence."""
    question = (
        "The evidence reaches well beyond what was judged. How long is this seizure?\n\n"
        f"Judged: {span_text(session, event)}\nEvidence: {span_text(session, reach)}"
    )
    kept = duration_text(event.duration_s) if event.duration_s else "the point"
    answers = {
        f"&Extend to {duration_text(reach.duration_s)}": partial(accept, True),
        f"&Keep {kept}": partial(accept, False),
    }
    offer(parent, question, answers, "Decide later")


def span_text(session: Session, span: Event | Extent) -> str:
    """Such as "04:41:42 to 04:42:51 (69 s)"."""
    onset, end = (time_text(session.study, time_s, "%H:%M:%S") for time_s in (span.onset_s, span.end_s))
    return f"{onset} to {end} ({duration_text(span.duration_s)})" if span.duration_s else f"{onset} (a point)"
