"""Properties of the timeline, and events that stay on their EEG as the files change."""

import os
import shutil
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from subscalp.recordings.opening import open_study
from tests.recordings.builders import START, noise, write_edf

RATE_HZ = 16
TRUTH = noise(400, RATE_HZ)
seeded = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],  # Shrinking a failure writes files for minutes.
    suppress_health_check=list(HealthCheck),
)
cuts = st.lists(st.tuples(st.integers(0, 200), st.integers(1, 120)), min_size=1, max_size=9)


def cut(folder, name, onset_s, duration_s, **options):
    signals = TRUTH[:, onset_s * RATE_HZ : (onset_s + duration_s) * RATE_HZ]
    start = START + timedelta(seconds=onset_s)
    return write_edf(folder / f"{name}.edf", signals, start=start, rate_hz=RATE_HZ, **options)


def eeg_at(study, time_s):
    return study.read("D-C", time_s, time_s + 1)[0].samples.tolist()


@seeded
@given(cuts=cuts, window=st.tuples(st.floats(-50, 400), st.floats(0, 400)))
def test_any_cuts_of_one_recording_give_that_recording(tmp_path_factory, cuts, window):
    folder = tmp_path_factory.mktemp("study")
    recorded = np.zeros(TRUTH.shape[1], bool)
    for number, (onset_s, duration_s) in enumerate(cuts):
        cut(folder, number, onset_s, duration_s)
        recorded[onset_s * RATE_HZ : (onset_s + duration_s) * RATE_HZ] = True
    study = open_study(folder)
    first_s = min(cuts)[0]

    assert study.start == START + timedelta(seconds=first_s)
    assert study.recorded_s == recorded.sum() / RATE_HZ
    assert study.recorded_s + sum(gap.duration_s for gap in study.gaps) == study.duration_s
    assert len(study.stretches) == len(study.gaps) + 1
    assert len(study.files) + len(study.left_out) == len(cuts)

    start_s, stop_s = window[0], sum(window)
    pieces = study.read("D-C", start_s, stop_s)
    read_s = sum(len(piece.samples) for piece in pieces) / RATE_HZ
    assert read_s == pytest.approx(study.recorded_between(start_s, stop_s), abs=2 / RATE_HZ)
    for piece in pieces:
        first = round((first_s + piece.onset_s) * RATE_HZ)
        np.testing.assert_allclose(piece.samples, TRUTH[0, first : first + len(piece.samples)], atol=1e-3)
    assert study.locate(study.anchor(start_s)) == pytest.approx(start_s, abs=1e-6)
    assert study.seconds(study.clock(start_s)) == pytest.approx(start_s, abs=1e-5)


@seeded
@given(
    first=cuts,
    later=cuts,
    wrong_clocks=st.booleans(),
    offsets_h=st.sampled_from([(None,), (1,), (1, 2, None)]),
)
def test_new_files_move_no_event_off_its_eeg(tmp_path_factory, first, later, wrong_clocks, offsets_h):
    folder = tmp_path_factory.mktemp("study")

    def deliver(name, files):
        for number, (onset_s, duration_s) in enumerate(files):
            options = {"utc_offset_h": offsets_h[number % len(offsets_h)]}
            if wrong_clocks and number % 2:
                options |= {"start": START + timedelta(seconds=onset_s), "seed": [number, len(name)]}
                write_edf(folder / f"{name}{number}.edf", duration_s, rate_hz=RATE_HZ, **options)
            else:
                cut(folder, f"{name}{number}", onset_s, duration_s, **options)
        return open_study(folder)

    before = deliver("first", first)
    times_s = [t for stretch in before.stretches for t in np.arange(stretch.onset_s, stretch.end_s, 7)]
    anchored = [(before.anchor(time_s), eeg_at(before, time_s)) for time_s in times_s]
    after = deliver("a", later)
    assert all(a.end_s <= b.onset_s + 1e-9 for a, b in pairwise(after.stretches))
    for anchor, samples in anchored:
        assert eeg_at(after, after.locate(anchor)) == samples


def test_moving_and_renaming_change_no_key(tmp_path):
    cut(tmp_path / "old", "a", 0, 20)
    cut(tmp_path / "old", "b", 100, 20)
    before = open_study(tmp_path / "old")
    shutil.move(tmp_path / "old", tmp_path / "new")
    shutil.move(tmp_path / "new/b.edf", tmp_path / "new/0.edf")
    after = open_study(tmp_path / "new")
    assert after.stretches == before.stretches
    assert [after.locate(before.anchor(t)) for t in (-1e6, 5, 50, 110, 1e7)] == [-1e6, 5, 50, 110, 1e7]


def test_fingerprints_survive_an_earlier_file(tmp_path):
    options = {"rate_hz": 207 / 0.99985, "record_s": 0.99985}
    write_edf(tmp_path / "b.edf", 1000, **options)
    before = open_study(tmp_path)
    write_edf(tmp_path / "a.edf", 5, start=START - timedelta(days=200, seconds=0.153), **options)
    after = open_study(tmp_path)
    shift_s = after.files[1].onset_s
    for time_s in np.arange(10, 900, 20) * 0.99985:
        assert before.fingerprint(time_s, 2 * time_s) == after.fingerprint(
            shift_s + time_s, shift_s + 2 * time_s
        )


def test_the_clock_places_an_event_whose_file_is_gone(tmp_path):
    gone = cut(tmp_path, "a", 10, 20)
    anchor = open_study(tmp_path).anchor(5)
    gone.unlink()
    cut(tmp_path, "b", 100, 20)
    assert open_study(tmp_path).locate(anchor) == -85


def test_an_event_with_no_true_clock_time_is_nowhere_once_its_file_is_gone(tmp_path):
    write_edf(tmp_path / "a.edf", 10)
    gone = write_edf(tmp_path / "b.edf", 10, seed=1)
    anchor = open_study(tmp_path).anchor(15)
    gone.unlink()
    assert open_study(tmp_path).locate(anchor) is None


def test_a_file_that_begins_alike_comes_and_goes(tmp_path):
    os.utime(write_edf(tmp_path / "b.edf", np.hstack([noise(5), noise(20, seed=1)])), (1e9, 1e9))
    alone = open_study(tmp_path).anchor(12)
    lookalike = write_edf(tmp_path / "a.edf", np.hstack([noise(5), noise(20, seed=2)]))
    both = open_study(tmp_path)
    assert both.locate(alone) == 25 + 12
    ours, theirs = both.anchor(25 + 12), both.anchor(12)
    lookalike.unlink()
    assert open_study(tmp_path).locate(ours) == 12
    assert ours.file_key != theirs.file_key
