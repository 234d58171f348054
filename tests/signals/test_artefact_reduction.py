import numpy as np
import pytest
from scipy import signal as dsp

from subscalp.signals.artefact_reduction import MARGIN_S, reduce_artefacts

RATES_HZ = [64.0, 128.0, 207.031, 512.0]


def sine(frequency_hz, amplitude, rate_hz, seconds=30):
    return amplitude * np.sin(2 * np.pi * frequency_hz * np.arange(int(seconds * rate_hz)) / rate_hz)


def muscle(length, rate_hz, rms=40):
    noise = np.random.default_rng(0).normal(size=length)
    noise = dsp.sosfiltfilt(dsp.butter(4, 15, "highpass", fs=rate_hz, output="sos"), noise)
    return noise * rms / noise.std()


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_muscle_goes_and_the_rhythm_under_it_stays(rate_hz):
    rhythm = sine(5, 80, rate_hz)
    noise = muscle(len(rhythm), rate_hz)
    assert (reduce_artefacts(rhythm + noise, rate_hz) - rhythm).std() < noise.std() / 3


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize(("frequency_hz", "amplitude"), [(0.8, 150), (3, 500), (10, 60), (14, 40), (20, 30)])
def test_brain_rhythms_pass_unchanged(rate_hz, frequency_hz, amplitude):
    rhythm = sine(frequency_hz, amplitude, rate_hz)
    inner = slice(int(MARGIN_S * rate_hz), -int(MARGIN_S * rate_hz))
    assert np.abs(reduce_artefacts(rhythm, rate_hz) - rhythm)[inner].max() < 0.01 * amplitude


def test_a_large_slow_swing_is_cut_back():
    swing = sine(0.3, 2000, 128)
    assert reduce_artefacts(swing, 128).std() < 0.1 * swing.std()


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_result_does_not_depend_on_the_cut(rate_hz):
    slow = sine(0.4, 600, rate_hz)
    signal = slow + muscle(len(slow), rate_hz)
    first, last, margin = 333, len(signal) - 211, int(MARGIN_S * rate_hz)
    whole = reduce_artefacts(signal, rate_hz)[first + margin : last - margin]
    np.testing.assert_allclose(
        reduce_artefacts(signal[first:last], rate_hz)[margin:-margin], whole, atol=0.01
    )


@pytest.mark.parametrize("shape", [(0,), (1,), (3,), (2, 5), (2, 3, 400)])
@pytest.mark.parametrize("rate_hz", [0.1, 10.0, 256.0])
def test_flat_signal_of_any_shape_and_rate_stays_flat(shape, rate_hz):
    result = reduce_artefacts(np.zeros(shape), rate_hz)
    assert result.shape == shape
    assert result.dtype == np.float32
    assert not result.any()
