import pytest

from tests.events.lists import make_study


@pytest.fixture
def autumn_study(tmp_path):
    return make_study(tmp_path / "study")
