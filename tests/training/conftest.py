from dataclasses import replace

import pytest

from nca_engine.threads import set_threads


@pytest.fixture(autouse=True)
def _one_thread():
    """On problems this small, threads only wait for each other."""
    set_threads(1)
    yield
    set_threads(None)


@pytest.fixture
def small_crops(monkeypatch):
    """The surface recipe on little tiles, and no long rollout afterwards."""
    from nca_engine.training.recipes import plans, stability

    monkeypatch.setitem(plans._QUICK, "surface", replace(plans._QUICK["surface"], crop=64, tile=12))
    monkeypatch.setattr(stability, "_STEPS", 6)
