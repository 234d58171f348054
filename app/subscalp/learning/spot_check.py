"""Looking for what the detector missed: candidates under its threshold, and random pages it did not flag."""

import hashlib
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subscalp.core.errors import StoreError
from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.intervals import overlapping, spans_of
from subscalp.core.span_index import SpanIndex
from subscalp.recordings.study import Anchor
from subscalp.review.episodes.grouping import POINTER_S, accounts_for
from subscalp.review.review import Review
from subscalp.review.store.absorbing import SPOT_CHECK_PREFIX

PAGE_S = 30.0
MOST_CANDIDATES = 200
_FORMAT = 1

# A page this near a detection may show the same seizure: SzCORE's tolerances.
_BEFORE_S, _AFTER_S = 30.0, 60.0
# Less of a seizure than this, at a page's edge, cannot be recognised.
_VISIBLE_S = 5.0
# The longest that a seizure of unmarked length is taken to be, unless this patient has had longer.
_LONG_SEIZURE_S = 300.0


@dataclass(frozen=True)
class RandomPage:
    onset_s: float
    end_s: float


@dataclass(frozen=True)
class MissedEstimate:
    """Seizures in the analysed time that the detector did not flag, with a conservative 95% interval."""

    pages_read: int
    pages: int
    unflagged_s: float
    found: int
    """Distinct seizures on the pages read."""
    unmeasured: int
    """Of those, how many still have the page's edges instead of their own."""
    missed: float
    low: float
    high: float
    waiting: int
    """Answers that count again once newly unflagged EEG has been sampled as densely as the rest."""


def near_misses(review: Review, most: int = MOST_CANDIDATES) -> list[Event]:
    """Seizure candidates under the threshold that no listed event stands for, the most confident first."""
    offered: SpanIndex[Event] = SpanIndex()
    ranked = []
    for found in sorted(review.results.detections(), key=lambda event: -(event.confidence or 0.0)):
        nearby = offered.between(found.onset_s, found.end_s)
        if found.is_seizure and is_waiting(review, found) and not any(accounts_for(e, found) for e in nearby):
            offered.add(found)
            ranked.append(found)
            if len(ranked) == most:
                break
    return ranked


def is_waiting(review: Review, candidate: Event) -> bool:
    """Whether it is still neither judged, nor in the queue, nor part of an event that is."""
    listed = review.events(candidate.onset_s - POINTER_S, candidate.end_s + POINTER_S)
    return not review.get(candidate.id) and not any(accounts_for(item, candidate) for item in listed)


