import json
from dataclasses import replace

import numpy as np
import pytest
import torch

from subscalp.core.errors import DetectorError
from subscalp.detection.discovery import load_detector
from subscalp.simulation import mimics, seizures
from subscalp_detectors.models.attention import EXTRACTORS, AttentionNetwork
from subscalp_detectors.models.context import ContextDetector, ContextNetwork
from subscalp_detectors.runtime import base
from subscalp_detectors.runtime.decoding import Decoding, candidates, runs, with_surroundings
from subscalp_detectors.runtime.devices import choose_device
from subscalp_detectors.runtime.model_folder import Manifest
from subscalp_detectors.runtime.preprocessing import usable_steps
from subscalp_detectors.runtime.weights import write_model

CHANNELS = ("left", "right")


@pytest.fixture
def model(tmp_path):
    network = {"widths": [4] * 5}
    manifest = Manifest(detector="context", network=network, held_out_folds=(0, 1))
    write_model(tmp_path, manifest, [ContextNetwork(**network), ContextNetwork(**network)], "# Card")
    return tmp_path


def with_seizure(rate_hz):
    """Two minutes, with a simulated seizure on the right from 50 to 90 s."""
    rng = np.random.default_rng(3)
    t = np.arange(120 * rate_hz) / rate_hz
    signal = np.stack([mimics.drowsiness(t, rng) + rng.normal(0, 5, len(t)) for _ in CHANNELS])
    signal[1, 50 * rate_hz : 90 * rate_hz] += 90 * seizures.seizure(t[: 40 * rate_hz], rng)
    return signal.astype(np.float32)


@pytest.mark.parametrize("name", ["baseline", "context", "attention"])
@pytest.mark.usefixtures("shipped_detectors_load_once")
def test_folding_batch_norm_changes_no_result(name, monkeypatch):
    detector = load_detector(name, "cpu").out_of_fold(0)
    signal = with_seizure(detector.info.rate_hz)
    fast = detector.analyse(signal, CHANNELS)
    monkeypatch.setattr(base, "folded", lambda network: network)
    plain = detector.changed().analyse(signal, CHANNELS)
    assert fast.detections
    assert [replace(d, confidence=0) for d in fast.detections] == [
        replace(d, confidence=0) for d in plain.detections
    ]
    assert fast.traces["probability"].values == pytest.approx(plain.traces["probability"].values, abs=1e-4)


@pytest.mark.parametrize("dead", [0.0, np.nan, 1300.0])
@pytest.mark.usefixtures("shipped_detectors_load_once")
def test_a_dead_channel_is_as_good_as_none(dead):
    detector, signal = load_detector("context", "cpu"), with_seizure(64)
    alone = detector.analyse(signal[1:], CHANNELS[1:])
    signal[0] = dead
    both = detector.analyse(signal, CHANNELS)
    assert both.traces["probability"].values == pytest.approx(alone.traces["probability"].values, abs=1e-4)
    assert [found.channels for found in both.detections] == [("right",)]
    assert not both.channel_weights[0].any()


@pytest.mark.parametrize("extractor", EXTRACTORS)
def test_shared_work_equals_a_window_on_its_own(extractor):
    network = AttentionNetwork(extractor, filters=4).eval()
    signal = 50 * torch.randn(1, 2, 20 * 108)
    window = signal[..., 10 * 108 + 54 - 496 :][..., :992]
    alone = network.pooled(network.by_window(network.layers(network.scaled(window)), 2), None)
    assert torch.allclose(network.features(signal).values[:, 10], alone.values[:, 0], atol=1e-5)


def test_cork_has_the_published_shape():
    network = AttentionNetwork()
    assert network.head.in_features == 58
    assert sum(parameter.numel() for parameter in network.parameters()) == pytest.approx(30_000, rel=0.05)


def test_saving_keeps_the_version_and_any_change_gives_a_new_one(model, tmp_path):
    detector = ContextDetector(model=model)
    detector.save(tmp_path / "copy")
    assert ContextDetector(model=tmp_path / "copy").info == detector.info
    assert detector.out_of_fold(1).members == detector.members[1:]
    assert detector.out_of_fold(1).info.version != detector.out_of_fold(0).info.version
    with pytest.raises(DetectorError, match="without fold 2"):
        detector.out_of_fold(2)


