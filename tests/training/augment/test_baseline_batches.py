import numpy as np
import pytest
import torch

from subscalp_detectors.layers.description import RATE_HZ, SUMMARY_SIZE
from subscalp_training.data.cache import load_clips
from subscalp_training.data.corpus import read_corpus
from subscalp_training.fit.tasks.baseline import BaselineTask
from subscalp_training.recipe import read_recipe
from tests.training.corpora import write_corpus

PLAIN = [
    *(f"augmentation.{name}_share=0" for name in ("mimic", "mimic_on_seizure", "simulated_seizure")),
    *(f"task.{name}_share=0" for name in ("muscle", "no_baseline", "graft", "background_graft")),
    *(f"task.{name}_share=0" for name in ("gait", "convulsion", "clipping", "postictal")),
    "task.whole_baseline_share=1",
]


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    corpus = write_corpus(tmp_path_factory.mktemp("corpus"))
    return load_clips(read_corpus(corpus), RATE_HZ, (0.5, 30.0), corpus / "cache")


def draw(clips, *changes):
    task = BaselineTask(read_recipe("baseline", [*changes, "sampling.batch=64", "sampling.window_s=40"]))
    return task.batches(clips).draw(np.random.default_rng(0))


def rises(batch):
    """Above the baseline, in each band, on the channel with the most: (batch, steps, bands)."""
    rise = batch.signal.unflatten(2, (-1, SUMMARY_SIZE + RATE_HZ))[..., :32]
    return rise.masked_fill(~batch.usable.unsqueeze(-1), -9).amax(dim=1)


def test_the_baseline_follows_every_change_of_speed_and_colour(clips):
    colours = ["augmentation.tilt=1", "task.response_share=1", "task.low_pass_share=0.5"]
    batch = draw(clips, *PLAIN, *colours, "task.baseline_error=0", "augmentation.one_channel_share=1")
    background = batch.live & (batch.labels.amax(dim=1, keepdim=True) == 0)
    # Noise has a median power of 0.69 of its mean, and here a baseline of 0.6: 0.5 ln(1.15 + 0.6) - 0.7.
    assert rises(batch)[background][:, 2:28].median(dim=0).values == pytest.approx(-0.42, abs=0.15)
    assert rises(batch)[batch.labels == 1].amax(dim=-1).median() > 2


def test_a_grafted_seizure_is_fainter_and_keeps_its_label(clips):
    plain, grafted = draw(clips, *PLAIN), draw(clips, *PLAIN, "task.graft_share=1")
    strong, faint = (rises(each)[each.labels == 1].amax(dim=-1).median() for each in (plain, grafted))
    assert 1.5 < faint < strong - 0.3


def test_the_shipped_recipe_draws_the_same_finite_batch_twice(clips):
    first, second = draw(clips), draw(clips)
    assert first.signal.isfinite().all() and torch.equal(first.signal, second.signal)


def test_background_has_as_many_channels_as_a_seizure(clips):
    assert draw(clips, "augmentation.one_channel_share=0").usable.any(dim=2).all()


def test_only_seizures_are_marked_as_obscured(clips):
    batch = draw(clips, *PLAIN, "task.clipping_share=1")
    assert batch.obscured.tolist() == [bool(each) for each in batch.seizures]
