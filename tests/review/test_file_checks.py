"""A hole in a file, or the same EEG at two clock times, holds the count provisional."""

import shutil
from datetime import timedelta

import numpy as np
import pytest

from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.event import Verdict
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from tests.detection.fakes import BurstDetector, propose
from tests.recordings.builders import START, noise, write_edf
from tests.recordings.timeline.test_overlaps import EXPORTS, eeg

LATER = START + timedelta(days=3)


def in_doubt(folder):
    with Review(open_study(folder)) as review:
        review.check_files()
        return [(file.path.name, file.cause) for file in review.study.undecided]


@pytest.mark.parametrize(
    ("export", "part_s"),
    [
        ("as it was", (130, 330)),
        ("band-pass", (253, 600)),
        ("inverted, at another gain", (253, 600)),
        ("a higher rate", (0, 400)),
    ],
)
def test_a_copy_is_found_at_any_time_and_however_it_was_cut(tmp_path, export, part_s):
    whole, (change, rate_hz) = eeg(600), EXPORTS[export]
    write_edf(tmp_path / "a.edf", whole[:, : 400 * 128])
    write_edf(
        tmp_path / "b.edf", change(whole[:, part_s[0] * 128 : part_s[1] * 128]), rate_hz=rate_hz, start=LATER
    )
    assert in_doubt(tmp_path) == [("b.edf", "repeated")]


def test_a_hole_that_is_yet_to_be_written_is_flagged_until_it_is(tmp_path):
    path = write_edf(tmp_path / "a.edf", 100)
    whole = path.read_bytes()
    path.write_bytes(whole[:20_000] + bytes(10_000) + whole[30_000:])
    assert in_doubt(tmp_path) == in_doubt(path) == [("a.edf", "blank_part")]
    path.write_bytes(whole)
    assert in_doubt(tmp_path) == []


NO_COPIES = {
    "other EEG": lambda seed: eeg(300, seed),
    "flat": lambda _: np.zeros((2, 300 * 128)),
    "off the body": lambda _: noise(300) / 10,
    "a test pattern": lambda _: np.tile(eeg(20), 15),
    "one shared piece": lambda seed: np.hstack([eeg(60, seed), eeg(200, 9), eeg(60, seed + 2)]),
}


@pytest.mark.parametrize("name", NO_COPIES)
def test_what_is_no_copy(tmp_path, name):
    write_edf(tmp_path / "a.edf", NO_COPIES[name](0))
    write_edf(tmp_path / "b.edf", NO_COPIES[name](1), start=LATER)
    assert in_doubt(tmp_path) == []


@pytest.mark.parametrize(("way", "seizures"), [("--keep", 2), ("--dismiss", 1), ("set-start", 1)])
def test_a_person_settles_it(tmp_path, capsys, way, seizures):
    def count():
        with Review(open_study(tmp_path)) as review:
            list(DetectionJob(review, BurstDetector()).steps())
            review.decide(review.events(), Verdict.ACCEPTED)
            whole = count_seizures(review)
            return len(whole.seizures), whole.is_provisional

    signal = eeg(300) / 4
    signal[:, 150 * 128 : 170 * 128] *= 40
    write_edf(tmp_path / "a.edf", signal)
    copy = write_edf(tmp_path / "b.edf", signal[:, 30 * 128 :], start=LATER)
    assert count() == (2, True)
    main(["files", str(tmp_path)])
    assert "also in a.edf, by which it starts at 2024-03-01 08:00:30" in capsys.readouterr().out
    words = [way, copy, "2024-03-01 08:00:30"] if way == "set-start" else ["files", tmp_path, way, copy]
    assert main(list(map(str, words))) == 0
    assert count() == (seizures, False)


@pytest.mark.parametrize(
    ("seed", "start", "causes"), [(0, LATER, ["repeated"]), (0, START, []), (1, START, ["over_archive"])]
)
def test_new_eeg_is_compared_with_the_archived(tmp_path, seed, start, causes):
    write_edf(tmp_path / "V1/a.edf", eeg(300))
    with Review(open_study(tmp_path)) as review:
        propose(review, [])
        review.check_files()
    shutil.rmtree(tmp_path / "V1")
    write_edf(tmp_path / "V2/b.edf", EXPORTS["band-pass"][0](eeg(300, seed)), start=start)
    assert [cause for _, cause in in_doubt(tmp_path)] == causes
