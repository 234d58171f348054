"""What changes care: tonic-clonic seizures, above all from sleep; prolonged seizures; and clusters."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from subscalp.analysis.summary import Summary
from subscalp.core.event import PROLONGED_S, ArisesFrom, Event
from subscalp.core.intervals import DAY_S
from subscalp.core.wording import counted, duration_text
from subscalp.recordings.time_text import when_text

CLUSTER_SEIZURES = 3
CLUSTER_S = DAY_S
CLUSTER_RULE = f"{CLUSTER_SEIZURES} or more seizures in {duration_text(CLUSTER_S)}"
MOST_NAMED = 10
_MOST_CLUSTERS_NAMED = 3

Cluster = tuple[Event, ...]


@dataclass(frozen=True)
class RedFlags:
    """Of a period's accepted seizures, each in time order."""

    tonic_clonic: tuple[Event, ...]
    prolonged: tuple[Event, ...]
    clusters: tuple[Cluster, ...]
    """The first may begin before the period."""
    preceding: frozenset[Event]
    """The seizures before the period with which the first cluster may begin."""

    @property
    def from_sleep(self) -> tuple[Event, ...]:
        """The tonic-clonic seizures that carry the highest risk of sudden death."""
        return tuple(seizure for seizure in self.tonic_clonic if seizure.arises_from is ArisesFrom.SLEEP)

    @property
    def most_serious(self) -> list[Event]:
        """One seizure for each finding, the gravest first: those that a report should show."""
        largest_cluster: Cluster = max(self.clusters, key=len, default=())
        in_cluster = [seizure for seizure in largest_cluster if seizure not in self.preceding]
        findings = self.from_sleep or self.tonic_clonic, self.prolonged, in_cluster
        longest = (max(own, key=lambda seizure: seizure.duration_s) for own in findings if own)
        return list(dict.fromkeys(longest))


def red_flags(summary: Summary) -> RedFlags:
    clocked = summary.clocked_seizures
    preceding = [
        each for each in summary.preceding if clocked and clocked[0].onset_s - each.onset_s <= CLUSTER_S
    ]
    return RedFlags(
        tonic_clonic=tuple(each for each in summary.seizures if each.is_tonic_clonic),
        prolonged=tuple(summary.prolonged),
        clusters=tuple(_clusters([*preceding, *clocked])),
        preceding=frozenset(preceding),
    )


def tonic_clonic_kind(seizure: Event) -> str:
    """The tonic-clonic type with the onset that is known of this seizure."""
    if seizure.is_tonic_clonic:
        return seizure.kind
    if seizure.kind.startswith("sz_foc"):
        return "sz_foc_f2b"
    return "sz_gen_m_tonicClonic" if seizure.kind.startswith("sz_gen") else "sz_uo_m_tonicClonic"


def _clusters(seizures: Sequence[Event]) -> Iterator[Cluster]:
    """Each is a first seizure and all that follow within a day, so that none grows without end."""
    first = 0
    while first < len(seizures):
        stop = bisect_right(seizures, seizures[first].onset_s + CLUSTER_S, key=lambda each: each.onset_s)
        if stop - first >= CLUSTER_SEIZURES:
            yield tuple(seizures[first:stop])
            first = stop
        else:
            first += 1


def red_flag_lines(summary: Summary) -> list[str]:
    """A sentence for each finding that there is."""
    return list(named_red_flags(summary).values())


def named_red_flags(summary: Summary) -> dict[str, str]:
    flags = red_flags(summary)

    def when(seizure: Event) -> str:
        return when_text(summary.study, seizure.onset_s)

    lines = {}
    if seizures := flags.tonic_clonic:
        states = {each: each.arises_from or summary.sleep.state_before(each) for each in seizures}
        gravest = sorted(seizures, key=lambda each: (states[each] is not ArisesFrom.SLEEP, -each.onset_s))
        shown = sorted(gravest[:MOST_NAMED], key=lambda each: each.onset_s)
        named = [when(each) + _state_text(each, states[each]) for each in shown]
        what = counted(len(seizures), "tonic-clonic seizure") + _sleep_text(flags)
        lines["Tonic-clonic"] = f"{what}: {_listed(named, len(seizures), 'more')}."
    if seizures := flags.prolonged:
        longest = sorted(seizures, key=lambda each: -each.duration_s)[:MOST_NAMED]
        named = [
            f"{duration_text(each.duration_s)} {when(each)}" + " (edges unchecked)" * (not each.edges_checked)
            for each in seizures
            if each in longest
        ]
        what = f"{counted(len(seizures), 'seizure')} of {PROLONGED_S / 60:g} minutes or more"
        lines["Prolonged"] = f"{what}: {_listed(named, len(seizures), 'shorter')}."
    if clusters := flags.clusters:
        largest = sorted(clusters, key=lambda each: (-len(each), -each[0].onset_s))[:_MOST_CLUSTERS_NAMED]
        named = [
            f"{len(each)} in {duration_text(each[-1].end_s - each[0].onset_s)}, the first {when(each[0])}"
            + (f" ({early} before this period)" if (early := len(flags.preceding.intersection(each))) else "")
            for each in clusters
            if each in largest
        ]
        what = f"{counted(len(clusters), 'cluster')} of {CLUSTER_RULE}"
        lines["In clusters"] = f"{what}: {_listed(named, len(clusters), 'more')}."
    return lines


def _state_text(seizure: Event, state: ArisesFrom) -> str:
    return f", from {state}" + " (estimated)" * (not seizure.arises_from) if state else ""


def _sleep_text(flags: RedFlags) -> str:
    unmarked = sum(not seizure.arises_from for seizure in flags.tonic_clonic)
    if unmarked == len(flags.tonic_clonic):
        return " (sleep or wake not marked)"
    if len(flags.tonic_clonic) == 1:
        return ""
    rest = f", {unmarked:,} not marked" if unmarked else ""
    if unmarked and not flags.from_sleep:  # "none from sleep" could contradict an estimate
        return f" ({len(flags.tonic_clonic) - unmarked:,} from wake{rest})"
    return f" ({len(flags.from_sleep) or 'none'} from sleep{rest})"


def _listed(named: Sequence[str], count: int, rest: str) -> str:
    return "; ".join([*named, *([f"and {count - len(named):,} {rest}"] if count > len(named) else [])])
