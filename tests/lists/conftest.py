import pytest

from tests.lists.builders import make_study


@pytest.fixture
def autumn_study(tmp_path):
    return make_study(tmp_path / "study")
