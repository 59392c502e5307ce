"""The mask of contact: how near each cell is to other meshes."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..lattices.cloud import Cloud, nearest
from ..lattices.surface import Surface, mesh_centre
from ..meshes.mesh import Mesh
from ..vectors import dot, length

_MARKS = 8  # points of the other surface, along the mask's whole reach
_BOX = 2 * _MARKS  # the side of the boxes that are tested for cells


def _box_keys(points: Floats) -> Floats:
    boxes = np.floor(points).astype(np.int64) + 2**20
    return boxes[..., 0] << 42 | boxes[..., 1] << 21 | boxes[..., 2]


def _halved(corners: Floats, sides: Floats) -> Floats:
    """Each triangle (T, 3, 3) cut in two across its longest side."""
    order = (sides.argmax(axis=1)[:, None] + np.arange(3)) % 3
    a, b, c = np.take_along_axis(corners, order[..., None], axis=1).transpose(1, 0, 2)
    middle = (a + b) / 2
    return np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])


def _marks(corners: Floats, cells: Floats) -> Floats:
    """Points a unit apart on the triangles, but only near `cells`: the other may be a landscape."""
    low, high = cells.min(axis=0) - _MARKS, cells.max(axis=0) + _MARKS
    around = np.stack(np.meshgrid(*[(-1, 0, 1)] * 3), axis=-1).reshape(-1, 3)
    occupied = np.unique(np.floor(cells / _BOX), axis=0)
    near = np.unique(_box_keys(occupied[:, None] + around))
    marks = [np.zeros((0, 3))]
    while len(corners):
        corners = corners[((corners.max(axis=1) >= low) & (corners.min(axis=1) <= high)).all(1)]
        sides, centres = length(corners[:, [1, 2, 0]] - corners), corners.sum(axis=1) / 3
        longest = sides.max(axis=1, initial=0)
        is_wanted = (longest > _MARKS) | np.isin(_box_keys(centres.clip(low, high) / _BOX), near)
        marks.append(centres[is_wanted & (longest <= 2)])
        is_large = is_wanted & (longest > 2)
        corners = _halved(corners[is_large], sides[is_large])
    points = np.concatenate(marks)
    return points[np.unique(_box_keys(points), return_index=True)[1]]


def contact(surface: Surface, others: Iterable[Mesh], distance: float) -> Floats:
    """1 where one of the `others` touches, 0.5 at `distance` metres, and 0 at twice that."""
    step = 2 * max(distance, surface.cell_size) / _MARKS
    centre, cells = mesh_centre(surface.mesh), surface.cloud.positions * (surface.cell_size / step)
    queries, gaps = Cloud(cells, surface.normals), np.full(len(cells), _MARKS, np.float32)
    for mesh in others:
        if len(marks := _marks(((mesh.vertices - centre) / step)[mesh.triangles], cells)):
            cloud = Cloud(marks, np.zeros_like(marks))
            closest = nearest(cloud, queries, radius=_MARKS, count=1, facing=-2)
            offsets = cloud.offsets(closest, queries.positions)[:, 0]
            gaps = np.where(closest[:, 0] < 0, gaps, np.minimum(gaps, dot(offsets, offsets) ** 0.5))
    return (1 - gaps / _MARKS).astype(np.float32)
