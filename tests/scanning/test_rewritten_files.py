"""A file that was analysed while it was being copied is not analysed until it is read again."""

import os
from datetime import timedelta

import pytest

from subscalp.analysis.count import count_seizures
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp.scanning.rewritten_files import rewritten_files
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import START, write_edf


@pytest.fixture
def whole(tmp_path):
    return write_edf(tmp_path / "a.edf", bursts(600, [(50, 20), (250, 20), (450, 20)])).read_bytes()


def steps(review):
    return DetectionJob(review, BurstDetector(), chunk_s=100).steps()


def state(review):
    summary = count_seizures(review)
    return len(review.events()), summary.not_analysed_s, len(rewritten_files(review))


@pytest.mark.parametrize("when", ["afterwards", "with its time kept", "in the open study", "during the run"])
def test_the_copy_is_finished(tmp_path, whole, when):
    path, third = tmp_path / "a.edf", len(whole) // 3
    path.write_bytes(whole[:third] + bytes(len(whole) - third - 9000) + whole[-9000:])
    os.utime(path, (1e9, 1e9))
    with Review(open_study(tmp_path)) as review:
        for progress in steps(review):
            if when == "during the run" and progress.done_s == 600:
                path.write_bytes(whole)
        if when == "in the open study":
            assert state(review) == (1, 0, 0)
            path.write_bytes(whole)
            assert state(review) == (1, 600, 1)
    if when in ("afterwards", "with its time kept"):
        path.write_bytes(whole)
    if when == "with its time kept":
        os.utime(path, (1e9, 1e9))
    with Review(open_study(tmp_path)) as review:
        assert state(review) == (1, 600, 1)
        list(steps(review))
        assert state(review) == (3, 0, 0)


@pytest.mark.parametrize(("analysed_again", "not_analysed_s"), [(False, 600), (True, 0)])
def test_a_rewritten_file_is_archived(tmp_path, whole, analysed_again, not_analysed_s):
    path = write_edf(tmp_path / "a.edf", bursts(600, [(50, 20)]))
    write_edf(tmp_path / "b.edf", start=START + timedelta(days=1), seed=1)
    with Review(open_study(tmp_path)) as review:
        list(steps(review))
        path.write_bytes(whole)
        assert state(review) == (1, 600, 1)
        if analysed_again:
            list(steps(review))
    path.unlink()
    with Review(open_study(tmp_path)) as review:
        list(steps(review))
        assert count_seizures(review).not_analysed_s == not_analysed_s


def test_a_file_that_was_only_copied_stays_analysed(tmp_path, whole):
    with Review(open_study(tmp_path)) as review:
        list(steps(review))
    os.utime(tmp_path / "a.edf", (1e9, 1e9))
    with Review(open_study(tmp_path)) as review:
        assert state(review) == (3, 0, 0)
        next(steps(review))  # cancelled at once
        assert state(review) == (3, 0, 0)
