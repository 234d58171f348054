"""The shipped weights of the papers' detectors, through the plugin interface."""

from dataclasses import replace

import numpy as np
import pytest

from subscalp.core.errors import DetectorError
from subscalp.detection.discovery import load_detector
from subscalp.recordings.montages import TRIPLETS
from subscalp.simulation import seizures

pytestmark = pytest.mark.usefixtures("shipped_detectors_load_once")

MONTAGE = list(dict.fromkeys(link for triplet in TRIPLETS[:6] for link in triplet))


def eeg(detector, channels, ictal=()):
    """Two minutes, with a simulated seizure from 50 to 90 s on the `ictal` channels."""
    rate_hz, rng = round(detector.info.rate_hz), np.random.default_rng(3)
    t = np.arange(120 * rate_hz) / rate_hz
    signal = np.cumsum(rng.normal(0, 2, (len(channels), len(t))), axis=1)
    rows = [channels.index(name) for name in ictal]
    signal[rows, 50 * rate_hz : 90 * rate_hz] += 120 * seizures.seizure(t[: 40 * rate_hz], rng)
    return signal.astype(np.float32)


def proposed(detector, analysis):
    return [found for found in analysis.detections if found.confidence >= detector.info.threshold]


def test_eventnet_shows_its_traces_and_its_attention():
    detector, channels = load_detector("eventnet", "cpu"), MONTAGE[:2]
    analysis = detector.analyse(eeg(detector, channels, channels), channels)
    (found,) = proposed(detector, analysis)
    peak = analysis.traces["centre"].values.argmax()
    assert found.duration_s == pytest.approx(analysis.traces["duration"].values[peak])
    assert (found.onset_s, found.duration_s) == pytest.approx((50, 40), abs=12)
    assert analysis.channel_weights.sum(axis=0) == pytest.approx(1, abs=1e-5)


def test_onset_on_all_triplets_names_those_with_the_seizure():
    detector, ictal = load_detector("onset", "cpu"), ("F8-T8", "T8-P8")
    (found,) = proposed(detector, detector.analyse(eeg(detector, MONTAGE, ictal), MONTAGE))
    assert set(ictal) & set(found.channels)
    assert set(found.channels) <= set(MONTAGE[4:])
    assert found.onset_s == pytest.approx(50, abs=5)


def test_muscle_is_marked_on_its_own_channel():
    detector, channels = load_detector("eventnet-artefact", "cpu"), MONTAGE[:2]
    signal = eeg(detector, channels, channels) / 2
    signal[1, 20 * 128 : 24 * 128] += np.diff(np.random.default_rng(0).normal(0, 50, 4 * 128 + 1))
    analysis = detector.analyse(signal, channels)
    (found,) = [each for each in proposed(detector, analysis) if each.onset_s < 45]
    assert (detector.kind, found.channels) == ("artefact", (channels[1],))
    assert (found.onset_s, found.duration_s) == pytest.approx((20, 4), abs=1)
    assert analysis.traces["centre"].values.shape == (2, 960)


@pytest.mark.parametrize(("name", "settings"), [("unet", {"method": "mean"}), ("eventnet", {"floor": 2})])
def test_wrong_decoding_settings_are_refused(name, settings):
    detector = load_detector(name, "cpu").out_of_fold(0)
    wrong = detector.changed(manifest=replace(detector.manifest, decoding=settings))
    with pytest.raises(DetectorError, match="decoding settings"):
        wrong.analyse(eeg(detector, ["EEG"]), ["EEG"])
