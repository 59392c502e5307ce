import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from nca_engine.lattices.icosphere import Icosphere

torch = pytest.importorskip("torch")

from nca_engine.training.stages import lambert_patch  # noqa: E402
from nca_engine.training.transport import ott_distance, sinkhorn_cost  # noqa: E402


def test_sinkhorn_comes_close_to_the_exact_assignment():
    rng = np.random.default_rng(0)
    found, wanted = rng.normal(size=(200, 12)), rng.normal(0.3, 1.2, size=(200, 12))
    cost = np.square(found[:, None] - wanted).sum(2)
    exact = cost[linear_sum_assignment(cost)].mean()
    estimate = sinkhorn_cost(*(torch.tensor(x, dtype=torch.float32) for x in (found, wanted)))
    assert float(estimate) == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("channels", [1, 3, 9])
def test_ott_sees_a_pattern_and_not_its_place(channels):
    stripes = torch.sin(torch.arange(48.0) * 0.8).expand(channels, 48, 48)
    rng = np.random.default_rng(0)
    shifted = ott_distance(stripes[..., 5:], stripes, 256, rng)
    assert shifted < 0.4 * ott_distance(stripes.mT, stripes, 256, rng)


def test_the_published_sphere_has_40962_vertices_and_finds_every_direction():
    sphere = Icosphere(6)
    neighbours = sphere.neighbours()
    assert neighbours.shape == (40_962, 6)
    assert (neighbours == np.arange(40_962)[:, None]).sum() == 12
    directions = lambert_patch(40, 2.5)
    samples = sphere.locate(directions)
    assert samples.weights.min() > -1e-6
    np.testing.assert_allclose(samples.interpolate(sphere.vertices), directions, atol=1e-4)


def test_a_lambert_patch_keeps_areas():
    points = lambert_patch(200, 2.0).reshape(200, 200, 3)
    across, down = np.diff(points, axis=1)[:-1], np.diff(points, axis=0)[:, :-1]
    np.testing.assert_allclose(np.linalg.norm(np.cross(across, down), axis=2), 1e-4, rtol=0.01)