class PageSample:
    """The unflagged pages in a random order, and this reviewer's answers.

    A page's place in the order follows from its EEG alone, so a new threshold or file moves no other page.
    The estimate uses only the unbroken run of answers from the top, which is a simple random sample whatever
    has changed since. Make a new sample when the detections change: it is a pass over the study's pages.

    While a detector is `still_detecting`, pages that it has yet to reach are drawn too. Drawn from its first
    hours alone, answers would be no sample of the rest, and would drop out of the estimate as it went on.
    """

    def __init__(self, review: Review, *, still_detecting: bool = False) -> None:
        self._review = review
        self._onsets_s, self._ends_s, lots = _unflagged_pages(review, still_detecting)
        self._order = np.argsort(lots)
        self._answers: dict[int, Verdict] = {}
        self.read_answers()

    def read_answers(self) -> None:
        """Take in the store's answers. A seizure that was marked here and then undone reopens its page."""
        review, self._answers = self._review, {}
        for stored in review.state.recall_all(SPOT_CHECK_PREFIX).values():
            if stored["format"] > _FORMAT:
                raise StoreError(
                    f"{review.folder}: its spot check is from a newer Subscalp. Update to use it."
                )
            if stored["reviewer"] != review.reviewer or stored["answer"] == Verdict.UNREVIEWED:
                continue
            number = self._number(review.locate(Anchor(*stored["anchor"])))
            if number is not None and (stored["answer"] == Verdict.REJECTED or self._seizures_on(number)):
                self._answers[number] = Verdict(stored["answer"])

    @property
    def answered(self) -> int:
        """How many of these pages have an answer, whether or not it counts yet."""
        return len(self._answers)

    def next_page(self) -> RandomPage | None:
        read = len(self._read())
        return self._page(int(self._order[read])) if read < len(self._order) else None

    def answer(self, page: RandomPage, verdict: Verdict) -> Event | None:
        """Say whether a page shows a seizure; unreviewed takes the answer back.

        Returns the seizure, if this added one to the review. It has no duration until it is given edges.
        """
        review, number, added = self._review, self._number(page.onset_s), None
        if number is None:
            raise StoreError("That page now has a detection. Judge it in the queue.")
        if verdict in (Verdict.ACCEPTED, Verdict.UNSURE):
            marked = [event for event in self._seizures_on(number) if event.verdict is not Verdict.REJECTED]
            if not marked:
                comment = "Found by the spot check"
                length_s = page.end_s - page.onset_s
                added = review.add(
                    Event(onset_s=page.onset_s, duration_s=length_s, verdict=verdict, comment=comment),
                    edges_checked=False,
                )
            elif all(event.verdict is not Verdict.ACCEPTED for event in marked):
                review.decide(marked[0], verdict)
        anchor = review.study.anchor(page.onset_s)
        review.state.remember(
            f"{SPOT_CHECK_PREFIX}{anchor.file_key}.{anchor.offset_s:.1f}.{review.reviewer}",
            {
                "format": _FORMAT,
                "anchor": [anchor.file_key, anchor.offset_s, anchor.clock],
                "reviewer": review.reviewer,
                "answer": verdict.value,
            },
        )
        if verdict is Verdict.UNREVIEWED:
            self._answers.pop(number, None)
        else:
            self._answers[number] = verdict
        return added

    def estimate(self) -> MissedEstimate | None:
        """None before the first answer. Unsure seizures raise the upper limit alone."""
        read = self._read()
        if not read:
            return None
        near = [(event, number) for number in read for event in self._seizures_on(number)]
        hits = [(event, self._page(number)) for event, number in near if number in self._showing(event)]
        sure = [(event, page) for event, page in hits if event.verdict is Verdict.ACCEPTED]
        possible = [(event, page) for event, page in hits if event.verdict is not Verdict.REJECTED]
        lengths_s = (
            [e.duration_s for e in self._seizures() if e.verdict is Verdict.ACCEPTED] if sure else [PAGE_S]
        )
        usual_s, longest_s = statistics.median(lengths_s), max(_LONG_SEIZURE_S, *lengths_s)
        pages, found = len(self._order), len({event.id for event, _ in sure})
        scale = pages / len(read)
        high = scale * _gamma_limit([*(self._weight(*hit, 0.0) for hit in possible), 1.0], 0.975)
        # No more can have been missed than were seen, and one for every page not read.
        high = min(high, len({event.id for event, _ in possible}) + pages - len(read))
        low = scale * _gamma_limit([self._weight(*hit, longest_s) for hit in sure], 0.025)
        missed = scale * sum(self._weight(*hit, usual_s) for hit in sure)
        return MissedEstimate(
            pages_read=len(read),
            pages=pages,
            unflagged_s=float((self._ends_s - self._onsets_s).sum()),
            found=found,
            unmeasured=sum(_has_edges_of(page, event) for event, page in sure),
            missed=max(found, min(missed, high)),
            low=max(found, min(low, high)),
            high=max(found, high),
            waiting=len(self._answers) - len(read),
        )

    def _weight(self, seizure: Event, page: RandomPage, assumed_s: float) -> float:
        """One over the pages that show a seizure, as each of them gave it a chance to be drawn."""
        if _has_edges_of(page, seizure):
            return 1 / max(1.0, 1 + (assumed_s - 2 * _VISIBLE_S) / PAGE_S)
        return 1 / len(self._showing(seizure))

    def _showing(self, seizure: Event) -> range:
        margin_s = min(_VISIBLE_S, seizure.duration_s / 2)
        first = np.searchsorted(self._ends_s, seizure.onset_s + margin_s, "right")
        return range(first, np.searchsorted(self._onsets_s, seizure.end_s - margin_s, "right"))

    def _seizures_on(self, number: int) -> list[Event]:
        """Those that people have marked and no detector has found."""
        page = self._page(number)
        near = self._seizures(page.onset_s - PAGE_S, page.end_s - 1e-3)
        return [event for event in near if event.end_s >= page.onset_s + 1e-3 and not _is_flag(event)]

    def _seizures(self, start_s: float = -np.inf, stop_s: float = np.inf) -> list[Event]:
        """One of unknown duration has that of its mark, such as the page on which it was found."""
        found = []
        for event in self._review.events(start_s, stop_s):
            episode = None if event.duration_s else self._review.episode(event.id)
            found.append(replace(event, duration_s=episode.timing[0].duration_s) if episode else event)
        return [event for event in found if event.is_seizure]

    def _read(self) -> list[int]:
        top = [int(number) for number in self._order[: len(self._answers)]]
        return top[: next((place for place, number in enumerate(top) if number not in self._answers), None)]

    def _page(self, number: int) -> RandomPage:
        return RandomPage(float(self._onsets_s[number]), float(self._ends_s[number]))

    def _number(self, onset_s: float | None) -> int | None:
        if onset_s is None:
            return None
        number = int(np.searchsorted(self._onsets_s, onset_s - 0.1))
        return number if number < len(self._onsets_s) and self._onsets_s[number] < onset_s + 0.1 else None


