"""What a verdict, an edit, a merge or a split on an episode writes to the log of its evidence."""

import time
import uuid
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from subscalp.core.errors import StoreError
from subscalp.core.event import PROLONGED_S, DiaryVerdict, Event, Origin, Verdict
from subscalp.recordings.study import Anchor
from subscalp.review.episodes.episode import Episode
from subscalp.review.episodes.evidence import Evidence, Extent, extent_of, final_of
from subscalp.review.patient_reports import eeg_around_s
from subscalp.review.store.ledger import Changes
from subscalp.review.store.store import Store
from subscalp.review.verdicts import combined_verdicts, standing_final

PendingChanges = list[tuple[Event, Changes]]
"""Pieces of evidence with their changes. One that is not in the log yet is stored first."""


def new_id() -> str:
    return uuid.uuid4().hex[:20]


class EpisodeChanges:
    """The changes of the store's present reviewer."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._reviewer = store.reviewer
        self._anchor = store.ledger.anchor

    def verdict(self, episode: Episode, verdict: Verdict, reason: str, final: bool = False) -> PendingChanges:
        """On the evidence that gives the episode its times, and on any that this reviewer judged before.

        Their final verdict stays final when they change it. Unreviewed withdraws it, and leaves their vote.
        """
        own_finals = [piece.event for piece in episode.stored_evidence if self._reviewer in piece.finals]
        if verdict == Verdict.UNREVIEWED and own_finals:
            return [(event, {"final": None}) for event in own_finals]
        is_theirs = episode.event.final and episode.event.reviewer == self._reviewer
        if verdict != Verdict.UNREVIEWED and (final or is_theirs):
            return self._final(episode, verdict, reason)
        judged = [piece.event for piece in episode.stored_evidence if self._reviewer in piece.verdicts]
        change = {"verdict": Verdict(verdict).value, "reason": reason}
        return [(event, change) for event in (*episode.timing, *judged)]

    def final_change(self, verdict: Verdict, reason: str, tick: int = 0) -> Changes:
        """The `tick` orders final verdicts, and is by default the present moment."""
        tick = tick or time.time_ns() // 1000
        return {"final": {"verdict": Verdict(verdict).value, "reason": reason, "tick": tick}}

    def _final(self, episode: Episode, verdict: Verdict, reason: str) -> PendingChanges:
        earlier = final_of(episode.stored_evidence)
        if earlier and earlier.reviewer == self._reviewer:
            tick = earlier.tick
        else:  # later than the others, even if their computers' clocks were ahead
            ticks = [final.tick for piece in episode.stored_evidence for final in piece.finals.values()]
            tick = max(time.time_ns() // 1000, max(ticks, default=0) + 1)
        others = [piece.event for piece in episode.stored_evidence if _needs_final(piece, verdict)]
        return [(event, self.final_change(verdict, reason, tick)) for event in (*episode.timing, *others)]

    def diary_verdict(self, report: Event, verdict: DiaryVerdict, seizure_id: str = "") -> PendingChanges:
        """With the time and the amount of EEG that were judged, so that it lapses if they change."""
        given = {
            "verdict": DiaryVerdict(verdict).value,
            "by": self._reviewer,
            "seizure": seizure_id,
            "anchor": self._anchor(report.onset_s),
            "duration_s": report.duration_s,
            "eeg_s": round(eeg_around_s(report, self._store.study), 3),
        }
        return [(report, {"diary_verdict": given if verdict else None})]

    def acknowledge(self, episode: Episode, verdict: Verdict, extend: bool | None) -> PendingChanges:
        """Note that a verdict was given in sight of the evidence that reaches beyond the episode.

        With `extend`, the episode takes that evidence's times. By default it does so if it has come back,
        is accepted again, and has its edges from a detector.
        """
        if episode.reach is None or verdict == Verdict.UNREVIEWED:
            return []
        # A first verdict may be one of a batch, so it dismisses neither a possible seizure nor a long one.
        if not episode.needs_rereview and (
            verdict == Verdict.REJECTED or episode.reach.duration_s >= PROLONGED_S
        ):
            return []
        if extend is None:
            stated = any(piece.stated_by for piece in episode.timed_by)
            extend = episode.needs_rereview and verdict == Verdict.ACCEPTED and not stated
        whole = extent_of([episode.event, *episode.sources()])
        pending: PendingChanges = [
            (_host(episode), {"judged": [self._anchor(whole.onset_s), whole.duration_s]})
        ]
        if extend:
            pending += self.times(episode, episode.reach.onset_s, episode.reach.duration_s, checked=False)
        return pending

    def labels(self, episode: Episode, labels: Changes) -> PendingChanges:
        """Set the type and other labels. A new comment replaces those of all the evidence."""
        for_others = {**labels, "comment": ""} if "comment" in labels else labels
        return [
            (_host(episode), labels),
            *((piece.event, for_others) for piece in episode.stored_evidence[1:]),
        ]

    def times(self, episode: Episode, onset_s: float, duration_s: float, *, checked: bool) -> PendingChanges:
        """The episode's other evidence stays with it, wherever its edges go."""
        host = _host(episode)
        change = self._times(host, onset_s, duration_s, self._reviewer if checked else "")
        return [
            (host, change),
            *((piece.event, {"part_of": host.id}) for piece in episode.stored_evidence[1:]),
        ]

    def delete(self, episode: Episode) -> PendingChanges:
        """Its marks and imported rows go. Its detections stay."""
        events = [piece.event for piece in episode.stored_evidence] or [episode.event]
        removable = [event for event in events if event.origin != Origin.DETECTOR]
        if not removable:
            raise StoreError("A detection cannot be deleted. Reject it, so that it is not proposed again.")
        return [(event, {"deleted": True}) for event in removable]

    def merge(self, episodes: Sequence[Episode]) -> PendingChanges:
        for episode in episodes:
            self._refuse_if_settled_by_another(episode, "merge")
        first = min(episodes, key=lambda episode: (not episode.stored_evidence, episode.event.onset_s))
        host, extent = _host(first), extent_of(episode.event for episode in episodes)
        checked = all(episode.event.edges_checked for episode in episodes)
        change = self._times(host, extent.onset_s, extent.duration_s, self._reviewer if checked else "")
        parts = [
            event
            for episode in episodes
            for event in (*episode.timing, *(p.event for p in episode.stored_evidence))
        ]
        return [
            (host, {**change, "regrouped": new_id()}),
            *((event, {"part_of": host.id}) for event in parts if event.id != host.id),
        ]

    def keep_apart(self, one: Episode, other: Episode) -> PendingChanges:
        return [
            (
                _host(a),
                {"apart": sorted({_host(b).id, *(a.stored_evidence[0].apart if a.stored_evidence else ())})},
            )
            for a, b in ((one, other), (other, one))
        ]

    def split(self, episode: Episode, time_s: float) -> tuple[PendingChanges, list[str]]:
        """Also returns the two episodes' ids. Evidence that begins after the time goes with the second."""
        event = episode.event
        self._refuse_if_settled_by_another(episode, "split")
        if not event.onset_s < time_s < event.end_s:
            raise StoreError("An event can be split only between its onset and its end.")
        stored = episode.stored_evidence or (Evidence(event=episode.timing[0], first=episode.timing[0]),)
        sides = (
            [p for p in stored if p.first.onset_s < time_s],
            [p for p in stored if p.first.onset_s >= time_s],
        )
        extents = _halves(episode, time_s)
        hosts = [
            side[0].event if side else replace(event, id=new_id(), onset_s=e.onset_s, duration_s=e.duration_s)
            for side, e in zip(sides, extents, strict=True)
        ]
        own_verdict = combined_verdicts(piece.verdicts for piece in stored).get(self._reviewer)
        final = final_of(stored)
        apart = {id_ for piece in stored for id_ in piece.apart} - {piece.id for piece in stored}
        edges_by = self._reviewer if event.edges_checked else ""
        pending: PendingChanges = []
        for side, host, other, extent in zip(sides, hosts, hosts[::-1], extents, strict=True):
            change = self._times(host, extent.onset_s, extent.duration_s, edges_by)
            change |= {"part_of": "", "apart": sorted({*apart, other.id}), "regrouped": new_id()}
            if event.arises_from and not side:
                change["arises_from"] = event.arises_from.value
            if final:
                if not final_of(side):
                    change |= self.final_change(final.verdict, final.reason, final.tick)
            elif own_verdict and not any(self._reviewer in piece.verdicts for piece in side):
                change |= {"verdict": own_verdict.value, "reason": event.reason}
            pending += [(host, change), *((piece.event, {"part_of": host.id}) for piece in side[1:])]
        return pending, [host.id for host in hosts]

    def _refuse_if_settled_by_another(self, episode: Episode, verb: str) -> None:
        """That would change the count behind a final verdict's back. It holds for blind reviewers too."""
        final = standing_final(
            self._store.ledger.records[piece.id].finals() for piece in episode.stored_evidence
        )
        if final and final.reviewer != self._reviewer:
            raise StoreError(
                f"{final.reviewer} has settled this episode with a final verdict. Ask them to {verb} it, "
                "or give a final verdict of your own first. Nothing was changed."
            )

    def _times(self, host: Event, onset_s: float, duration_s: float, edges_by: str) -> dict[str, Any]:
        change = {"duration_s": round(float(duration_s), 6), "edges_by": edges_by}
        stays = onset_s == host.onset_s and not self._has_lost_its_file(host)
        return change if stays else change | {"anchor": self._anchor(onset_s)}

    def _has_lost_its_file(self, event: Event) -> bool:
        """Then confirming its edges ties it to the EEG that is there now."""
        record = self._store.ledger.records.get(event.id)
        if record is None or not event.is_seizure:
            return False
        anchor = Anchor(*record.values(None)["anchor"])
        return not (anchor.is_off_samples or self._store.anchors.has_file(anchor.file_key))


