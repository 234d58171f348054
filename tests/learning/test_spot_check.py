from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from subscalp.core.errors import StoreError
from subscalp.core.event import Event, Verdict
from subscalp.core.span_index import SpanIndex, overlap_s
from subscalp.learning.spot_check import PageSample, near_misses
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.detection.fakes import propose
from tests.recordings.builders import START, write_edf

SEIZURE, NONE = Verdict.ACCEPTED, Verdict.REJECTED


def record(path, hours, after_h=0):
    write_edf(
        path, hours * 3600, rate_hz=1, record_s=60, start=START + timedelta(hours=after_h), seed=after_h % 7
    )


@pytest.fixture
def review(tmp_path):
    record(tmp_path / "a.edf", 2)
    with Review(open_study(tmp_path), reviewer="A") as opened:
        propose(opened, [])
        yield opened


def read(sample, pages, verdict=NONE):
    offered = []
    for _ in range(pages):
        offered.append(sample.next_page())
        sample.answer(offered[-1], verdict)
    return offered


def test_near_misses_are_what_the_queue_does_not_hold(review):
    propose(review, [(100, 20, 0.9), (500, 20, 0.2), (900, 20, 0.4), (1300, 20, 0.3)])
    review.add(Event(onset_s=1290, duration_s=60))
    assert [event.onset_s for event in near_misses(review)] == [900, 500]
    review.decide(near_misses(review)[0], Verdict.REJECTED)
    assert [event.onset_s for event in near_misses(review)] == [500]


def test_every_unflagged_page_is_offered_once_and_then_the_count_is_exact(tmp_path):
    write_edf(tmp_path / "a.edf", 600, rate_hz=1, record_s=60)
    with Review(open_study(tmp_path)) as review:
        assert PageSample(review).next_page() is None  # nothing is analysed, so nothing was missed
        propose(review, [(120, 30, 0.9), (400, 20, 0.1)])
        sample = PageSample(review)
        onsets_s = [page.onset_s for page in read(sample, 16)]
        assert sorted(onsets_s) == [0, 30, 60, *range(210, 600, 30)] != onsets_s
        assert sample.next_page() is None
        review.add(Event(onset_s=310, duration_s=70))
        estimate = sample.estimate()
        assert (estimate.low, estimate.missed, estimate.high) == pytest.approx((1, 1, 1))


def test_no_seizure_found_is_not_no_seizure_missed(review):
    sample = PageSample(review)
    assert sample.estimate() is None
    read(sample, 20)
    estimate = sample.estimate()
    assert (estimate.pages, estimate.low, estimate.missed) == (240, 0, 0)
    assert estimate.high == pytest.approx(-np.log(0.025) * 240 / 20)


def test_a_seizure_over_three_pages_had_three_chances(review):
    sample = PageSample(review)
    read(sample, 9)
    page = sample.next_page()
    while not 60 < page.onset_s < 7000:
        page = read(sample, 1) and sample.next_page()
    added = sample.answer(page, SEIZURE)
    assert sample.estimate().unmeasured == 1
    review.edit(added, onset_s=page.onset_s - 20, duration_s=70)
    estimate = sample.estimate()
    hits = sum(abs(other.onset_s - page.onset_s) < 31 for other in read_again(review, estimate.pages_read))
    assert (estimate.found, estimate.unmeasured) == (1, 0)
    assert estimate.missed == pytest.approx(240 / estimate.pages_read * hits / 3)


def read_again(review, pages):
    review.work_as("B")
    return read(PageSample(review), pages)


def test_unsure_widens_the_interval_but_is_not_counted(review):
    sample = PageSample(review)
    [page] = read(sample, 1)
    read(sample, 30)
    before = sample.estimate()
    sample.answer(page, Verdict.UNSURE)
    assert sample.estimate().missed == 0
    assert sample.estimate().high > before.high


def test_undoing_a_found_seizure_asks_again(review):
    sample = PageSample(review)
    [page] = read(sample, 1, SEIZURE)
    review.undo()
    assert PageSample(review).next_page() == page


def test_answers_stay_on_their_eeg_and_new_eeg_catches_up(review, tmp_path):
    clocks = {review.study.clock(page.onset_s) for page in read(PageSample(review), 12)}
    review.close()
    record(tmp_path / "earlier.edf", 2, after_h=-5)
    with Review(open_study(tmp_path), reviewer="A") as again:
        assert PageSample(again).estimate().pages_read == 12
        propose(again, [])
        sample, offered = PageSample(again), []
        while not (estimate := sample.estimate()) or estimate.waiting:
            offered += read(sample, 1)
        assert offered
        assert all(page.end_s <= 7200 for page in offered)
        assert not clocks & {again.study.clock(page.onset_s) for page in offered}
        assert (estimate.pages, estimate.pages_read) == (480, 12 + len(offered))


def test_answers_from_a_newer_version_are_refused(review):
    review.state.remember("spot_check.page", {"format": 2})
    with pytest.raises(StoreError, match="newer Subscalp"):
        PageSample(review)


class UnstoredReview:
    """As much of a review as a sample needs, with no disk to wait for."""

    reviewer = "A"

    def __init__(self, study):
        self.study, self.marked = study, SpanIndex()
        self.results = self.state = self

    def events(self, start_s=-np.inf, stop_s=np.inf):
        return self.marked.between(start_s, stop_s)

    def coverage(self):
        return [(0, self.study.duration_s)]

    def add(self, event, edges_checked=True):
        self.marked.add(replace(event, id=str(len(self.marked.all))))

    def remember(self, key, value):
        pass

    def recall_all(self, prefix):
        return {}


@pytest.mark.parametrize(
    ("seizures", "length_s", "measured"), [(3, 60, True), (60, 15, True), (60, 150, True), (60, 150, False)]
)
def test_the_interval_covers_the_truth(tmp_path, seizures, length_s, measured):
    record(tmp_path / "a.edf", 24)
    study, random = open_study(tmp_path), np.random.default_rng(0)
    estimates = []
    for _ in range(150):
        onsets_s = random.choice(200, seizures, replace=False) * 430 + random.uniform(0, 140, seizures)
        lengths_s = length_s * random.uniform(0.7, 1.3, seizures)
        truth = SpanIndex(
            Event(onset_s=onset_s, duration_s=duration_s, verdict=SEIZURE)
            for onset_s, duration_s in zip(onsets_s, lengths_s, strict=True)
        )
        review = UnstoredReview(study)
        sample = PageSample(review)
        for _ in range(60):
            page = sample.next_page()
            seen = [e for e in truth.between(page.onset_s, page.end_s) if overlap_s(e, page) >= 5]
            if seen and measured and not review.events(seen[0].onset_s, seen[0].end_s):
                review.add(seen[0])
            sample.answer(page, SEIZURE if seen else NONE)
        estimates.append(sample.estimate())
    assert np.mean([estimate.low <= seizures <= estimate.high for estimate in estimates]) >= 0.95
    if measured and seizures > 10:
        assert np.mean([estimate.missed for estimate in estimates]) == pytest.approx(seizures, rel=0.2)
