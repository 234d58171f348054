"""Inter-rater agreement: Cohen's and Fleiss' kappa, and the events in dispute."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from subscalp.core.event import Verdict

Verdicts = Mapping[str, Mapping[str, Verdict]]
"""For each event's id, each reviewer's own verdict."""

# Landis and Koch's words for kappa, each with the highest value that it covers.
_STRENGTHS = (
    (0.0, "no better than chance"),
    (0.2, "slight"),
    (0.4, "fair"),
    (0.6, "moderate"),
    (0.8, "substantial"),
)


@dataclass(frozen=True)
class Agreement:
    """Over the events that at least two of these reviewers judged. Unsure is a verdict of its own."""

    reviewers: tuple[str, ...]
    events: int
    unanimous: int
    kappa: float | None
    """None with no shared event, or where one verdict was the only one given: chance explains that too."""

    @property
    def strength(self) -> str:
        if self.kappa is None:
            return ""
        return next((words for most, words in _STRENGTHS if round(self.kappa, 2) <= most), "almost perfect")


@dataclass(frozen=True)
class ReviewerComparison:
    overall: Agreement
    """Cohen's kappa for two reviewers, Fleiss' for more."""
    pairs: tuple[Agreement, ...]
    disagreements: tuple[str, ...]
    """The ids of the events with differing verdicts."""


def compare_reviewers(verdicts: Verdicts) -> ReviewerComparison:
    names = tuple(sorted({name for given in verdicts.values() for name in given}))
    shared = [given for given in verdicts.values() if len(given) > 1]
    pairs = tuple(_cohen(first, second, shared) for first, second in combinations(names, 2))
    return ReviewerComparison(
        overall=pairs[0] if len(pairs) == 1 else _fleiss(names, shared),
        pairs=pairs,
        disagreements=tuple(id_ for id_, given in verdicts.items() if len(set(given.values())) > 1),
    )


def _cohen(first: str, second: str, shared: Sequence[Mapping[str, Verdict]]) -> Agreement:
    both = [(given[first], given[second]) for given in shared if first in given and second in given]
    if not both:
        return Agreement((first, second), 0, 0, None)
    same = sum(one == other for one, other in both)
    firsts, seconds = Counter(one for one, _ in both), Counter(other for _, other in both)
    by_chance = sum(firsts[verdict] * seconds[verdict] for verdict in firsts) / len(both) ** 2
    return Agreement((first, second), len(both), same, _kappa(same / len(both), by_chance))


def _fleiss(names: tuple[str, ...], shared: Sequence[Mapping[str, Verdict]]) -> Agreement:
    """Each event weighs the same, however many reviewers judged it."""
    if not shared:
        return Agreement(names, 0, 0, None)
    votes = [Counter(given.values()) for given in shared]
    agreeing = (sum(n * (n - 1) for n in v.values()) / (v.total() * (v.total() - 1)) for v in votes)
    shares = (sum(v[verdict] / v.total() for v in votes) / len(votes) for verdict in Verdict)
    kappa = _kappa(sum(agreeing) / len(votes), sum(share**2 for share in shares))
    return Agreement(names, len(votes), sum(len(v) == 1 for v in votes), kappa)


def _kappa(observed: float, by_chance: float) -> float | None:
    return (observed - by_chance) / (1 - by_chance) if by_chance < 1 else None
