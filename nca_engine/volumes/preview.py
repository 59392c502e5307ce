"""Pictures of a volume that need no renderer: it glows in its own colours, over black."""

import math

import numpy as np

from ..arrays import Floats
from ..automaton import grow
from ..drawing.pictures import Still
from ..images.colour import linear_to_srgb, srgb_to_linear
from ..lattices.canvas import volume_grid
from ..model import Model
from .block import Block, cells_a_metre, is_solid
from .rays import SLAB_DEPTH, camera_axes, ray_points
from .region import Region

_YAW, _PITCH = math.radians(32), math.radians(24)
_LAYERS_A_CELL = 2
_MOST_LAYERS = 384
_HIDDEN = 0.01  # a ray ends once this little of what lies behind could show
_FLAT_CELLS, _FLAT_PIXELS = 32, 160


def rendered(
    block: Block, region: Region, axes: Floats, width: float, pixels: int, *, fade: float = 0
) -> Floats:
    """A ray's colour is Σᵢ Tᵢ (1 − exp(−σᵢ δ)) cᵢ, where Tᵢ is what earlier samples let through.

    An orthographic sRGB picture (pixels, pixels, 3) of `width` metres about the region's middle.
    `fade` is the optical depth, to a cell, of a black fog that fills the region.
    """
    depth = float(np.abs(axes[2]) @ (region.high - region.low))
    cells = depth * cells_a_metre(block.model, block.scale)
    layers = min(max(round(_LAYERS_A_CELL * cells), 8), _MOST_LAYERS)
    step, fog = depth / layers, np.float32(fade * cells / layers)
    plane = ray_points(axes, width=width, pixels=pixels, depth=0, layers=1).reshape(-1, 3)
    plane += (region.low + region.high) / 2
    light, through = np.zeros((len(plane), 3), np.float32), np.ones(len(plane), np.float32)
    for layer in range(layers):
        rays = np.flatnonzero(through > _HIDDEN)
        points = plane[rays] + ((layer + 0.5) * step - depth / 2) * axes[2]
        cover = region.cover_near(points)
        rays, values = rays[cover > 0], block.sample(points[cover > 0])
        stopped = through[rays] * -np.expm1(-values[:, 3] * cover[cover > 0] * np.float32(step))
        light[rays] += stopped[:, None] * srgb_to_linear(values[:, :3])
        through[rays] = (through[rays] - stopped) * np.exp(-fog * cover[cover > 0])
    return linear_to_srgb(light.clip(0, 1)).reshape(pixels, pixels, 3)


def corner_view(block: Block, region: Region, pixels: int) -> Floats:
    """The whole region, from above its front right corner. Fading shows what is deep."""
    axes = camera_axes(_YAW, _PITCH)
    width = 1.04 * float((np.abs(axes[:2]) @ (region.high - region.low)).max())
    return rendered(block, region, axes, width, pixels, fade=1 / SLAB_DEPTH)


def flat_view(model: Model) -> Floats:
    """What training compares with the exemplar: a cloud's slab or a solid's slice, face on."""
    side = min(model.cells_across, _FLAT_CELLS)
    grid = volume_grid(model, (side, 2 * SLAB_DEPTH, side))
    state = grow(model.rule, grid.lattice, seed=0, steps=model.warm_up)
    block = Block(model, grid, Still(model, grid.lattice, state), scale=model.cells_across)
    axes = camera_axes()
    if is_solid(model):
        points = ray_points(axes, width=side, pixels=_FLAT_PIXELS, depth=0, layers=1)[0]
        return block.sample(points.reshape(-1, 3))[:, :3].reshape(points.shape)
    return rendered(block, Region.box((side, SLAB_DEPTH, side)), axes, side, _FLAT_PIXELS)
