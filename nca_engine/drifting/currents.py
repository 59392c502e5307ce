"""Which way a pattern drifts at each cell of a surface, and how fast beside the speed asked."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats, arrays_digest
from ..errors import UserError
from ..guides import blur_weights, blurred
from ..lattices.base import Lattice
from ..lattices.surface import Surface
from ..vectors import dot, flattened, length, summed, unit

_FULL_LEAN = 0.15  # a direction with less than this share in the surface slows to a halt
_CORE = 4.0  # cells from a vortex's axis within which it turns as one piece
_SMOOTHING_PASSES = 3  # or each edge of a coarse mesh would be a source or a sink
_STEERING_PASSES = (8, 32, 128)  # of the blurs by which the current feels an obstacle ahead
_MOST_HASTE = 2.5  # how much of the speed lost in turning aside is made up again


@dataclass(frozen=True, eq=False)
class Current:
    surface: Surface
    velocities: Floats  # (N, 3), in the surface; a length of 1 is the speed asked for

    def __post_init__(self) -> None:
        if self.surface.grades is not None or self.surface.corner_cells is not None:
            raise UserError(
                "Drift needs evenly scattered cells. Clear the size map and turn Own Vertices "
                "off, or set the drift to 0."
            )
        if self.velocities.shape != self.surface.normals.shape:
            raise ValueError("the velocities do not fit the cells")

    @cached_property
    def digest(self) -> str:
        return arrays_digest(self.velocities, self.surface.cell_size, self.surface.cloud.positions)

    @cached_property
    def fastest(self) -> float:
        """In cells for each metre of drift."""
        return float(length(self.velocities).max()) / self.surface.cell_size


def gradients(lattice: Lattice, rises: Floats) -> Floats:
    """Along each cell's right and up, (N, 2, D), given the `rises` (N, K, D) to its neighbours."""
    return summed((lattice.stencils[..., :2, None] * rises[:, :, None]).swapaxes(0, 1))


def _smoothed(lattice: Lattice, values: Floats, passes: int) -> Floats:
    assert lattice.offsets is not None
    weights, width = blur_weights(lattice.offsets, (0, 0)), values.shape[1]
    field = np.pad(values.astype(np.float32), ((0, 0), (0, 4 - width)))
    for _ in range(passes):
        field = blurred(lattice.neighbours, weights, field)
    return field[:, :width]


def heading(surface: Surface, directions: Floats) -> Floats:
    """Full speed along `directions`, (3,) or (N, 3), as far as the surface allows."""
    along = flattened(unit(np.asarray(directions, np.float64)), surface.normals)
    return along / np.maximum(length(along), _FULL_LEAN)[:, None]


def vortex(surface: Surface, centre: Floats, axis: Floats) -> Floats:
    """Anticlockwise about a line, as seen from where its `axis` points. Lengths are in metres."""
    around = np.cross(unit(np.asarray(axis, np.float64)), surface.positions - centre)
    share = np.minimum(length(around) / (_CORE * surface.cell_size), 1)
    return heading(surface, around) * share[:, None]


def _steered(surface: Surface, velocities: Floats, blocked: Floats) -> Floats:
    """Turned along the edges of what is `blocked` (N,), from well before them."""
    nearness, field, done = np.zeros(len(blocked), np.float32), blocked[:, None], 0
    for passes in _STEERING_PASSES:
        field, done = _smoothed(surface.lattice, field, passes - done), passes
        nearness += field[:, 0] / np.float32(len(_STEERING_PASSES))
    rises = nearness[surface.lattice.neighbours] - nearness[:, None]
    x, y = gradients(surface.lattice, rises[..., None]).swapaxes(0, 1)
    slope = x * surface.tangents + y * np.cross(surface.normals, surface.tangents)
    inwards = slope / np.maximum(length(slope), 1e-3)[:, None]
    share = np.sqrt(np.minimum(3 * nearness.clip(0), 1)) * dot(velocities, inwards)
    turned = velocities - share[:, None] * inwards
    haste = np.minimum(length(velocities) / np.maximum(length(turned), 1e-6), _MOST_HASTE)
    return turned * haste[:, None]


def current_of(surface: Surface, velocities: Floats, mask: Floats | None = None) -> Current:
    """`velocities` (N, 3) times a `mask` (N,). They part round wherever that is 0."""
    velocities = np.nan_to_num(velocities, posinf=0, neginf=0).clip(-1e6, 1e6).astype(np.float32)
    factors = None if mask is None else mask.clip(0, 1e6).astype(np.float32).tobytes()
    return _current(surface, velocities.tobytes(), factors)


@lru_cache(maxsize=8)
def _current(surface: Surface, wanted: bytes, factors: bytes | None) -> Current:
    """Kept, since Blender reads its settings again after every edit to the scene."""
    velocities = flattened(np.frombuffer(wanted, np.float32).reshape(-1, 3), surface.normals)
    smooth = flattened(_smoothed(surface.lattice, velocities, _SMOOTHING_PASSES), surface.normals)
    # Smoothing round a sharp edge shortens the vectors, and the pattern would pile up there.
    haste = np.minimum(length(velocities) / np.maximum(length(smooth), 1e-6), _MOST_HASTE)
    velocities = smooth * haste[:, None]
    if factors is not None:
        mask = np.frombuffer(factors, np.float32)
        if (blocked := (1 - 10 * mask).clip(0, 1)).any():
            velocities = _steered(surface, velocities, blocked)
        velocities = velocities * mask[:, None]
    return Current(surface, velocities.astype(np.float32))
