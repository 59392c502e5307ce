import pytest

from nca_engine.threads import set_threads


@pytest.fixture(autouse=True)
def _one_thread():
    """On problems this small, threads only wait for each other."""
    set_threads(1)
    yield
    set_threads(None)
