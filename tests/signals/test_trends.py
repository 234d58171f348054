import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pytest
from scipy.signal import welch

from subscalp.recordings.opening import open_study
from subscalp.signals import trend_blocks
from subscalp.signals.faults import EVERY_CHANNEL, Fault
from subscalp.signals.spectra import FREQUENCIES_HZ, spectrogram
from subscalp.signals.trends import Trends
from tests.recordings.builders import START, noise, write_edf
from tests.signals.usable_time import usable_between


@pytest.fixture
def study(tmp_path):
    """Ten minutes with a 5 Hz burst, a gap of ten, then five with faults."""
    first, second = noise(600), noise(300, seed=1)
    first[:, 200 * 128 : 220 * 128] += 200 * np.sin(2 * np.pi * 5 * np.arange(20 * 128) / 128)
    second[:, 10 * 128 : 40 * 128] = 7
    second[0, 100 * 128 : 110 * 128] = 0
    second[:, 200 * 128 : 205 * 128] = 4000 * np.sign(noise(5))
    write_edf(tmp_path / "study/a.edf", first)
    write_edf(tmp_path / "study/b.edf", second, start=START + timedelta(seconds=1200))
    return open_study(tmp_path / "study")


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def computed(monkeypatch):
    """The onsets of the blocks that were computed, not loaded."""
    onsets_s, compute = [], trend_blocks.compute
    monkeypatch.setattr(
        trend_blocks, "compute", lambda *args: onsets_s.append(args[2].onset_s) or compute(*args)
    )
    return onsets_s


def finished(study, cache):
    trends = Trends(study, cache)
    fractions = list(trends.steps())
    assert (fractions, fractions[-1]) == (sorted(fractions), 1)
    return trends


def test_power_is_that_of_scipy(study):
    hz, density = welch(study.read("D-C", 230, 600)[0].samples, 128, nperseg=256)
    [ours] = spectrogram(study, 230, 600, 1, ["D-C"])
    np.testing.assert_array_equal(hz[1:65], FREQUENCIES_HZ)
    np.testing.assert_allclose(ours, 10 * np.log10(density[1:65]), atol=0.4)


def test_a_direct_spectrogram_is_blank_in_gaps(study):
    power_db = spectrogram(study, -100, 1600, 170)
    assert np.flatnonzero(np.isfinite(power_db[:, 0])).tolist() == [*range(10, 70), *range(130, 160)]
    assert FREQUENCIES_HZ[power_db[30].argmax()] == 5


@pytest.mark.parametrize("span_s", [1500, 30_000, 300_000, 30_000_000])
def test_a_burst_shows_at_every_zoom(study, cache, span_s):
    view = finished(open_study(study.files[0].path), cache).view(0, span_s, 750)
    column = int(210 / span_s * 750)
    assert view.highest_uv[column] == pytest.approx(200 / 2**0.5, rel=0.06)
    assert np.nanmedian(view.lowest_uv) < 10
    assert np.isnan(view.power_db[int(600 / span_s * 750) + 1 :]).all()


def test_gaps_are_blank_and_the_background_is_right(study, cache):
    view = finished(study, cache).view(0, 1500, 150)
    assert np.flatnonzero(np.isnan(view.amplitude_uv)).tolist() == list(range(60, 120))
    assert np.nanmedian(view.amplitude_uv) == pytest.approx(20 * (13.5 / 64) ** 0.5, rel=0.06)
    assert FREQUENCIES_HZ[view.power_db[21].argmax()] == 5


def test_only_faults_on_every_channel_cost_usable_time(study, cache):
    trends = finished(study, cache)
    assert trends.faults(0, 1500) == [
        Fault(1210, 30, EVERY_CHANNEL, "flat"),
        Fault(1300, 10, study.channels[0].name, "flat"),
    ]
    assert (usable_between(trends, 0, 1500), usable_between(trends, 1200, 1220)) == (870, 10)


def test_a_railed_electrode_spoils_the_channels_derived_from_it(tmp_path, cache):
    signals = noise(20, channels=3)
    signals[1, 5 * 128 : 15 * 128] = 4000
    study = open_study(write_edf(tmp_path / "a.edf", signals, labels=["F7", "T3", "T5"]))
    assert finished(study, cache).faults(0, 20) == [Fault(5, 10, EVERY_CHANNEL, "saturated")]


