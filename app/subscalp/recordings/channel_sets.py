"""A study's channels, across files that may differ in them."""

from collections.abc import Iterable
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.recordings.electrodes import ElectrodeGraph, Terms
from subscalp.recordings.source_file import Channel

ChannelSet = tuple[Channel, ...]


def set_key(channels: ChannelSet) -> frozenset[tuple[str, float, str]]:
    """The same in any order, and for any physical range: many exports give each file its own."""
    return frozenset((channel.name.casefold(), channel.rate_hz, channel.unit) for channel in channels)


class ChannelSets:
    """Finds a recorded or derived channel in each of the distinct sets that a study's files have."""

    def __init__(self, study: Path, of_each_file: Iterable[ChannelSet]) -> None:
        self._study = study
        self.distinct: dict[object, ChannelSet] = {}
        for channels in of_each_file:
            self.distinct.setdefault(set_key(channels), channels)
        self._graphs = {key: ElectrodeGraph(channels) for key, channels in self.distinct.items()}
        self._derivations: dict[tuple[int, str], list[tuple[int, int]]] = {}
        first, *others = self.distinct.values()
        union = list(first)
        for channels in others:
            known = ElectrodeGraph(union)
            union += [channel for channel in channels if len(known.resolve(channel.name) or ()) != 1]
        self.union = tuple(union)
        """Every signal once, under the name that it first had."""

    def has(self, name: str) -> bool:
        return any(graph.resolve(name) for graph in self._graphs.values())

    def channel(self, name: str) -> Channel:
        """Raises RecordingError if no file can give it."""
        terms = self._terms(name)
        first = next(each for own in self.distinct.values() for each in own if each.name == terms[0][0])
        return first if terms == ((first.name, 1),) else Channel(name, first.rate_hz, first.unit)

    def derivation(self, channels: ChannelSet, name: str) -> list[tuple[int, int]]:
        """Which of one file's signals to add, with their signs; none if it cannot give the channel."""
        key = id(channels), name  # Files share their tuple of channels, and hashing it is slow.
        if key not in self._derivations:
            self._terms(name)
            names = [known.name.casefold() for known in channels]
            terms = self._graphs[set_key(channels)].resolve(name) or ()
            self._derivations[key] = [(names.index(term.casefold()), sign) for term, sign in terms]
        return self._derivations[key]

    def _terms(self, name: str) -> Terms:
        for graph in self._graphs.values():
            if terms := graph.resolve(name):
                return terms
        names = ", ".join(known.name for known in self.union[:40])
        raise RecordingError(f"{self._study}: has no channel {name!r}. Its channels are: {names}.")