def test_an_alias_names_a_model_only_until_its_settings_change(model):
    path, hashed = model / "model.json", ContextDetector(model=model).info.version
    stored = json.loads(path.read_text()) | {"provenance": {"version_aliases": {hashed: "released"}}}
    path.write_text(json.dumps(stored, sort_keys=True))
    detector = ContextDetector(model=model)
    assert detector.info.version == detector.on_cpu().info.version == "released"
    path.write_text(json.dumps(stored | {"threshold": 0.25}))
    assert ContextDetector(model=model).info.version not in ("released", hashed)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 99}, "newer Subscalp"),
        ({"detector": "unet"}, "is a model for 'unet'"),
        ({"network": {"widths": [100_000] * 5}}, "the limit is"),
        ({"network": {"widths": [5] * 5}}, "member-0.safetensors: is damaged, or holds"),
        ({"network": {"colour": "red"}}, "cannot be built"),
        ({"member_networks": [{"widths": [4] * 5}, {"widths": [100_000] * 5}]}, "the limit is"),
        ({"member_networks": [3]}, "is not a model's manifest"),
        ({"held_out_folds": [0, 1, 2]}, "member-2.safetensors: cannot be read"),
        ({"threshold": 7}, "from 0 to 1"),
        ({"event_scaling": {"slope": -1}}, "positive slope"),
    ],
)
def test_a_wrong_model_folder_is_refused(model, change, message):
    path = model / "model.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(DetectorError, match=message):
        ContextDetector(model=model)


def test_weights_that_were_cut_short_are_refused(model):
    path = model / "member-1.safetensors"
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(DetectorError, match=r"member-1\.safetensors: is damaged"):
        ContextDetector(model=model)


@pytest.mark.parametrize("error", [torch.OutOfMemoryError("CUDA"), RuntimeError("MPS backend out of memory")])
def test_a_full_device_raises_memory_error(model, monkeypatch, error):
    def full(*_):
        raise error

    monkeypatch.setattr(ContextNetwork, "features", full)
    with pytest.raises(MemoryError):
        ContextDetector(model=model).analyse(with_seizure(64), CHANNELS)


def test_a_gpu_is_preferred_and_an_absent_one_refused(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    assert choose_device("auto") == choose_device("cuda") == torch.device("cuda:0")
    with pytest.raises(DetectorError, match="no device 'cuda:1'"):
        choose_device("cuda:1")


def test_only_what_is_not_eeg_is_unusable():
    t = np.arange(64) / 64
    rhythm = np.sin(2 * np.pi * 3 * t)
    seconds = [
        400_000 * rhythm,
        0.002 * rhythm,
        np.clip(4000 * rhythm, -1300, 1300),
        0 * t + 80,
        np.where(t == 0.5, np.nan, rhythm),
    ]
    assert usable_steps(np.concatenate(seconds, dtype=np.float32)[None], 64, 1.0).tolist() == [
        [True] * 3 + [False] * 2
    ]


def test_the_onset_skips_a_restless_lead_in():
    logits = np.repeat([-4.0, 0.5, 5, -4], 20)
    (found,) = candidates(logits, None, CHANNELS, 1.0, Decoding(onset_share=0.3))
    assert (found.onset_s, found.duration_s) == (40, 20)


def test_a_fading_seizure_lasts_until_the_logit_is_at_rest_or_the_next_begins():
    logits = np.repeat([-4.0, -0.5, 3, -0.5, 3, -0.5, -4, 3, -4], 20)

    def spans_s(fade):
        found = candidates(logits, None, CHANNELS, 1.0, Decoding(floor=0.5, fade=fade))
        return [(each.onset_s, each.onset_s + each.duration_s) for each in found]

    assert spans_s(0) == [(40, 60), (80, 100), (140, 160)]
    assert spans_s(1) == [(40, 80), (80, 120), (140, 160)]


def test_surroundings_weaken_a_burst_but_a_dead_spell_weakens_nothing():
    logits, live = np.array([-3.0, 3, -3, 3, 3, -12]), np.arange(6) < 5
    assert with_surroundings(logits, live, 3) == pytest.approx([-1.5, 1, -1, 2, 3, -12])


def test_decoding_by_hand():
    assert runs(np.array([1, 1, 0, 1, 0, 0, 1], bool), merge=2) == [(0, 4), (6, 7)]
    logits = np.full(100, -4.0)
    logits[20:40], logits[70:80] = 3, -0.5
    weights = np.array([[0.9], [0.1]]).repeat(100, axis=1)
    strong, weak = candidates(logits, weights, CHANNELS, 1.0, Decoding(smooth_s=3))
    assert (strong.onset_s, strong.duration_s, strong.channels) == (20, 20, ("left",))
    assert (strong.confidence, weak.confidence) == pytest.approx((0.9526, 0.3775), abs=1e-4)


def test_unsettled_steps_lengthen_a_clear_event_and_make_none():
    logits = np.repeat([-5.0, 3, -5, -5, -5, -5], 40)
    unsettled = np.repeat([True, False, True, False, True, False], 40)
    (found,) = candidates(logits, None, CHANNELS, 1.0, Decoding(fade=1), unsettled)
    assert (found.onset_s, found.duration_s) == (40, 80)