def _needs_final(piece: Evidence, verdict: Verdict) -> bool:
    """Whether the piece would otherwise outweigh the final verdict, or break away from it and be counted."""
    if piece.finals or verdict == Verdict.ACCEPTED:
        return bool(piece.finals)
    return piece.is_believed if verdict == Verdict.UNSURE else bool(piece.verdicts)


def _host(episode: Episode) -> Event:
    """The evidence that has the episode's id."""
    return episode.stored_evidence[0].event if episode.stored_evidence else episode.timing[0]


def _halves(episode: Episode, time_s: float) -> tuple[Extent, Extent]:
    """Cut at the time or, where that lies in a pause of the evidence, leave the pause out."""
    event, end_s, onset_s = episode.event, time_s, time_s
    # Evidence as long as the whole episode shows no pause in it.
    pieces = [e for e in episode.sources() if 0 < e.duration_s < event.duration_s - 1e-3]
    before = [e.end_s for e in pieces if event.onset_s < e.end_s <= time_s]
    after = [e.onset_s for e in pieces if time_s <= e.onset_s < event.end_s]
    if before and after and not any(e.onset_s < time_s < e.end_s for e in pieces):
        end_s, onset_s = max(before), min(after)
    return Extent(event.onset_s, end_s), Extent(onset_s, event.end_s)
