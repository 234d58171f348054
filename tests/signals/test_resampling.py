from datetime import datetime, timedelta

import numpy as np
import pytest

from subscalp.recordings.opening import open_study
from subscalp.signals.resampling import read_signal, sample_count
from tests.recordings.builders import write_edf

START = datetime(2025, 3, 1, 8)


def sine(rate_hz, start_s, stop_s):
    times = start_s + np.arange(round((stop_s - start_s) * rate_hz)) / rate_hz
    return np.stack([200 * np.sin(2 * np.pi * 7.3 * times)] * 2)


@pytest.mark.parametrize("rate_hz", [64, 100, 207, 256, 512])
def test_resampled_signal_keeps_its_phase_across_tiles_and_files(tmp_path, rate_hz):
    for start_s in (0, 200):
        start = START + timedelta(seconds=start_s)
        write_edf(
            tmp_path / f"{start_s}.edf", sine(rate_hz, start_s, start_s + 200), rate_hz=rate_hz, start=start
        )
    study = open_study(tmp_path)
    [stretch] = study.stretches
    channels = [channel.name for channel in study.channels]
    signal = read_signal(study, stretch, channels, 64, 0, sample_count(stretch, 64))
    error = np.abs(signal - sine(64, 0, 400))[:, 64:-64]
    assert error.max() < 2
    assert np.array_equal(read_signal(study, stretch, channels, 64, 7001, 15003), signal[:, 7001:15003])
