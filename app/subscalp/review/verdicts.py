"""From the verdicts that reviewers have given to the one that an episode shows."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from subscalp.core.event import Verdict

Verdicts = Mapping[str, Verdict]
"""Each reviewer's own verdict, by name."""

_WEAKEST_FIRST = (Verdict.REJECTED, Verdict.UNSURE, Verdict.ACCEPTED)

T = TypeVar("T")


class FinalVerdict(NamedTuple):
    """It settles an episode whatever the votes. They sort from the earliest to the latest."""

    tick: int
    reviewer: str
    verdict: Verdict
    reason: str


@dataclass(frozen=True)
class Viewpoint:
    """Whose verdicts count. With no reviewer, the final verdicts and else the majority's."""

    reviewer: str | None = None
    blind: bool = False
    """Whether other reviewers' verdicts, types, edges and comments are hidden."""

    def visible(self, verdicts: Mapping[str, T]) -> Mapping[str, T]:
        return self._own(verdicts) if self.blind else verdicts

    def deciding(self, verdicts: Verdicts) -> Verdicts:
        """The reviewer's own verdict or, if they have given none, all that they may see."""
        return self._own(verdicts) or self.visible(verdicts)

    def _own(self, verdicts: Mapping[str, T]) -> Mapping[str, T]:
        return {name: verdict for name, verdict in verdicts.items() if name == self.reviewer}


def majority(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict of more than half of those who gave one; else unsure."""
    counts = Counter(verdicts)
    if not counts:
        return Verdict.UNREVIEWED
    verdict, votes = counts.most_common(1)[0]
    return verdict if 2 * votes > counts.total() else Verdict.UNSURE


def standing_final(pieces: Iterable[Mapping[str, FinalVerdict]]) -> FinalVerdict | None:
    """The final verdict on an episode, from each reviewer's on its pieces of evidence.

    On one piece the latest holds. Between pieces a seizure outweighs a rejection, as in `combined_verdicts`.
    """
    latest = [max(piece.values()) for piece in pieces if piece]
    return max(latest, key=lambda final: (_WEAKEST_FIRST.index(final.verdict), final), default=None)


def combined_verdicts(pieces: Iterable[Verdicts]) -> Verdicts:
    """Each reviewer's verdict on an episode, from their verdicts on its pieces of evidence.

    Someone who accepted one piece and rejected another, such as a duplicate, has seen a seizure there.
    """
    verdicts: dict[str, Verdict] = {}
    for piece in pieces:
        for name, verdict in piece.items():
            verdicts[name] = max(verdict, verdicts.get(name, verdict), key=_WEAKEST_FIRST.index)
    return verdicts
