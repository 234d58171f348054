"""Listed seizures that a change of the clocks may have put an hour from their EEG.

A list gives the time on the wall. A file with no UTC offset does not say whether, or when, its own clock
followed that.
"""

from collections.abc import Sequence

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import HOUR_S
from subscalp.core.span_index import SpanIndex
from subscalp.lists.export_columns import file_at, is_outside
from subscalp.recordings.study import Study
from subscalp.review.episodes.episode import Episode
from subscalp.review.episodes.grouping import CLOSE_S


def listed_an_hour_out(study: Study, episodes: Sequence[Episode]) -> list[Event]:
    """Those that would be counted twice, or not at all. A detection or checked edges settle one."""
    accepted = [each for each in episodes if each.event.is_seizure and each.event.verdict == Verdict.ACCEPTED]
    lists = {each.event.id: {id_ for p in each.stored_evidence for id_ in p.lists} for each in accepted}
    events = SpanIndex(each.event for each in accepted)

    def may_be_out(event: Event, shift_s: float) -> bool:
        onset_s = event.onset_s + shift_s
        near = events.between(onset_s - CLOSE_S, event.end_s + shift_s + CLOSE_S)
        has_twin = any(lists[event.id].isdisjoint(lists[other.id]) for other in near)
        if not is_outside(event, study):
            return has_twin and study.may_miss_clock_change(0.0, max(onset_s, event.onset_s))
        is_on_eeg = not near and study.recorded_between(onset_s, onset_s + 1) > 0
        return is_on_eeg and study.may_miss_clock_change(file_at(onset_s, study).onset_s, onset_s)

    return [
        each.event
        for each in accepted
        if all(piece.lists for piece in each.stored_evidence)
        and not (each.detections or each.event.edges_checked)
        and any(may_be_out(each.event, shift_s) for shift_s in (-HOUR_S, HOUR_S))
    ]
