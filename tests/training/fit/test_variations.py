import pytest
import torch
from torch.nn import functional

from subscalp_training.errors import TrainingError
from subscalp_training.fit.tasks.context import context_loss
from subscalp_training.recipe import read_recipe

RECIPE = """
detector = "baseline"
[optimiser]
steps = 100
learning_rate = 0.5
[[variations]]
optimiser.steps = 7
"""


def recipe_from(tmp_path, text, *changes):
    (tmp_path / "recipe.toml").write_text(text)
    return read_recipe(tmp_path / "recipe.toml", changes)


def test_a_variation_changes_only_the_keys_that_it_names(tmp_path):
    recipe = recipe_from(tmp_path, RECIPE)
    (varied,) = recipe.variations
    assert (recipe.optimiser.steps, varied.optimiser.steps, varied.optimiser.learning_rate) == (100, 7, 0.5)


def test_a_change_on_the_command_line_holds_for_every_member(tmp_path):
    recipe = recipe_from(tmp_path, RECIPE, "optimiser.steps=2")
    assert [each.optimiser.steps for each in (recipe, *recipe.variations)] == [2, 2]
    assert not recipe_from(tmp_path, RECIPE, "variations=[]").variations


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RECIPE + "decoding.edge = 1", "a variation cannot change 'decoding'"),
        (RECIPE + "sampling.batch = 0", "'sampling.batch' is wrong"),
        ('detector = "baseline"\nvariations = 3', "must be a section under the heading"),
    ],
)
def test_a_wrong_variation_is_named(tmp_path, text, message):
    with pytest.raises(TrainingError, match=message):
        recipe_from(tmp_path, text)


def test_unseen_seizures_bound_the_cost_of_a_miss_but_not_of_a_false_detection():
    live, seizure = torch.ones(1, 20, dtype=torch.bool), torch.ones(1, 20)

    def cost(logit, labels, unseen_share):
        return context_loss(torch.full((1, 20), logit), labels, live, 0, unseen_share=unseen_share).item()

    assert cost(-30.0, seizure, 0) == pytest.approx(30)
    assert cost(-30.0, seizure, 0.1) == pytest.approx(2.3026, abs=1e-3)
    assert cost(5.0, 0 * seizure, 0.1) == pytest.approx(functional.softplus(torch.tensor(5.0)).item())
