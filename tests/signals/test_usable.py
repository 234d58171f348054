import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from subscalp.recordings.opening import open_study
from subscalp.signals.faults import EVERY_CHANNEL, Fault
from subscalp.signals.quality import read_excerpts, read_graded
from subscalp.signals.resampling import read_signal
from subscalp.signals.usable import Grade, is_noise
from tests.recordings.builders import SUBSCALP_LABELS, noise, write_edf

RATE_HZ = 128
RAILS_UV = (-1374.0, 1374.0)
TIMES_S = np.arange(120 * RATE_HZ) / RATE_HZ
WHITE = np.random.default_rng(0).normal(0, 2, len(TIMES_S))


def pink(white):
    spectrum = np.fft.rfft(white)
    shaped = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)).clip(60)))
    return shaped * white.std() / shaped.std()


def graded(tmp_path, signals, start_s=0, stop_s=np.inf):
    study = open_study(write_edf(tmp_path / "a.edf", signals))
    return read_graded(study, study.stretches[0], SUBSCALP_LABELS, start_s, stop_s)


@pytest.mark.parametrize(
    "epoch",
    [
        WHITE,
        WHITE + 5000,
        WHITE + 80 * np.sin(2 * np.pi * 50 * TIMES_S),
        sosfilt(butter(2, [0.5, 48], "band", fs=RATE_HZ, output="sos"), WHITE),
        pink(WHITE),
    ],
    ids=["white", "with an offset", "with mains hum", "band-passed", "pink"],
)
def test_an_amplifiers_noise_is_noise(epoch):
    assert is_noise(epoch.astype(np.float32), RATE_HZ, RAILS_UV)


@pytest.mark.parametrize("gain", [0.001, 60, 1000])
def test_noise_in_the_wrong_unit_is_noise(gain):
    assert is_noise(np.float32(gain * WHITE), RATE_HZ, tuple(gain * np.array(RAILS_UV)))


@pytest.mark.parametrize(
    "epoch",
    [
        10 * WHITE,
        WHITE + 0.7 * np.sin(2 * np.pi * 9 * TIMES_S),
        WHITE + 3 * np.sin(2 * np.pi * 4 * TIMES_S) * (TIMES_S < 8),
        WHITE * np.linspace(0.4, 1.3, len(WHITE)),
    ],
    ids=["steady muscle", "a faint rhythm", "a brief, faint seizure", "recovery from suppression"],
)
def test_what_has_a_feature_or_a_size_is_not_noise(epoch):
    assert not is_noise(epoch.astype(np.float32), RATE_HZ, RAILS_UV)


def test_faults_are_by_channel_and_unusable_only_on_all(tmp_path):
    signals = noise(600)
    signals[0, 120 * RATE_HZ : 480 * RATE_HZ] /= 10
    signals[1, 240 * RATE_HZ : 360 * RATE_HZ] /= 10
    signals[1, 20 * RATE_HZ : 29 * RATE_HZ] = 0
    signals[1, 60 * RATE_HZ : 71 * RATE_HZ] = np.sign(noise(11)[0]) / 10
    distal, proximal = SUBSCALP_LABELS
    assert graded(tmp_path, signals).faults() == [
        Fault(240, 120, EVERY_CHANNEL, "noise"),
        Fault(120, 120, distal, "noise"),
        Fault(360, 120, distal, "noise"),
        Fault(60, 11, proximal, "flat"),
    ]


def test_a_second_has_one_grade_in_any_read(tmp_path):
    signals = noise(300)
    signals[0, 100 * RATE_HZ :] /= 10
    whole = graded(tmp_path, signals).grades
    assert np.flatnonzero(whole[0]).tolist() == list(range(120, 300))
    for start_s, stop_s in [(110, 140), (235, 245), (297, 300)]:
        assert np.array_equal(graded(tmp_path, signals, start_s, stop_s).grades, whole[:, start_s:stop_s])


def test_dropouts_that_come_thick_and_fast_add_up(tmp_path):
    signals = noise(100) * (np.arange(100 * RATE_HZ) // RATE_HZ % 5 == 2)
    assert sum(fault.duration_s for fault in graded(tmp_path, signals).faults()) == 80


def test_a_detector_is_given_a_convulsion_at_the_rails_but_no_noise_or_stuck_input(tmp_path):
    signals = noise(360)
    signals[:, 20 * RATE_HZ : 60 * RATE_HZ] *= 1e5
    signals[:, 80 * RATE_HZ : 100 * RATE_HZ] = 4000
    signals[:, 240 * RATE_HZ :] /= 10
    assert (graded(tmp_path, signals).grades[:, 20:60] == Grade.SATURATED).all()
    study = open_study(tmp_path / "a.edf")
    given = read_signal(study, study.stretches[0], SUBSCALP_LABELS, 64, 0, 360 * 64).reshape(2, 360, 64)
    assert given[:, 20:60].std() > 2000
    assert np.flatnonzero(~given.any(axis=(0, 2))).tolist() == [*range(80, 100), *range(240, 360)]


def test_excerpts_are_graded_together_as_each_is_alone(tmp_path):
    signals = np.random.default_rng(0).normal(0, 30, (2, 480 * RATE_HZ))
    signals[0, 120 * RATE_HZ : 240 * RATE_HZ] = WHITE
    signals[1, 300 * RATE_HZ : 310 * RATE_HZ] = 0
    study = open_study(write_edf(tmp_path / "a.edf", signals))
    periods = [(10.5, 43), (100, 125), (150, 183), (295, 328), (470, 480)]
    together = read_excerpts(study, study.stretches[0], SUBSCALP_LABELS, periods)
    for excerpt, period in zip(together, periods, strict=True):
        alone = read_graded(study, study.stretches[0], SUBSCALP_LABELS, *period)
        assert (excerpt.first_second, excerpt.grades.tolist()) == (alone.first_second, alone.grades.tolist())
    assert set(np.hstack([excerpt.grades for excerpt in together]).ravel()) == {0, Grade.NOISE, Grade.FLAT}
