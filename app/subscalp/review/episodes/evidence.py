"""Evidence for a seizure that people have touched: a mark, an imported row, or a judged detection."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.span_index import Span
from subscalp.review.verdicts import FinalVerdict, Verdicts, standing_final


class Extent(NamedTuple):
    onset_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.onset_s


def extent_of(spans: Iterable[Span]) -> Extent:
    """From the first onset to the last end."""
    onsets_s, ends_s = zip(*((span.onset_s, span.end_s) for span in spans), strict=True)
    return Extent(min(onsets_s), max(ends_s))


def as_point(event: Event) -> Event:
    """With its duration unknown."""
    return replace(event, duration_s=0.0)


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    """One event of the log as it now stands, seen from one viewpoint."""

    event: Event
    """Its times, type, channels and comment. The verdicts are in `verdicts`."""
    first: Event
    """As it was first stored, before any edit."""
    stored_tick: int = 0
    verdicts: Verdicts = field(default_factory=dict)
    """Each reviewer's vote or, if they cast none, their final verdict."""
    finals: Mapping[str, FinalVerdict] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    edited: bool = False
    """Whether its times were set for the whole episode, by an edit, a merge or a split."""
    edges_by: str = ""
    """The person who set or confirmed its onset and end."""
    lists: frozenset[str] = frozenset()
    """The ids of the imported lists that have it as a row."""
    listed_as: Verdict = Verdict.UNREVIEWED
    """The latest list's verdict, whether or not it was taken over."""
    judged: Extent | None = None
    """How far the episode's evidence reached when it was last judged."""
    part_of: str = ""
    """The id of the evidence that it was merged into."""
    apart: frozenset[str] = frozenset()
    """The ids of evidence that a person has called another seizure."""
    parts: tuple["Evidence", ...] = ()
    """What was merged into it. Grouping fills this in, and adds their verdicts to its own."""

    @property
    def id(self) -> str:
        return self.event.id

    @property
    def onset_s(self) -> float:
        return self.event.onset_s

    @property
    def end_s(self) -> float:
        return self.event.end_s

    @property
    def is_pointer(self) -> bool:
        """Whether it says only where a seizure is, not how long: a point, or a mark made by one click."""
        return self.is_click or not self.event.duration_s

    @property
    def is_click(self) -> bool:
        """Whether it is a mark whose length nobody chose. That length only helps to find its episode."""
        return self.event.origin == Origin.REVIEWER and not (self.edges_by or self.edited)

    @property
    def has_checked_edges(self) -> bool:
        return bool(self.edges_by) and not self.is_pointer

    @property
    def is_believed(self) -> bool:
        """Whether anyone has accepted it or is unsure of it. A final verdict speaks for everyone."""
        if final := final_of([self]):
            return final.verdict != Verdict.REJECTED
        return any(verdict != Verdict.REJECTED for verdict in self.verdicts.values())

    @property
    def is_rejected(self) -> bool:
        """Whether it has been judged, and is not believed."""
        return bool(self.verdicts) and not self.is_believed

    @property
    def stated_by(self) -> frozenset[str]:
        """The person and the lists that give it a start and an end of its own."""
        if self.is_pointer:
            return frozenset()
        return self.lists | {f"person {self.edges_by}"} if self.edges_by else self.lists

    def with_parts(self) -> tuple["Evidence", ...]:
        return (self, *self.parts)

    def seen(self) -> list[Span]:
        """The time that people have had before them: it is not asked about again."""
        spans: list[Span] = [self.event]
        for piece in self.with_parts():
            spans += [piece.first, piece.judged] if piece.judged else [piece.first]
        return spans


def final_of(stored: Iterable[Evidence]) -> FinalVerdict | None:
    """The final verdict that stands on this evidence, with what has been merged into it."""
    return standing_final(piece.finals for host in stored for piece in host.with_parts())
