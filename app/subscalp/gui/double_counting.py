"""Overlapping events stay separate, so one seizure that is both detected and imported can count twice."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QWidget

from subscalp.core.event import Event, Origin, Verdict
from subscalp.gui.prompts import ask
from subscalp.review.review import Review


def counted_twice(review: Review, events: Sequence[Event]) -> list[Event]:
    """Those of these seizures that, were all accepted, would overlap another accepted one."""
    ids = {event.id for event in events}

    def has_twin(event: Event) -> bool:
        others = (o for o in review.events(event.onset_s, event.end_s) if o.id != event.id and o.is_seizure)
        return any(other.verdict is Verdict.ACCEPTED or other.id in ids for other in others)

    return [event for event in events if event.is_seizure and has_twin(event)]


def accept_with_care(
    parent: QWidget, review: Review, events: Sequence[Event], accept: Callable[[], object]
) -> None:
    """Accept at once, unless that would count a seizure twice: then ask first."""
    twins = [event for event in counted_twice(review, events) if event.verdict is not Verdict.ACCEPTED]
    if not twins:
        accept()
    elif len(events) == 1:
        instead = "reject this one" if twins[0].origin is Origin.DETECTOR else "reject or delete this one"
        question = (
            "This event overlaps a seizure that is already accepted, so accepting it counts two.\n\n"
            f"If they are the same seizure, cancel and {instead}."
        )
        ask(parent, question, "Count &both", accept)
    else:
        question = (
            f"Of the {len(events):,} selected events, {len(twins):,} would overlap another accepted seizure. "
            "A seizure that is listed twice would be counted twice."
        )
        ask(parent, question, "Count &all", accept)
