"""What only the reviewer can say: one seizure or two, how long, and which one the patient reported."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from subscalp.core.event import Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import duration_text
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.prompts import offer
from subscalp.recordings.time_text import time_text
from subscalp.review.episodes.evidence import Extent
from subscalp.review.episodes.grouping import gap_s


def ask_to_merge(parent: QWidget, session: Session, earlier: Event, later: Event) -> None:
    gap = gap_s(earlier, later)
    apart = f"lie {duration_text(gap)} apart" if gap > 0 else "overlap"
    question = (
        f"Two accepted seizures {apart}. Are they one seizure or two?\n\n"
        f"{span_text(session, earlier)}\n{span_text(session, later)}\n\n"
        "Until you say, they count as two, with a caution."
    )
    answers = {
        "&One seizure": partial(session.editor.merge, earlier, later),
        "&Two seizures": partial(session.editor.keep_apart, earlier, later),
    }
    offer(parent, question, answers, "Decide later")


def ask_to_extend(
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


def ask_which_seizure(
    parent: QWidget, session: Session, report: Event, near: Sequence[Event], choose: Callable[[Event], object]
) -> None:
    """An episode that is not accepted yet can be chosen only while it is on the page."""
    lines, answers = [], dict[str, Callable[[], object]]()
    for number, seizure in enumerate(near, 1):
        lines.append(
            f"{number}.  {span_text(session, seizure)}, {offset_text(seizure, report)}: {seizure.verdict}"
        )
        if seizure.verdict == Verdict.ACCEPTED:
            answers[f"It is &{number}"] = partial(choose, seizure)
        elif overlap_s(seizure, session.view.page) >= 0:
            answers[f"Accept &{number}"] = partial(choose, seizure)
        else:
            answers[f"Show &{number}"] = partial(session.view.go_to, session.view.page_for(seizure).start_s)
    question = "Which seizure did the patient report? Each is counted once, however often it is reported."
    offer(parent, "\n".join([question, "", *lines]), answers, "Another: I will mark it")


def offset_text(seizure: Event, report: Event) -> str:
    """Such as "3 min earlier"."""
    gap = gap_s(seizure, report)
    if gap < 1:
        return "at that time"
    length = duration_text(round(gap) if gap < 120 else round(gap / 60) * 60)
    return f"{length} {'earlier' if seizure.onset_s < report.onset_s else 'later'}"


def span_text(session: Session, span: Event | Extent) -> str:
    """Such as "04:41:42 to 04:42:51 (69 s)"."""
    onset, end = (time_text(session.study, time_s, "%H:%M:%S") for time_s in (span.onset_s, span.end_s))
    return f"{onset} to {end} ({duration_text(span.duration_s)})" if span.duration_s else f"{onset} (a point)"
