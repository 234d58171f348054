"""Reviews that users hold already. If one of these fails, mend the code, not the test."""

import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import numpy as np

from subscalp.learning.second_look.random_pages import pages_read
from subscalp.recordings.opening import open_study
from tests.detection.fakes import propose
from tests.recordings.builders import START, write_edf


def build(folder):
    """Two files from whole-number arithmetic, as random numbers may change with NumPy."""
    signals = (np.arange(2 * 600 * 16) ** 2 % 1009 - 500).reshape(2, -1) / 10
    write_edf(folder / "a.edf", signals, rate_hz=16, start=START + timedelta(seconds=0.25), utc_offset_h=1)
    write_edf(folder / "b.edf", signals[::-1], rate_hz=16, start=START + timedelta(seconds=3600.25))
    return folder


def test_files_keep_their_keys(tmp_path):
    assert [file.key for file in open_study(build(tmp_path)).files] == [
        "5fe1e592e0d49ac5f5c5",
        "5fc4604d3bbaf63e3c04",
    ]


def test_a_format_1_review_opens_whole(tmp_path, reopen):
    folder = build(tmp_path / "patient")
    (folder / "review.subscalp").mkdir()
    with closing(sqlite3.connect(folder / "review.subscalp/review.sqlite")) as raw:
        raw.executescript(Path(__file__).with_name("format_1.sql").read_text(encoding="utf-8"))
    review = reopen("A", folder)
    events = review.consensus()
    assert [(e.onset_s, e.duration_s, e.kind, e.verdict, e.origin, e.comment) for e in events] == [
        (18.5, 14, "sz_foc", "accepted", "detector", "généralisée?"),
        (100, 8, "sz", "unsure", "detector", ""),
        (2000, 0, "diary", "unreviewed", "import", "fell"),
        (3700, 12, "sz", "unreviewed", "detector", ""),
        (3780.25, 6, "sz", "accepted", "reviewer", ""),
    ]
    first, second, _, waiting, _ = events
    assert (first.channels, first.confidence, first.reviewer) == (("EEG SQ_D-SQ_C",), 0.9, "A, B")
    assert dict(second.opinions) == {"A": "rejected", "B": "accepted"}
    assert review.get(second.id).reason == "chewing"
    assert [entry.action for entry in review.history(first.id)] == [
        "decide",
        "edit",
        "edit",
        "undo",
        "decide",
    ]
    assert (review.warnings, review.state.place()) == ([], (3690, waiting.id))
    assert (review.results.coverage(), review.results.threshold("bursts")) == ([(0, 600), (3600, 4200)], 0.55)
    assert [event.confidence for event in review.results.detections()] == [0.9, 0.7, 0.6, 0.3]
    assert len(pages_read(review)) == 1
    propose(review, [(20, 10, 0.9), (100, 8, 0.7), (3700, 12, 0.6)])
    assert review.consensus() == events
