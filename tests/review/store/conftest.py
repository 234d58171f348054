import pytest


@pytest.fixture
def no_wait_for_the_disk():
    """Here every write is synced, as it is for users."""
