"""The ways to look at a study's channels, and which of them a detector is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from subscalp.recordings.electrodes import ElectrodeGraph, is_named_otherwise, looks_like_eeg
from subscalp.recordings.source_file import MICROVOLTS, Channel
from subscalp.recordings.study import Study

_LONGITUDINAL = (
    ("Fp1", "F7", "T7", "P7", "O1"),
    ("Fp2", "F8", "T8", "P8", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
)
_TRANSVERSE = (
    ("F7", "Fp1", "Fp2", "F8"),
    ("F7", "F3", "Fz", "F4", "F8"),
    ("T7", "C3", "Cz", "C4", "T8"),
    ("P7", "P3", "Pz", "P4", "P8"),
    ("P7", "O1", "O2", "P8"),
)
_FEWEST_IN_A_CHAIN = 2


def _links(chains: tuple[tuple[str, ...], ...]) -> list[str]:
    return [f"{first}-{second}" for chain in chains for first, second in pairwise(chain)]


TRIPLETS: tuple[tuple[str, str], ...] = tuple(
    pair for chain in (*_LONGITUDINAL, ("C3", "Cz", "C4")) for pair in pairwise(_links((chain,)))
)
"""Three neighbouring electrodes in a near-straight line, as an implant has them, as two bipolar channels."""


@dataclass(frozen=True)
class Derivation:
    """One trace: its label on screen, the channel to ask `Study.read` for, and how it is drawn."""

    label: str
    channel: str
    gain: float = 1.0
    visible: bool = True


@dataclass(frozen=True)
class Montage:
    name: str
    derivations: tuple[Derivation, ...]

    @property
    def shown(self) -> tuple[Derivation, ...]:
        return tuple(derivation for derivation in self.derivations if derivation.visible)


def montages_for(study: Study) -> list[Montage]:
    """The montages that the study's channels allow, "As recorded" first. Triplets are apart."""
    recorded = _montage("As recorded", [channel.name for channel in study.channels])
    if pair := subscalp_pair(study):
        derivations = Derivation("D-C", pair[0]), Derivation("P-C", pair[1]), Derivation("D-P", "D-P")
        return [recorded, Montage("Subscalp", derivations)]
    bipolar = [
        _montage(name, links)
        for name, chains in (("Longitudinal bipolar", _LONGITUDINAL), ("Transverse bipolar", _TRANSVERSE))
        if len(links := _available(study.has_channel, chains)) > _FEWEST_IN_A_CHAIN
    ]
    return [recorded, *bipolar]


def triplets_for(study: Study) -> list[Montage]:
    """A two-channel montage, named like `F7-T7-P7`, for each of `TRIPLETS` that the study can give."""
    return [
        _montage(f"{first}-{second.partition('-')[2]}", [first, second])
        for first, second in TRIPLETS
        if study.has_channel(first) and study.has_channel(second)
    ]


def subscalp_pair(study: Study) -> tuple[str, str] | None:
    """The recorded names of the distal and the proximal contact against the centre."""
    if not all(map(study.has_channel, ("D-C", "P-C", "D-P"))):
        return None
    return study.channel("D-C").name, study.channel("P-C").name


def detection_channels(study: Study) -> tuple[str, ...]:
    """What a detector is given unless the user chooses. Where files differ, the choice that covers most."""
    tables = [
        (table, ElectrodeGraph(table), time_s) for table, time_s in study.recorded_by_channels().items()
    ]
    choices = [_for_detection(study, study.channels, study.has_channel)]
    if len(tables) > 1:
        choices += [_for_detection(study, table, graph.resolve) for table, graph, _ in tables]

    def channel_seconds(names: tuple[str, ...]) -> float:
        return len(names) * sum(time_s for _, graph, time_s in tables if all(map(graph.resolve, names)))

    return max(choices, key=channel_seconds)


def _for_detection(
    study: Study, channels: Sequence[Channel], has: Callable[[str], object]
) -> tuple[str, ...]:
    if len(channels) <= 2:
        names = tuple(channel.name for channel in channels)
        return tuple(name for name in names if not is_named_otherwise(name)) or names
    if pair := subscalp_pair(study):
        return pair
    eeg = [channel for channel in channels if looks_like_eeg(channel)]
    chain = _available(has, _LONGITUDINAL)
    # A few links that happen to exist would leave most of the head unwatched.
    if len(chain) >= max(_FEWEST_IN_A_CHAIN, min(len(eeg), 16) // 2):
        return tuple(chain)
    voltages = [channel for channel in channels if channel.unit == MICROVOLTS]
    return tuple(channel.name for channel in eeg or voltages or channels)


def _available(has: Callable[[str], object], chains: tuple[tuple[str, ...], ...]) -> list[str]:
    return [link for link in _links(chains) if has(link)]


def _montage(name: str, channels: list[str]) -> Montage:
    return Montage(name, tuple(Derivation(channel, channel) for channel in channels))
