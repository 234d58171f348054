"""A review's episodes from one viewpoint. A change regroups only its neighbourhood."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from subscalp.core.event import Event
from subscalp.core.span_index import SpanIndex
from subscalp.review.episodes.episode import Episode, episodes_of, lone_detection, lone_evidence
from subscalp.review.episodes.evidence import Evidence, Extent, extent_of
from subscalp.review.episodes.grouping import CLOSE_S
from subscalp.review.verdicts import Viewpoint

# Evidence further apart than this has no bearing on each other.
_APART_S = CLOSE_S + 1


class _Footprint(NamedTuple):
    """All the time that one piece of evidence for a seizure bears on."""

    onset_s: float
    end_s: float
    item: Evidence | Event


class EpisodeIndex:
    def __init__(
        self,
        stored: Iterable[Evidence],
        detections: Iterable[Event],
        detectors: Sequence[str],
        viewpoint: Viewpoint,
    ) -> None:
        """`detections` are those at or above the threshold; `detectors` has the one chosen last first."""
        self.evidence = {piece.id: piece for piece in stored}
        self._detections = {detection.id: detection for detection in detections}
        self._detectors, self._viewpoint = detectors, viewpoint
        self._parts: dict[str, set[str]] = {}  # by the id of what they were merged into
        for piece in self.evidence.values():
            self._note_part(piece)
        self._footprints_of = {id_: self._footprints_for(id_) for id_ in {*self.evidence, *self._detections}}
        self._footprints = SpanIndex(each for own in self._footprints_of.values() for each in own)
        episodes = [
            episode for cluster in _clusters(self._footprints.all) for episode in self._group(cluster)
        ]
        episodes += filter(None, map(self._other_kind, self._footprints_of))
        self._by_id = {id_: episode for episode in episodes for id_ in episode.ids}
        self.shown = SpanIndex(sorted((episode.event for episode in episodes), key=lambda event: event.id))
        self.journal: list[tuple[Event, bool]] = []
        """Each event that has come (True) or gone since, for those who keep lists of their own."""

    def episode(self, id_: str) -> Episode | None:
        """By its own id, or that of any of its evidence."""
        return self._by_id.get(id_)

    def episodes(self) -> list[Episode]:
        return [self._by_id[event.id] for event in self.shown.all]

    def with_evidence(self, stored: Iterable[Evidence], viewpoint: Viewpoint) -> "EpisodeIndex":
        """The same detections with other evidence from people."""
        return EpisodeIndex(stored, self._detections.values(), self._detectors, viewpoint)

    def update(self, changed: Mapping[str, Evidence | None]) -> None:
        """Take in people's changes, by id. None is evidence that has gone."""
        for id_, piece in changed.items():
            if piece is None:
                self.evidence.pop(id_, None)
            else:
                self.evidence[id_] = piece
                self._note_part(piece)
        self._regroup({*changed, *(part for id_ in changed for part in self._parts.get(id_, ()))})

    def replace_detections(self, old: Sequence[Event], new: Sequence[Event]) -> None:
        for detection in old:
            self._detections.pop(detection.id, None)
        self._detections.update({detection.id: detection for detection in new})
        self._regroup({detection.id for detection in (*old, *new)})

    def _note_part(self, piece: Evidence) -> None:
        if piece.part_of:
            self._parts.setdefault(piece.part_of, set()).add(piece.id)

    def _footprints_for(self, id_: str) -> list[_Footprint]:
        piece, detection, found = self.evidence.get(id_), self._detections.get(id_), []
        if piece and piece.event.is_seizure:
            host = self.evidence.get(piece.part_of, piece)
            found.append(_Footprint(*extent_of([*piece.seen(), host]), piece))
        if detection and detection.is_seizure and (found or not piece):
            found.append(_Footprint(detection.onset_s, detection.end_s, detection))
        return found

    def _group(self, cluster: Sequence[_Footprint]) -> list[Episode]:
        stored = [each.item for each in cluster if isinstance(each.item, Evidence)]
        detections = [each.item for each in cluster if isinstance(each.item, Event)]
        return episodes_of(stored, detections, self._detectors, self._viewpoint)

    def _other_kind(self, id_: str) -> Episode | None:
        """The episode of a marker, an artefact or the like, which is never grouped."""
        if self._footprints_of.get(id_):
            return None
        if piece := self.evidence.get(id_):
            return lone_evidence(piece, self._viewpoint)
        return lone_detection(self._detections[id_]) if id_ in self._detections else None

    def _regroup(self, ids: set[str]) -> None:
        touched: list[_Footprint] = []
        for id_ in ids:
            gone, come = self._footprints_of.pop(id_, []), self._footprints_for(id_)
            for footprint in gone:
                self._footprints.remove(footprint)
            for footprint in come:
                self._footprints.add(footprint)
            self._footprints_of[id_] = come
            touched += gone + come
        near = {id(each): each for window in self._windows(touched) for each in self._near(window)}
        old = filter(None, map(self.episode, {*ids, *(each.item.id for each in near.values())}))
        clusters = _clusters(sorted(near.values(), key=lambda each: each.onset_s))
        new = [episode for cluster in clusters for episode in self._group(cluster)]
        self._swap(
            {episode.event.id: episode for episode in old}, [*new, *filter(None, map(self._other_kind, ids))]
        )

    def _windows(self, touched: Sequence[_Footprint]) -> Iterator[Extent]:
        """Around each footprint, as far as evidence follows on evidence."""
        window = None
        for footprint in sorted(touched, key=lambda each: each.onset_s):
            if window is None or footprint.end_s > window.end_s:
                window = Extent(footprint.onset_s, footprint.end_s)
                while (wider := extent_of([window, *self._near(window)])) != window:
                    window = wider
                yield window

    def _near(self, window: Extent) -> list[_Footprint]:
        return self._footprints.between(window.onset_s - _APART_S, window.end_s + _APART_S)

    def _swap(self, old: Mapping[str, Episode], new: Sequence[Episode]) -> None:
        events = {episode.event.id: episode.event for episode in new}
        for id_, episode in old.items():
            for each in episode.ids:
                self._by_id.pop(each, None)
            if events.get(id_) == episode.event:
                del events[id_]
            else:
                self.shown.remove(episode.event)
                self.journal.append((episode.event, False))
        self._by_id.update({id_: episode for episode in new for id_ in episode.ids})
        for event in events.values():
            self.shown.add(event)
            self.journal.append((event, True))


def _clusters(footprints: Sequence[_Footprint]) -> list[list[_Footprint]]:
    """Cut footprints, which are in time order, wherever none bears on the next."""
    clusters: list[list[_Footprint]] = []
    end_s = 0.0
    for footprint in footprints:
        if clusters and footprint.onset_s - end_s <= _APART_S:
            clusters[-1].append(footprint)
            end_s = max(end_s, footprint.end_s)
        else:
            clusters.append([footprint])
            end_s = footprint.end_s
    return clusters
