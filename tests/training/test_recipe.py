import pytest

from subscalp.detection.discovery import detector_names
from subscalp_training.errors import TrainingError
from subscalp_training.fit.tasks.registry import task_class
from subscalp_training.recipe import read_recipe, shipped_recipes


def test_every_built_in_detector_has_a_recipe_that_builds_its_network():
    assert set(shipped_recipes()) <= set(detector_names())
    for name in shipped_recipes():
        recipe = read_recipe(name)
        task = task_class(recipe.detector)(recipe)
        assert task.detector_class.name == name
        task.detector_class.network_class(**recipe.network)


def test_changes_reach_into_sections():
    recipe = read_recipe("attention", ["optimiser.steps=7", "network.extractor=tcn", "augmentation.gain=3"])
    assert (recipe.optimiser.steps, recipe.network["extractor"], recipe.augmentation.gain) == (7, "tcn", 3.0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("optimiser.stepz=7", "'optimiser.stepz' is not a setting"),
        ("optimiser.steps=many", "'optimiser.steps' is wrong: .* valid integer"),
        ("optimiser.steps=0", "greater than 0"),
        ("optimiser.learning_rate=nan", "finite number"),
        ("sampling.seizure_share=1.5", "less than or equal to 1"),
        ("sampling.method=random", "should be 'scenes'"),
        ("sampling=3", "must be a section"),
        ("steps", "not of the form"),
        ("format=2", "newer Subscalp"),
    ],
)
def test_a_wrong_setting_is_named(change, message):
    with pytest.raises(TrainingError, match=message):
        read_recipe("attention", [change])


def test_a_file_that_is_no_recipe_is_named(tmp_path):
    (tmp_path / "mine.toml").write_text("seed = 1")
    with pytest.raises(TrainingError, match=r"mine\.toml: 'detector' is missing"):
        read_recipe(tmp_path / "mine.toml")
    with pytest.raises(TrainingError, match="neither a file nor a shipped recipe"):
        read_recipe("absent")
