import pytest


@pytest.fixture(scope="session")
def released(shared):
    """What released versions stored and offered, a folder for each."""
    if not (shared / "released").is_dir():
        pytest.skip("needs what earlier releases stored, in ../shared/released")
    return shared / "released"
