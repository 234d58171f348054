import numpy as np
import pytest
import torch

from subscalp.detection.plugin import DetectorInfo
from subscalp.simulation import mimics
from subscalp_training.augment.augmentation import Batches
from subscalp_training.data.cache import load_clips
from subscalp_training.data.corpus import read_corpus
from subscalp_training.data.sampling import Sampler
from subscalp_training.recipe import Augmentation, Sampling
from tests.training.corpora import RATE_HZ, write_corpus

BAND_HZ = (0.5, 30.0)
CHANNELS = ("F7-T7", "T7-P7", "F8-T8", "T8-P8")


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("corpus"), channels=CHANNELS)


def clips_of(corpus, **options):
    return load_clips(read_corpus(corpus), RATE_HZ, BAND_HZ, corpus / "cache", **options)


def draw(clips, sampling, **augmentation):
    sampler = Sampler(clips, RATE_HZ, sampling)
    needs = DetectorInfo(rate_hz=RATE_HZ, context_s=0)
    return Batches(sampler, Augmentation(**augmentation), needs, BAND_HZ, {}).draw(np.random.default_rng(0))


@pytest.mark.parametrize("method", ["scenes", "translated", "sliding"])
def test_labels_stay_on_the_seizure_and_its_triplet_through_splicing_and_a_change_of_speed(corpus, method):
    batch = draw(
        clips_of(corpus), Sampling(method=method, window_s=50, batch=64), gain=1.0, speed=0.3, tilt=0.1
    )
    size = batch.signal.unflatten(2, (50, RATE_HZ)).std(dim=-1).amax(dim=1)
    assert 0.05 < batch.labels.mean() < 0.7
    assert size[batch.labels == 1].min() > 60
    assert size[batch.labels == 0].max() < 45
    assert size[~batch.live].sum() == 0


def test_streaming_gives_what_memory_gives(corpus):
    streamed, held = clips_of(corpus), clips_of(corpus, memory_bytes=10**9)
    assert all(isinstance(clip.source, np.ndarray) for clip in held)
    assert not any(isinstance(clip.source, np.ndarray) for clip in streamed)
    assert torch.equal(draw(streamed, Sampling()).signal, draw(held, Sampling()).signal)


def test_a_damaged_cache_is_made_again(tmp_path):
    before = clips_of(write_corpus(tmp_path, people=1), memory_bytes=10**9)
    next((tmp_path / "cache").iterdir()).write_bytes(b"cut short")
    assert np.array_equal(clips_of(tmp_path, memory_bytes=10**9)[0].source, before[0].source)


def test_background_is_cut_short_as_often_as_seizures_are(corpus):
    batch = draw(clips_of(corpus), Sampling(window_s=100, batch=400, cut_share=0.5))
    cut, ictal = (~batch.live).any(dim=1).float(), batch.labels.amax(dim=1) > 0
    assert cut[ictal].mean() == pytest.approx(0.5, abs=0.1)
    assert cut[~ictal].mean() == pytest.approx(0.5, abs=0.1)


def test_mimics_are_background_and_simulated_seizures_are_not(corpus):
    clips, sampling = clips_of(corpus), Sampling(seizure_share=0, cut_share=0, window_s=20)
    mimicked = draw(clips, sampling, mimic_share=1)
    assert mimicked.labels.sum() == 0
    assert mimicked.signal.std() > 2 * draw(clips, sampling).signal.std()
    assert (draw(clips, sampling, simulated_seizure_share=1).labels.sum(dim=1) >= 6).all()


def test_a_fraction_of_the_seizures_can_be_kept(corpus):
    assert Sampler(clips_of(corpus), RATE_HZ, Sampling(seizure_fraction=0.5)).seizure_count == 2


@pytest.mark.parametrize("rate_hz", [62, 200])
def test_every_mimic_is_of_a_size_that_eeg_can_have(rate_hz):
    t = np.arange(30 * rate_hz) / rate_hz
    for name, make in mimics.MIMICS.items():
        assert 1 < make(t, np.random.default_rng(1)).std() < 1500, name
