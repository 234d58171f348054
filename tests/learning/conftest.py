import pytest

from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.learning.patients import HUM, PLAIN, SUBTLE, install_loud, write_visit


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A study for the plugin "loud", which proposes the plain seizure and the hums."""
    install_loud(tmp_path / "plugin", monkeypatch)
    events = {100: HUM, 200: PLAIN, 330: HUM, 420: SUBTLE, 520: HUM, 620: SUBTLE, 720: HUM, 820: HUM}
    return write_visit(tmp_path / "study", events)


@pytest.fixture
def review(folder):
    with Review(open_study(folder), reviewer="ann") as opened:
        yield opened
