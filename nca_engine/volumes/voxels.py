"""Decoding a block into the `density` and `color` grids of a .vdb file, a slab at a time."""

import itertools
import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..arrays import Floats, Ints
from ..images.colour import srgb_to_linear
from .block import Block, cells_a_metre
from .region import Region
from .vdb import BRICK, Brick, GridType, write_vdb

GRIDS = (GridType("density", 1), GridType("color", 3, half=True))
_HEAT = GridType("temperature", 1, half=True)

_CLEAR = 0.002  # a cell's optical depth, below which its voxels are left out
_SLAB = 8  # voxels


def _widened(mask: Ints) -> Ints:
    """`mask` grown by one voxel in every direction, less its outermost voxels."""
    for _ in range(3):
        mask = (mask[:-2] | mask[1:-1] | mask[2:]).transpose(1, 2, 0)
    return mask


def _decoded(block: Block, axes: list[Floats], wanted: Ints | None) -> Floats:
    """`Block.sample` at every combination of some x, y and z, or at the `wanted` ones."""
    voxels = np.zeros((*map(len, axes), 4 + block.burns), np.float32)
    points = np.empty((_SLAB, len(axes[1]), len(axes[2]), 3))
    points[..., 1], points[..., 2] = axes[1][:, None], axes[2]
    for start in range(0, len(voxels), _SLAB):
        x = axes[0][start : start + _SLAB]
        slab = voxels[start : start + _SLAB].reshape(-1, voxels.shape[-1])
        points[: len(x), ..., 0] = x[:, None, None]
        rows = slice(None) if wanted is None else np.flatnonzero(wanted[start : start + _SLAB])
        slab[rows] = block.sample(points[: len(x)].reshape(-1, 3)[rows])
    return voxels


def _brick(block: Block, region: Region, corner: tuple[int, int, int], axes: list[Floats]) -> Brick:
    """`axes` are the voxels' centres, and one more at each end.

    Colour reaches a voxel further than density, or a renderer would blend black into every edge.
    """
    cover = region.cover_between(axes)
    voxels = _decoded(block, axes, None if cover is None else _widened(np.pad(cover > 0, 1)))
    density = voxels[..., 3] if cover is None else voxels[..., 3] * cover
    filled = density > _CLEAR * cells_a_metre(block.model, block.scale)
    own = (slice(1, -1),) * 3
    values = (density[own][..., None], srgb_to_linear(voxels[own][..., :3]))
    heat, has_heat = [voxels[own][..., 4:]] * block.burns, [filled[own]] * block.burns
    return Brick(corner, (*values, *heat), (filled[own], _widened(filled), *has_heat))


def write_voxels(
    path: Path,
    block: Block,
    region: Region,
    size: int,
    progress: Callable[[float], None] | None = None,
) -> None:
    """`size` voxels along the longest side. Density is extinction a metre, and colour is linear."""
    low, step, shape = region.voxels(size)
    starts = [range(0, count, BRICK) for count in shape]

    def bricks() -> Iterator[Brick]:
        for done, (x, y, z) in enumerate(itertools.product(*starts), 1):
            axes = [
                origin + (np.arange(start - 1, min(start + BRICK, count) + 1) + 0.5) * step
                for origin, start, count in zip(low, (x, y, z), shape, strict=True)
            ]
            yield _brick(block, region, (x, y, z), axes)
            if progress:
                progress(done / math.prod(map(len, starts)))

    grids = (*GRIDS, _HEAT) if block.burns else GRIDS
    write_vdb(path, grids, bricks(), origin=(low + step / 2).tolist(), voxel_size=step)
