"""How much of a period was recorded, is usable and has been analysed."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.calendar import Calendar, calendar_of
from subscalp.analysis.statistics import rates
from subscalp.core.intervals import (
    HOUR_S,
    Spans,
    as_spans,
    difference,
    intersection,
    merged,
    spans_of,
    total_s,
)
from subscalp.recordings.study import Study
from subscalp.review.coverage import Coverage, Searcher
from subscalp.signals.faults import Fault, FaultKind, unusable

# With more of its EEG than this at a false clock time, a period has no rhythm to test.
_FALSE_CLOCK_SHARE = 0.1
_MATERIAL_S, _MATERIAL_SHARE = 6 * HOUR_S, 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class EegTime:
    """The part of a `Summary` that no verdict changes."""

    study: Study
    start_s: float
    stop_s: float
    recorded: Spans
    analysed: Spans
    faults: tuple[Fault, ...] = ()
    """The whole study's. They may overlap, as several passes may have found them."""
    is_scanned: bool = False
    """Whether the faults are also known where no detector has run."""
    unclocked: Spans = field(default_factory=lambda: as_spans([]))
    """EEG that was placed after other files' because they share its start time."""
    unanalysable: Spans = field(default_factory=lambda: as_spans([]))
    """Where a detector ran, but had no usable EEG. It is not in `analysed`."""
    coverage: tuple[Coverage, ...] = ()
    """The whole study's."""

    def _cut_to(self, low_s: float, high_s: float) -> Self:
        first, last = np.clip([low_s, max(low_s, high_s)], self.start_s, self.stop_s).tolist()
        window = as_spans([(first, last)] if last > first else [])
        return replace(
            self,
            start_s=first,
            stop_s=last,
            recorded=intersection(self.recorded, window),
            analysed=intersection(self.analysed, window),
            unclocked=intersection(self.unclocked, window),
            unanalysable=intersection(self.unanalysable, window),
        )

    @cached_property
    def calendar(self) -> Calendar:
        return calendar_of(self.study, self.start_s, self.stop_s)

    @cached_property
    def unusable(self) -> Spans:
        """The recorded time in which no channel has usable EEG."""
        lost = np.vstack([self.unanalysable, difference(unusable(self.faults), self.analysed)])
        return merged(intersection(self.recorded, lost), gap_s=1e-6)

    @cached_property
    def usable(self) -> Spans:
        return difference(self.recorded, self.unusable)

    @cached_property
    def unusable_by_kind_s(self) -> dict[FaultKind, float]:
        """The commonest first."""
        seconds = [
            (total_s(intersection(self.unusable, unusable(f for f in self.faults if f.kind == kind))), kind)
            for kind in FaultKind
        ]
        return {kind: round(own_s, 3) for own_s, kind in sorted(seconds, reverse=True) if own_s}

    @cached_property
    def lost_channels(self) -> dict[str, Spans]:
        """For each channel that was ever so: when it had no usable EEG, though another had."""
        faults: dict[str, list[Fault]] = {}
        for fault in self.faults:
            if not fault.everywhere:
                faults.setdefault(fault.channel, []).append(fault)
        lost = {name: merged(intersection(self.usable, spans_of(own)), 1e-6) for name, own in faults.items()}
        return {name: spans for name, spans in lost.items() if len(spans)}

    @property
    def unchecked_s(self) -> float:
        """The EEG whose signal nothing has graded yet. It counts as usable meanwhile."""
        return 0.0 if self.is_scanned else self.not_analysed_s

    @cached_property
    def clocked(self) -> Spans:
        """The usable EEG whose clock time is the real one."""
        return difference(self.usable, self.unclocked)

    @property
    def has_false_clock(self) -> bool:
        return total_s(self.unclocked) > _FALSE_CLOCK_SHARE * self.recorded_s

    @cached_property
    def recorded_s(self) -> float:
        return total_s(self.recorded)

    @cached_property
    def archived_s(self) -> float:
        """Recorded, but with no EEG at hand."""
        return total_s(intersection(self.recorded, self.study.archived))

    @cached_property
    def usable_s(self) -> float:
        return total_s(self.usable)

    @cached_property
    def unusable_s(self) -> float:
        return total_s(self.unusable)

    @cached_property
    def analysed_s(self) -> float:
        return total_s(self.analysed)

    @cached_property
    def unanalysable_s(self) -> float:
        return total_s(self.unanalysable)

    @property
    def detector_has_run(self) -> bool:
        return bool(self.analysed_s or self.unanalysable_s)

    @property
    def awaits_detector(self) -> bool:
        """Whether the study relies on a detector, and neither that nor a list has covered all this period."""
        by_detector = {Searcher.DETECTOR, Searcher.REPLACED_MODEL}
        listed = [each.spans for each in self.coverage if each.searcher is Searcher.LIST]
        return any(each.searcher in by_detector for each in self.coverage) and bool(
            len(self._left_by(np.vstack([self.analysed, self.unanalysable, *listed])))
        )

    @cached_property
    def not_analysed(self) -> Spans:
        """The time that no detector has been through."""
        return self._left_by(np.vstack([self.analysed, self.unanalysable]))

    @cached_property
    def not_analysed_s(self) -> float:
        return total_s(self.not_analysed)

    @cached_property
    def detector_shares(self) -> dict[Coverage, float]:
        """The seconds of this period that each version of each detector has analysed."""
        detectors = (each for each in self.coverage if each.searcher is Searcher.DETECTOR)
        shares = {each: self.recorded_s - total_s(self._left_by(each.spans)) for each in detectors}
        return {each: seconds for each, seconds in shares.items() if seconds > 1e-3}

    def _left_by(self, spans: Spans) -> Spans:
        """A fraction of a second that a detector's step leaves over is not worth a warning."""
        covered, left = intersection(self.recorded, spans), difference(self.recorded, spans)
        return left[np.diff(left).ravel() >= 1] if len(covered) else self.recorded

    @property
    def is_too_short_for_a_rate(self) -> bool:
        return not rates.is_enough_for_a_rate(self.usable_s)

    def matters(self, lost_s: float) -> bool:
        """Whether so much lost signal could change the count, and is not just worth a remark."""
        return lost_s >= min(_MATERIAL_S, _MATERIAL_SHARE * self.recorded_s)

    @cached_property
    def usable_by_hour_s(self) -> NDArray[np.float64]:
        """By day and hour."""
        return self.calendar.seconds(self.usable)