@pytest.mark.parametrize(("duration_s", "rate_hz"), [(0.125, 128), (4.125, 128), (30, 8), (3, 2048)])
def test_short_and_slow_recordings(tmp_path, cache, duration_s, rate_hz):
    study = open_study(write_edf(tmp_path / "a.edf", duration_s, rate_hz=rate_hz, record_s=0.125))
    trends = finished(study, cache)
    assert np.isfinite(trends.view(0, duration_s, 10).power_db).all()
    assert usable_between(trends, 0, 99) == duration_s


def test_the_pass_starts_at_the_focus_and_resumes_after_a_cancel(study, cache, computed):
    trends = Trends(study, cache)
    assert np.isnan(trends.view(0, 1500, 10).amplitude_uv).all()
    trends.focus_s = 1100
    next(fraction for fraction in trends.steps() if fraction >= 0.5)
    assert (computed, trends.complete) == ([1200], False)
    assert np.isfinite(trends.view(0, 1500, 5).amplitude_uv).tolist() == [False] * 4 + [True]
    assert finished(study, cache).complete
    assert computed == [1200, 0]


def test_only_new_files_are_computed(study, cache, computed):
    before = finished(study, cache).view(0, 1500, 100)
    computed.clear()
    write_edf(study.path / "earlier.edf", 60, start=START - timedelta(days=1))
    after = finished(open_study(study.path), cache).view(86_400, 87_900, 100)
    assert computed == [0]
    np.testing.assert_array_equal(after.power_db, before.power_db)


def test_blocks_that_no_longer_belong_are_removed(study, cache):
    finished(study, cache)
    (study.path / "b.edf").unlink()
    finished(open_study(study.path), cache)
    assert len(list(cache.rglob("*.h5"))) == 2


def flip_a_byte(cache):
    for path in cache.rglob("*.h5"):
        raw = bytearray(path.read_bytes())
        raw[len(raw) // 2] ^= 1
        path.write_bytes(raw)


@pytest.mark.parametrize("damage", [shutil.rmtree, flip_a_byte])
def test_a_cache_lost_while_open_goes_coarse_and_then_mends(study, cache, damage):
    expected = finished(study, cache).view(0, 600, 150).power_db
    trends = finished(study, cache)
    damage(cache)
    assert np.isfinite(trends.view(0, 600, 150).power_db).all()
    assert not trends.complete
    list(trends.steps())
    assert trends.complete
    np.testing.assert_array_equal(trends.view(0, 600, 150).power_db, expected)
    assert usable_between(finished(study, cache), 0, 1500) == 870


def test_a_cache_that_cannot_be_written_is_reported_once(study, cache):
    cache.write_text("in the way")
    trends = finished(study, cache)
    assert np.isfinite(trends.view(0, 600, 150).power_db).all()
    assert trends.complete
    assert ["cannot be written" in problem for problem in trends.problems] == [True]


def test_a_vanished_file_is_reported_and_not_called_flat(study, cache):
    (study.path / "a.edf").unlink()
    trends = finished(study, cache)
    assert (trends.complete, trends.faults(0, 600)) == (False, [])
    assert "a.edf" in trends.problems[0]
    assert np.isnan(trends.view(0, 600, 10).power_db).all()


def test_several_passes_share_one_cache(study, cache):
    with ThreadPoolExecutor(4) as pool:
        passes = list(pool.map(finished, [study] * 4, [cache] * 4))
    views = [trends.view(0, 1500, 375).power_db for trends in passes]
    assert all(np.array_equal(view, views[0], equal_nan=True) for view in views)
    assert all(trends.complete and not trends.problems for trends in passes)


def test_a_file_that_changed_behind_the_same_start_is_computed_again(tmp_path):
    signal = noise(60)
    found = []
    for flat_from_s in (30, 60):
        copied = signal.copy()
        copied[:, flat_from_s * 128 :] = 0
        path = write_edf(tmp_path / "a.edf", copied)
        os.utime(path, (flat_from_s, flat_from_s))
        trends = Trends(open_study(path), tmp_path / "cache")
        list(trends.steps())
        found.append(usable_between(trends, 0, 60))
    assert found == [30, 60]
