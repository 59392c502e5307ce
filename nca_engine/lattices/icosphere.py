"""The subdivided icosahedron on which the published mesh models are trained."""

import itertools

import numpy as np

from ..arrays import Floats, Ints
from ..vectors import unit
from .base import Samples
from .triangles import barycentric_coordinates


def _icosahedron() -> tuple[Floats, Ints]:
    golden = (1 + 5**0.5) / 2
    signs = itertools.product((-1, 1), (-golden, golden))
    vertices = unit(np.array([np.roll((0, a, b), turn) for a, b in signs for turn in range(3)]))
    triples = np.array([*itertools.combinations(range(12), 3)])
    corners = vertices[triples]
    return vertices, triples[((corners * np.roll(corners, 1, 1)).sum(2) > 0).all(1)]


def _subdivided(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """Face f becomes faces 4f to 4f + 3."""
    ends = np.sort(np.stack([faces, np.roll(faces, -1, 1)], axis=2).reshape(-1, 2))
    edges, which = np.unique(ends, axis=0, return_inverse=True)
    (a, b, c), (ab, bc, ca) = faces.T, len(vertices) + which.reshape(-1, 3).T
    children = np.stack([a, ab, ca, b, bc, ab, c, ca, bc, ab, bc, ca], axis=1).reshape(-1, 3)
    return np.concatenate([vertices, unit(vertices[edges].sum(1))]), children


class Icosphere:
    def __init__(self, subdivisions: int) -> None:
        self.vertices, faces = _icosahedron()
        levels = [faces]
        for _ in range(subdivisions):
            self.vertices, faces = _subdivided(self.vertices, faces)
            levels.append(faces)
        self.faces = faces
        # Each takes a direction to the multiples of a face's corners that add up to it.
        self._inverses = [np.linalg.inv(self.vertices[level]) for level in levels]

    def neighbours(self) -> Ints:
        """(N, 6). The twelve vertices that have five list themselves last."""
        pairs = self.faces[:, [*itertools.permutations(range(3), 2)]].reshape(-1, 2)
        own, other = np.unique(pairs, axis=0).T
        table = np.repeat(np.arange(len(self.vertices))[:, None], 6, axis=1)
        table[own, np.arange(len(own)) - np.searchsorted(own, own)] = other
        return table

    def locate(self, directions: Floats) -> Samples:
        """Where rays from the centre (M, 3) meet the faces, found by descending the levels."""
        rays, candidates = np.arange(len(directions)), np.tile(np.arange(20), (len(directions), 1))
        for inverses in self._inverses:
            weights = np.einsum("mi,mkij->mkj", directions, inverses[candidates])
            best = weights.min(axis=2).argmax(axis=1)
            faces, weights = candidates[rays, best], weights[rays, best]
            candidates = 4 * faces[:, None] + np.arange(4)
        weights /= weights.sum(axis=1, keepdims=True)
        cells = len(self.vertices)
        return Samples(self.faces[faces], weights, cells, barycentric_coordinates(weights))
