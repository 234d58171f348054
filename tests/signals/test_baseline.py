from datetime import timedelta

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import gamma

from subscalp.detection.runner import analyse_study
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp.signals.baseline import BaselineFinder
from tests.detection.fakes import BurstDetector
from tests.recordings.builders import START, SUBSCALP_LABELS, noise, write_edf

RATE_HZ = 64
HOUR_S = 3600
# White noise of 20 µV over 32 Hz, whose mean power in four frames has a gamma distribution.
USUAL = 20**2 / 32 * gamma.ppf(0.15, 4) / 4


def record(folder, at_h, hours, gain=1.0, change=lambda signal: None):
    signal = gain * noise(hours * HOUR_S, RATE_HZ, seed=round(at_h))
    change(signal)
    write_edf(folder / f"{at_h}.edf", signal, rate_hz=RATE_HZ, start=START + timedelta(hours=at_h))


def finder(folder):
    return BaselineFinder(open_study(folder), SUBSCALP_LABELS)


def gain_of(baseline):
    return np.sqrt(baseline.power[:, 4:].mean(axis=1) / USUAL)


@pytest.mark.parametrize("rate_hz", [64, 207, 256])
def test_it_is_the_15th_percentile_of_power_at_any_rate(tmp_path, rate_hz):
    write_edf(tmp_path / "a.edf", noise(600, rate_hz) * np.sqrt(rate_hz / 64), rate_hz=rate_hz)
    baseline = finder(tmp_path).at(0)
    assert gain_of(baseline) == pytest.approx(1, abs=0.05)
    assert baseline.established and baseline.recorded_s == 600


@pytest.mark.parametrize("seizure_hour", [0, 7])
def test_an_hour_of_seizure_does_not_become_the_baseline(tmp_path, seizure_hour):
    def seize(signal):
        signal[:, seizure_hour * HOUR_S * RATE_HZ :][:, : HOUR_S * RATE_HZ] *= 10

    record(tmp_path, 0, 9, change=seize)
    found = finder(tmp_path)
    assert all(gain_of(found.at(hour * HOUR_S)).max() < 1.15 for hour in range(9))


def test_a_file_that_is_an_hour_of_seizure_is_no_new_implant(tmp_path):
    record(tmp_path, 0, 6)
    record(tmp_path, 7, 1, gain=10)
    record(tmp_path, 9, 3)
    assert gain_of(finder(tmp_path).at(7 * HOUR_S)) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("gain", [0.3, 3])
def test_a_new_implant_has_its_own_baseline_from_its_first_minute(tmp_path, gain):
    record(tmp_path, 0, 3)
    record(tmp_path, 4, 3, gain)
    found = finder(tmp_path)
    assert gain_of(found.at(4 * HOUR_S)) == pytest.approx(gain, rel=0.05)


def test_it_follows_slow_drift(tmp_path):
    for day in range(4):
        record(tmp_path, 24 * day, 12, 1.3**day)
    assert gain_of(finder(tmp_path).at(83 * HOUR_S)) == pytest.approx(1.3**2.4, rel=0.1)


@pytest.mark.parametrize(("hours", "later_h"), [(6.5, 6.5), (6.5, 8), (0.1, 24 * 8)])
def test_a_new_visit_changes_no_earlier_baseline(tmp_path, hours, later_h):
    record(tmp_path, 0, hours)
    times_s = np.arange(0, hours * HOUR_S, HOUR_S / 2)
    before = list(map(finder(tmp_path).at, times_s))
    record(tmp_path, later_h, 3, gain=0.4)
    after = list(map(finder(tmp_path).at, times_s[::-1]))[::-1]
    assert all(np.array_equal(a.power, b.power) for a, b in zip(before, after, strict=True))


