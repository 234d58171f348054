import subprocess
import sys
from datetime import timedelta

import numpy as np
import pytest

from subscalp.recordings.opening import open_study
from subscalp.signals.filters import Filters, apply_filters, read_filtered_many
from tests.recordings.builders import START, noise, write_edf

ALL = Filters(0.5, 30, 50)


def read_filtered(study, channel, start_s, stop_s, filters):
    return read_filtered_many(study, [channel], start_s, stop_s, filters)[0]


@pytest.mark.parametrize(
    ("filters", "frequency_hz", "gain"),
    [
        (Filters(low_hz=1), 1, 0.707),
        (Filters(low_hz=1), 0.1, 0.01),
        (Filters(high_hz=30), 30, 0.707),
        (Filters(high_hz=15), 60, 0.0),
        (Filters(notch_hz=50), 50, 0.0),
        (Filters(notch_hz=50), 40, 0.995),
        (ALL, 8, 1.0),
    ],
)
def test_gain_and_zero_phase(filters, frequency_hz, gain):
    sine = np.sin(2 * np.pi * frequency_hz * np.arange(12_000) / 207.031).astype(np.float32)
    filtered = apply_filters(sine, 207.031, filters)
    np.testing.assert_allclose(filtered[2000:-2000], gain * sine[2000:-2000], atol=0.005)


@pytest.mark.parametrize(
    "filters", [ALL, Filters(0.1), Filters(5, 15), Filters(None, 60), Filters(None, None, 60)]
)
def test_page_borders_and_file_joins_leave_no_mark(tmp_path, filters):
    signals = noise(180) + 300 * np.sin(np.arange(180 * 128) / 90) + 500
    whole = open_study(write_edf(tmp_path / "whole.edf", signals))
    for first_s in (0, 90):
        part = signals[:, first_s * 128 : (first_s + 90) * 128]
        write_edf(tmp_path / f"cut/{first_s}.edf", part, start=START + timedelta(seconds=first_s))
    cut = open_study(tmp_path / "cut")
    pages = [read_filtered(cut, "D-C", t, t + 7.3, filters)[0] for t in np.arange(0, 180, 7.3)]
    [expected] = read_filtered(whole, "D-C", 0, 180, filters)
    np.testing.assert_allclose(np.concatenate([page.samples for page in pages]), expected.samples, atol=0.2)
    assert pages[1].onset_s == 935 / 128


def test_filters_do_not_reach_across_a_gap(tmp_path):
    levels = np.repeat([[1000.0, -1000.0]] * 2, 3 * 128, axis=1)
    study = open_study(write_edf(tmp_path / "a.edf", levels, stamps_s=[0, 1, 2, 4, 5, 6]))
    pieces = read_filtered(study, "D-C", -10, 20, ALL)
    assert [(piece.onset_s, piece.end_s) for piece in pieces] == [(0, 3), (4, 7)]
    assert max(np.abs(piece.samples).max() for piece in pieces) < 0.01


@pytest.mark.parametrize("rate_hz", [0.1, 1, 12.8, 60, 100, 100.5, 2048])
@pytest.mark.parametrize("count", [1, 3, 500])
def test_any_rate_and_length_is_safe(rate_hz, count):
    samples = noise(count, 1)[0].astype(np.float32)
    filtered = apply_filters(samples, rate_hz, ALL)
    assert (filtered.shape, filtered.dtype) == (samples.shape, np.float32)
    assert np.abs(filtered).max() <= 2 * np.abs(samples).max()


def test_a_first_page_imports_no_heavy_library(tmp_path):
    code = (
        "import sys; from subscalp.recordings import opening; from subscalp.signals import filters, trends;"
        "filters.read_filtered_many(opening.open_study(sys.argv[1]), ['D-P'], 0, 9, filters.Filters(1, 30));"
        "print([name for name in ('scipy', 'mne', 'h5py', 'pyedflib') if name in sys.modules])"
    )
    command = [sys.executable, "-c", code, write_edf(tmp_path / "a.edf", 9)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == "[]"
