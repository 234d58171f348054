"""Things with an onset and an end, kept in time order for quick look-up by window."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable
from operator import attrgetter
from typing import Generic, Protocol, TypeVar


class Span(Protocol):
    @property
    def onset_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...


S = TypeVar("S", bound=Span)
_onset = attrgetter("onset_s")


class SpanIndex(Generic[S]):
    def __init__(self, spans: Iterable[S] = ()) -> None:
        self.all: list[S] = sorted(spans, key=_onset)
        self._longest_s = max((span.end_s - span.onset_s for span in self.all), default=0.0)

    def between(self, start_s: float, stop_s: float) -> list[S]:
        """Those that overlap or touch the window."""
        first = bisect_left(self.all, start_s - self._longest_s - 1e-6, key=_onset)
        last = bisect_right(self.all, stop_s, key=_onset)
        return [span for span in self.all[first:last] if span.end_s >= start_s]

    def add(self, span: S) -> None:
        insort(self.all, span, key=_onset)
        self._longest_s = max(self._longest_s, span.end_s - span.onset_s)

    def remove(self, span: S) -> None:
        del self.all[self.all.index(span, bisect_left(self.all, span.onset_s, key=_onset))]


def overlap_s(a: Span, b: Span) -> float:
    """Negative where they lie apart."""
    return min(a.end_s, b.end_s) - max(a.onset_s, b.onset_s)
