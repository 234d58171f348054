"""From a channel as a user or a montage spells it to the recorded signals that make it up."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import combinations

from subscalp.recordings.source_file import MICROVOLTS, Channel

Terms = tuple[tuple[str, int], ...]
"""Recorded channels by name, each with the sign that it is added with."""

_NEW_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "SQ_D": "D", "SQ_C": "C", "SQ_P": "P"}
_REFERENCES = ("REF", "LE", "AVG", "AV", "AR", "CAR", "G2")
_PAIR = re.compile(r"(?:EEG[ _:-]*)?(\w+?)\.*(?:\s*[-:]\s*(?:EEG[ _]*)?(\w+))?")
_NOT_EEG = re.compile(
    r"E[CK]G|EMG|EOG|RESP|SPO2|SAO2|PLETH|PULSE|SNOR|FLOW|THOR|ABD|CHIN|PHOT|TRIG|STAT|STI\b|EVENT|MARK"
    r"|TEMPERAT|(?:BODY|SKIN|CORE)\W?TEMP|^(?:TEMP\d*|HR|MK|DC\d*|ACC.*|GYR.*|POL .*|[LR]OC\b.*|\W*)$"
)
_MOST_ELECTRODES = 64  # whose pairs are tried
_TEN_TWENTY = re.compile(r"(?:FP|AF|F[CT]?|CP?|TP?|PO?|O)(?:Z|[1-9]|10)")


def electrode_pair(label: str) -> tuple[str, str] | None:
    """The two electrodes in a label, by their new names: `EEG T3-Ref` and `T3` both give T7 and REF."""
    found = _PAIR.fullmatch(label.strip().upper())
    if found is None:
        return None
    first, second = found[1], found[2] or "REF"
    return _NEW_NAMES.get(first, first), _NEW_NAMES.get(second, second)


def is_named_otherwise(label: str) -> bool:
    """Whether a label says that its signal is something other than EEG."""
    return _NOT_EEG.search(label.upper()) is not None


def is_named_as_eeg(label: str) -> bool:
    """Whether a label says EEG, or names an electrode of the 10-20 system."""
    pair = electrode_pair(label)
    says_eeg = label.upper().startswith("EEG") or (pair and _TEN_TWENTY.fullmatch(pair[0]))
    return bool(says_eeg) and not is_named_otherwise(label)


def looks_like_eeg(channel: Channel) -> bool:
    """A voltage, fast enough to hold EEG, whose label does not say that it is something else."""
    return channel.unit == MICROVOLTS and channel.rate_hz >= 32 and not is_named_otherwise(channel.name)


class ElectrodeGraph:
    """The channels of one file as a graph of electrodes: any two that are joined can be derived."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = {channel.name.casefold(): channel for channel in channels}
        self._edges: dict[str, list[tuple[str, str, int]]] = defaultdict(list)
        for channel in channels:
            if channel.calibrated and (pair := electrode_pair(channel.name)):
                self._edges[pair[0]].append((pair[1], channel.name, 1))
                self._edges[pair[1]].append((pair[0], channel.name, -1))

    def resolve(self, name: str) -> Terms | None:
        """A recorded channel in any letter case, a pair of electrodes, or `A-B` of two channels."""
        if terms := self._recorded_or_pair(name):
            return terms
        for hyphen in (position for position, character in enumerate(name) if character == "-"):
            left, right = self._recorded_or_pair(name[:hyphen]), self._recorded_or_pair(name[hyphen + 1 :])
            if left and right and (terms := self._if_summable(left + tuple((n, -sign) for n, sign in right))):
                return terms
        return None

    def _recorded_or_pair(self, name: str) -> Terms | None:
        if channel := self._channels.get(name.strip().casefold()):
            return ((channel.name, 1),)
        if (pair := electrode_pair(name)) is None:
            return None
        ends = _REFERENCES if pair[1] == "REF" else (pair[1],)
        return next(
            filter(None, (self._if_summable(self._shortest_path(pair[0], end)) for end in ends)), None
        )

    def _shortest_path(self, start: str, end: str) -> Terms:
        routes: dict[str, Terms] = {start: ()}
        waiting = deque([start])
        while waiting and end not in routes:
            electrode = waiting.popleft()
            for neighbour, name, sign in self._edges.get(electrode, ()):
                if neighbour not in routes:
                    routes[neighbour] = (*routes[electrode], (name, sign))
                    waiting.append(neighbour)
        return routes.get(end, ())

    def _if_summable(self, terms: Terms) -> Terms | None:
        """The terms, or None if they differ in rate or unit and so cannot be added up."""
        channels = [self._channels[name.casefold()] for name, _ in terms]
        return terms if len({(channel.rate_hz, channel.unit) for channel in channels}) == 1 else None


def common_traces(first: Sequence[Channel], second: Sequence[Channel]) -> Iterator[tuple[Terms, Terms]]:
    """How each of two files gives a trace: first those that both recorded, then those both can derive."""
    ours, theirs = (
        {electrode_pair(channel.name) or channel.name.casefold(): channel.name for channel in table}
        for table in (first, second)
    )
    yield from ((((name, 1),), ((theirs[trace], 1),)) for trace, name in ours.items() if trace in theirs)
    electrodes = [
        {end: None for trace in traces if isinstance(trace, tuple) for end in trace if end not in _REFERENCES}
        for traces in (ours, theirs)
    ]
    graphs = ElectrodeGraph(first), ElectrodeGraph(second)
    for pair in combinations([end for end in electrodes[0] if end in electrodes[1]][:_MOST_ELECTRODES], 2):
        our_terms, their_terms = (graph.resolve("-".join(pair)) for graph in graphs)
        if our_terms and their_terms and not (pair in ours and pair in theirs):
            yield our_terms, their_terms