def test_flat_and_saturated_signal_is_left_out(tmp_path):
    def spoil(signal):
        signal[0, : signal.shape[1] // 2] = 0
        signal[1] = 5000 * np.sign(signal[1])

    record(tmp_path, 0, 0.25, change=spoil)
    baseline = finder(tmp_path).at(0)
    assert gain_of(baseline)[0] == pytest.approx(1, abs=0.05)
    assert np.isnan(baseline.power[1]).all()


class Listener(BurstDetector):
    """Its trace is the size of the baseline that it was given for each second."""

    uses_baseline = True

    def analyse_against(self, signal, channels, baselines):
        analysis = self.analyse(signal, channels)
        for baseline in baselines:
            analysis.traces["amplitude"].values[round(baseline.onset_s) :] = baseline.power.sum()
        return analysis


def test_what_a_detector_is_given_does_not_depend_on_the_chunks(tmp_path):
    record(tmp_path, 0, 8)

    def given(chunk_s):
        chunks = analyse_study(open_study(tmp_path), Listener(), chunk_s=chunk_s)
        return np.concatenate([chunk.traces["amplitude"].values for chunk in chunks])

    whole = given(8 * HOUR_S)
    assert np.flatnonzero(np.diff(whole)).tolist() == [7 * HOUR_S - 1]
    assert np.array_equal(whole, given(2500))


def scan(folder):
    detector = Listener()
    with Review(open_study(folder)) as review:
        job = DetectionJob(review, detector)
        list(job.steps())
        return detector.calls, job.cautions()


def test_two_minutes_have_no_baseline_and_are_analysed_again_once_there_is_one(tmp_path):
    record(tmp_path, 0, 1 / 30)
    calls, cautions = scan(tmp_path)
    assert calls == 1 and "no baseline for 2 min" in cautions[0]
    assert scan(tmp_path) == (0, cautions)
    record(tmp_path, 1, 0.1)
    assert scan(tmp_path) == (2, [])


def test_a_new_visit_is_all_that_is_analysed(tmp_path):
    record(tmp_path, 0, 7)
    assert scan(tmp_path) == (7, [])
    record(tmp_path, 8, 1, gain=2)
    assert scan(tmp_path) == (1, [])


def from_on(change_s, gain):
    def change(signal):
        signal[:, round(change_s * RATE_HZ) :] *= gain

    return change


@pytest.mark.parametrize("gain", [0.3, 3, 25])
def test_a_change_of_gain_within_a_file_gives_a_fresh_baseline(tmp_path, gain):
    record(tmp_path, 0, 4, change=from_on(8000, gain))
    first, second = finder(tmp_path).between(7300, 9000)
    assert second.onset_s == pytest.approx(700, abs=8)
    assert [gain_of(first).mean(), gain_of(second).mean()] == pytest.approx([1, gain], rel=0.06)


@pytest.mark.parametrize("gain", [4, 25])
def test_a_rise_that_tilts_the_spectrum_may_be_a_status_and_keeps_the_old_baseline_at_first(tmp_path, gain):
    def change(signal):
        from_on(8000, gain)(signal)
        signal[:, 8000 * RATE_HZ :] = lfilter([1, 0.8], [1], signal[:, 8000 * RATE_HZ :])

    record(tmp_path, 0, 4, change=change)
    assert finder(tmp_path).between(7300, 9000)[1].onset_s == pytest.approx(790, abs=8)


@pytest.mark.parametrize(("gain", "rhythm_s"), [(0.3, 7850), (5, 8000)])
def test_a_change_of_gain_is_found_amid_a_passing_rhythm(tmp_path, gain, rhythm_s):
    def change(signal):
        alpha = signal[:, rhythm_s * RATE_HZ : (rhythm_s + 150) * RATE_HZ]
        alpha += lfilter([1], [1, -1.5, 0.9], alpha)
        from_on(8000, gain)(signal)

    record(tmp_path, 0, 4, change=change)
    found = finder(tmp_path)
    assert [gain_of(found.at(time_s)).mean() for time_s in (7000, 9000)] == pytest.approx([1, gain], rel=0.06)


def test_a_file_at_another_gain_has_its_own_baseline_and_spoils_no_other(tmp_path):
    for at_h, gain in [(0, 1), (2, 4), (4, 1)]:
        record(tmp_path, at_h, 2, gain)
    found = finder(tmp_path)
    gains = [gain_of(found.at(time_s)).mean() for time_s in (7199, 7200, 14_399, 14_400)]
    assert gains == pytest.approx([1, 4, 4, 1], rel=0.06)


@pytest.mark.parametrize("hours", [slice(0, 3), slice(3, 6)])
def test_hours_of_status_are_no_change_of_gain(tmp_path, hours):
    def seize(signal):
        ictal = signal.reshape(2, 6, -1)[:, hours]
        ictal[:] = 2 * ictal + lfilter([2], [1, -1.6, 0.9], ictal)

    record(tmp_path, 0, 6, change=seize)
    assert gain_of(finder(tmp_path).at((hours.start + 1) * HOUR_S)).max() < 1.3


def test_a_recorder_off_the_body_is_no_part_of_the_baseline(tmp_path):
    record(tmp_path, 0, 2)
    record(tmp_path, 2, 26, gain=0.1)
    record(tmp_path, 28, 2)
    found = finder(tmp_path)
    assert all(gain_of(found.at(hour * HOUR_S)) == pytest.approx(1, abs=0.06) for hour in (1, 28, 29))


@pytest.mark.parametrize(("hours", "apart_h"), [(0.05, 24), (0.5, 0.5)])
def test_a_short_file_in_another_unit_has_its_own_baseline(tmp_path, hours, apart_h):
    for number, gain in enumerate([1, 30, 1]):
        record(tmp_path, number * apart_h, hours, gain)
    found = finder(tmp_path)
    gains = [gain_of(found.at(number * apart_h * HOUR_S + 1)).mean() for number in range(3)]
    assert gains == pytest.approx([1, 30, 1], rel=0.1)
