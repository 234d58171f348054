"""The one contract that every installed plugin keeps, and proof that its check can fail."""

import numpy as np
import pytest

from subscalp.core.errors import DetectorError
from subscalp.detection.contract import _signal_breaches, check_detector
from subscalp.detection.discovery import default_name, detector_names, load_detector
from subscalp.detection.plugin import Analysis, Detection, Detector, DetectorInfo, Trace
from subscalp_detectors.runtime.base import NetworkDetector


@pytest.mark.parametrize("name", detector_names())
@pytest.mark.usefixtures("shipped_detectors_load_once")
def test_every_plugin_keeps_the_contract(name):
    detector = load_detector(name, "cpu")
    if name != default_name() and isinstance(detector, NetworkDetector) and len(detector.members) > 1:
        # What dead signal is taken for depends on all the weights. How the signal may be cut depends on the
        # network's shape, which the members share.
        assert not list(_signal_breaches(detector, ["EEG 1", "EEG 2"]))
        detector = detector.out_of_fold(0)
    check_detector(detector)


class Amplitude(Detector):
    name = "amplitude"
    description = "Keeps the contract"
    info = DetectorInfo(rate_hz=50, context_s=2)

    def analyse(self, signal, channels):
        return Analysis(traces={"size": Trace(values=self.size(signal), limits=(0, 100))})

    def size(self, signal):
        return np.abs(signal[0, ::50])


class ScalesByChunk(Amplitude):
    def size(self, signal):
        return super().size(signal) / (1e-3 + signal.std()) * 30


class CountsCalls(Amplitude):
    calls = 0

    def size(self, signal):
        self.calls += 1
        return super().size(signal) + self.calls


class NeedsTenSeconds(Amplitude):
    def size(self, signal):
        return super().size(signal) + 0 * signal[0, 500]


class NeedsTwoChannels(Amplitude):
    def size(self, signal):
        return super().size(signal) + 0 * signal[1, 0]


class CallsAStuckInputASeizure(Amplitude):
    def analyse(self, signal, channels):
        return Analysis(
            detections=[Detection(onset_s=0, duration_s=9, confidence=1)] * bool(signal.mean() > 900)
        )


def test_a_sound_plugin_passes():
    check_detector(Amplitude())


@pytest.mark.parametrize(
    ("plugin", "breach"),
    [
        (ScalesByChunk, "chunk size"),
        (CountsCalls, "cancel"),
        (NeedsTenSeconds, "IndexError"),
        (NeedsTwoChannels, "IndexError"),
        (CallsAStuckInputASeizure, "stuck at the rail"),
    ],
)
def test_a_breach_is_named(plugin, breach):
    with pytest.raises(DetectorError, match=breach):
        check_detector(plugin())