def _is_flag(event: Event) -> bool:
    return event.is_seizure and (event.origin is Origin.DETECTOR or bool(event.also_found_by))


def _has_edges_of(page: RandomPage, event: Event) -> bool:
    return abs(event.onset_s - page.onset_s) < 1e-3 and abs(event.end_s - page.end_s) < 1e-3


def _unflagged_pages(
    review: Review, unanalysed_too: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.uint64]]:
    """The onset, the end and the random lot of each analysed page that is clear of every listed detection."""
    onsets, ends, lots = [], [], []
    for stretch in review.study.stretches:
        steps = np.arange(0.0, stretch.duration_s - 2 * _VISIBLE_S, PAGE_S)
        onsets.append(stretch.onset_s + steps)
        ends.append(np.minimum(onsets[-1] + PAGE_S, stretch.end_s))
        lots.append(_lots(stretch.key, len(steps)))
    onsets_s, ends_s = np.concatenate(onsets), np.concatenate(ends)
    kept = np.full(len(onsets_s), unanalysed_too)
    for start_s, stop_s in review.results.coverage():
        kept[np.searchsorted(onsets_s, start_s - 1e-3) : np.searchsorted(ends_s, stop_s + 1e-3)] = True
    flags = spans_of(e for e in review.events() if _is_flag(e)) + np.array([-_BEFORE_S, _AFTER_S])
    kept &= ~overlapping(np.column_stack([onsets_s, ends_s]), flags)
    return onsets_s[kept], ends_s[kept], np.concatenate(lots)[kept]


def _lots(key: str, count: int) -> NDArray[np.uint64]:
    """From a hash, as NumPy does not promise the same random numbers from one version to the next."""
    return np.frombuffer(hashlib.shake_128(key.encode()).digest(8 * count), "<u8")


def _gamma_limit(weights: Sequence[float], level: float) -> float:
    """A limit for a weighted sum of Poisson counts (Fay and Feuer). Exact with equal weights."""
    from scipy.special import gammaincinv

    if not weights:
        return 0.0
    total, variance = sum(weights), sum(weight**2 for weight in weights)
    return float(gammaincinv(total**2 / variance, level)) * variance / total
