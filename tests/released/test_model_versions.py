"""Reviews name the versions of released models. While a model is unchanged, so is its version."""

import pytest

from subscalp.detection.discovery import load_detector

RELEASED = {
    "attention": "e5156332f9d9",
    "context": "24695b4979f8",
    "eventnet": "705e85fa77b7",
    "eventnet-artefact": "5be1cb10bd51",
    "onset": "7f181433d07c",
    "separable": "db5d937507ae",
    "unet": "841a5871cde3",
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_shipped_model_keeps_its_released_version(name):
    assert load_detector(name, "cpu").info.version == RELEASED[name]
