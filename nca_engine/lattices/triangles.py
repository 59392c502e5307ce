"""What published mesh models expect of a triangulation: world-axis harmonics and barycentrics."""

import numpy as np

from ..arrays import Floats, Ints
from .base import Lattice, Samples

# The (low, high, mode) of each sorted weight of a point that is uniform in a triangle.
_LOW, _HIGH, _MODE = np.array([(1 / 3, 1, 1 / 2), (0, 1 / 2, 1 / 3), (0, 1 / 3, 0)]).T

_FIRST_RING = 1.45  # times the distance to the nearest three; an even lattice's next ring is at √3


def barycentric_coordinates(weights: Floats) -> Floats:
    """Cells2Pixels' local coordinates: weights (M, 3) sorted, then spread evenly over −1 to 1."""
    x = np.clip(np.sort(weights, axis=1)[:, ::-1], _LOW, _HIGH)
    rising = (x - _LOW) ** 2 / ((_HIGH - _LOW) * np.maximum(_MODE - _LOW, 1e-9))
    falling = 1 - (_HIGH - x) ** 2 / ((_HIGH - _LOW) * (_HIGH - _MODE))
    return np.asarray(2 * np.where(x < _MODE, rising, falling) - 1, np.float32)


def as_triangles(samples: Samples) -> Samples:
    """Each point as a blend of its three weightiest cells, with their barycentric coordinates.

    The fourth weight is taken from all three, so a cell has faded to nothing by the time another
    takes its place and the result stays continuous.
    """
    padded = np.pad(samples.weights, ((0, 0), (0, 3)))
    order = np.argsort(-padded, axis=1, kind="stable")[:, :4]
    largest = np.take_along_axis(padded, order, axis=1)
    weights = largest[:, :3] - largest[:, 3:] + np.float32(1e-9)
    weights /= weights.sum(axis=1, keepdims=True)
    cells = np.take_along_axis(np.pad(samples.cells, ((0, 0), (0, 3)), "edge"), order[:, :3], 1)
    return Samples(cells, weights, samples.lattice_cells, barycentric_coordinates(weights))


def harmonic_stencils(edges: Floats, *, mean: bool) -> Floats:
    """MeshNCA's filters (dx, dy, dz, 1) of the unit directions of `edges` (N, K, 3), (N, K, 4).

    An edge of no length is not a neighbour.
    """
    lengths = np.sqrt((edges * edges).sum(axis=2, keepdims=True))
    stencils = np.concatenate([edges / np.maximum(lengths, 1e-30), lengths > 0], axis=2)
    if mean:
        stencils *= 6 / np.maximum((lengths > 0).sum(axis=1, keepdims=True), 1)
    return stencils.astype(np.float32)


def world_lattice(neighbours: Ints, positions: Floats, *, mean: bool) -> Lattice:
    """MeshNCA's perception among cells at `positions` (N, 3), in any unit of length."""
    edges = positions[neighbours].astype(np.float64) - positions[:, None]
    return Lattice(neighbours, harmonic_stencils(edges, mean=mean))


def first_ring(neighbours: Ints, positions: Floats) -> Ints:
    """Those of the `neighbours` (N, K) that a triangulation would join each cell to."""
    edges = positions[neighbours].astype(np.float64) - positions[:, None]
    lengths = np.sqrt((edges * edges).sum(axis=2))
    lengths[lengths == 0] = np.inf
    reach = _FIRST_RING * np.sort(lengths, axis=1)[:, :3].mean(axis=1, keepdims=True)
    return np.where(lengths <= reach, neighbours, np.arange(len(neighbours))[:, None])
