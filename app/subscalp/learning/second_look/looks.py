"""A look, and the record of those that have been judged."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from subscalp.core.event import Event, Verdict
from subscalp.core.hashing import short_hash
from subscalp.recordings.study import Study
from subscalp.review.episodes.episode import Episode

_PREFIX = "look"


class Ground(StrEnum):
    """Why a look is offered. The values are stored, in the ids of judged looks."""

    SEARCHED = "searched"
    DROPPED = "dropped"
    REPORT = "report"
    LARGEST_BURST = "largest"
    BURST = "burst"
    ALIKE = "alike"
    WEAK = "weak"
    UNUSUAL = "unusual"

    @property
    def is_owed(self) -> bool:
        """Such a look waits however many have been in vain, and uses up none of the others."""
        return self in (Ground.SEARCHED, Ground.DROPPED, Ground.REPORT, Ground.LARGEST_BURST)


@dataclass(frozen=True)
class DoneLook:
    ground: Ground
    event: Event


def as_look(event: Event, ground: Ground, study: Study) -> Event:
    """Its id says that it was a look, so the store needs no other record, and undo takes it back whole."""
    anchor = study.anchor(event.onset_s)
    place = short_hash(
        anchor.file_key, f"{anchor.offset_s:.3f} {event.duration_s:.3f}", event.detector_version
    )
    return replace(event, id=f"{_PREFIX}-{ground}-{place}")


def ground_of(id_: str) -> Ground | None:
    """None for the id of anything but a look."""
    return next((ground for ground in Ground if id_.startswith(f"{_PREFIX}-{ground}-")), None)


def done_looks(episodes: Iterable[Episode]) -> list[DoneLook]:
    return [
        DoneLook(ground, episode.event)
        for episode in episodes
        if episode.event.verdict != Verdict.UNREVIEWED
        for piece in episode.stored_evidence
        if (ground := ground_of(piece.id))
    ]
