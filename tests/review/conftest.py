from contextlib import ExitStack

import pytest

from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.recordings.builders import write_edf


@pytest.fixture
def folder(tmp_path):
    write_edf(tmp_path / "study/visit 1/a.edf", 1000, rate_hz=16)
    return tmp_path / "study"


@pytest.fixture
def reopen(folder):
    """Opens one more review of the study, as another window would."""
    with ExitStack() as stack:
        yield lambda reviewer="A", path=folder, **options: stack.enter_context(
            Review(open_study(path), reviewer=reviewer, **options)
        )


@pytest.fixture
def review(reopen):
    return reopen()
