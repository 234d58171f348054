import numpy as np
import pytest

from subscalp_training.data.cache import load_clips
from subscalp_training.data.corpus import read_corpus
from subscalp_training.errors import TrainingError
from subscalp_training.fit.tasks import artefact
from subscalp_training.fit.tasks.registry import task_class
from subscalp_training.fit.training import train_model
from subscalp_training.recipe import read_recipe
from tests.training.corpora import write_corpus, write_recording

BRIEF = [
    "optimiser.steps=2",
    "optimiser.mixed_precision=false",
    "sampling.batch=4",
    "sampling.window_s=32",
    "augmentation.mimic_share=0",
]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("corpus"), channels=("Fp1-F7", "F7-T7", "T7-P7", "P7-O1"))


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noise")
    write_recording(folder / "muscle.edf", seizure=None)
    return folder


def batches(name, corpus, noise=None):
    task = task_class(name)(read_recipe(name, [*BRIEF, "sampling.batch=16"]), noise)
    kind = task.detector_class
    return task.batches(load_clips(read_corpus(corpus), kind.needs.rate_hz, kind.band_hz, corpus / "cache"))


@pytest.mark.parametrize("name", ["eventnet", "eventnet-artefact", "onset", "separable", "unet"])
def test_each_shipped_recipe_gives_a_model_with_its_card(name, corpus, noise, tmp_path, monkeypatch):
    monkeypatch.setattr(artefact, "_TEST_SCENES", 2)
    detector = train_model(
        read_recipe(name, BRIEF), corpus, tmp_path, folds=[0], noise=noise, cache=corpus / "cache"
    )
    assert (detector.name, detector.manifest.held_out_folds) == (name, (0,))
    assert all(f"## {part}" in detector.info.model_card for part in ("Departures", "Data", "Measured"))


def test_only_seizures_are_shown_on_several_triplets(corpus):
    batch = batches("onset", corpus).draw(np.random.default_rng(0))
    triplets = batch.usable.unflatten(1, (-1, 2)).flatten(2).any(dim=2).sum(dim=1)
    assert set(zip(batch.labels.any(dim=1).tolist(), triplets.tolist(), strict=True)) == {
        (True, 3),
        (False, 1),
    }


def test_muscle_is_where_its_labels_say(corpus, noise):
    batch = batches("eventnet-artefact", corpus, noise).draw(np.random.default_rng(0))
    fast = (
        batch.signal[:, 0].diff(n=2, prepend=batch.signal[:, 0, :2]).abs().unflatten(1, (-1, 16)).mean(dim=2)
    )
    assert fast[batch.labels == 1].median() > 3 * fast[batch.labels == 0].median()


def test_the_artefact_recipe_says_what_noise_it_lacks(corpus):
    with pytest.raises(TrainingError, match="needs --noise"):
        batches("eventnet-artefact", corpus)
