"""Telling when an exemplar will train badly, and finding a part of it that would not.

Every cell follows one rule, so a model can only learn what looks alike all over.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats
from ..images.raster import Crop, crop_box
from ..images.resampling import resized, shrunk
from .exemplar import Exemplar
from .filters import blurred, slopes

_MESSAGES = {
    "flat": "This picture is nearly flat, so there is little pattern to learn.",
    "object": "This looks like a single object, and will come out as scattered pieces of it.",
    "perspective": "The pattern changes size across this picture, as in strong perspective, "
    "and will come out with the sizes mixed.",
}

_ANALYSIS_SIZE = 384
_BLOCKS = 8
_FLAT_CONTRAST = 0.006
_MOSTLY = 0.4  # of the blocks
_OBJECT_CONTRAST = 3.0  # centre against rim, in units of the rim's own variation
_SIZE_RATIO = 1.45  # of the pattern, from one side to the other
_STEADY_TREND = 0.55  # the share of the variation in size that one slope must explain
_CROP_SIDES = (0.7, 0.5, 0.35, 0.25)
_CROP_PLACES = 5
_SMALLEST_CROP = 48  # pixels


@dataclass(frozen=True)
class PoorFit:
    problem: str  # "flat", "object" or "perspective"
    message: str
    crop: Crop | None  # for `ReadOptions.crop`; None if no part is any better


def poor_fit(exemplar: Exemplar, *, within: Crop | None = None) -> PoorFit | None:
    """What is wrong with `exemplar` as a texture. `within` is the crop that it was read with."""
    fields = _local_fields(exemplar)
    problem = "object" if is_cut_out(exemplar.maps) else _problem(_blocks(fields), exemplar.tiles)
    if problem is None:
        return None
    crop = _best_crop(fields, min(exemplar.width, exemplar.height))
    return PoorFit(problem, _MESSAGES[problem], _nested(crop, within) if crop else None)


def is_cut_out(maps: dict[str, Floats]) -> bool:
    """Whether the picture is a shape with empty space all round it."""
    if "opacity" not in maps:
        return False
    return float(maps["opacity"][_rim(*maps["opacity"].shape[:2])].mean()) < 0.15


def _rim(height: int, width: int) -> Floats:
    return np.pad(np.zeros((height - 2, width - 2), bool), 1, constant_values=True)


def _local_fields(exemplar: Exemplar) -> Floats:
    """(H, W, 6): colour, opacity, and the squared slope of the given maps, sharp and blurred."""
    given = [name for name in ("albedo", "normal", "emission") if name in exemplar.maps]
    maps = [shrunk(exemplar.maps[n], _ANALYSIS_SIZE) for n in given if n not in exemplar.estimated]
    opacity = shrunk(exemplar.maps.get("opacity", np.ones_like(maps[0][..., :1])), _ANALYSIS_SIZE)
    channels = np.moveaxis(np.concatenate(maps, axis=2), 2, 0)

    def energy(sigma: float) -> Floats:
        smooth = (blurred(channel, sigma, tiles=exemplar.tiles) for channel in channels)
        return sum(np.hypot(*slopes(field, tiles=exemplar.tiles)) ** 2 for field in smooth) / 3

    return np.dstack([maps[0], opacity, energy(0.7), 9 * energy(3.0)])


def _blocks(fields: Floats) -> Floats:
    return resized(fields, _BLOCKS, _BLOCKS)


def _contrast(blocks: Floats) -> Floats:
    return np.sqrt(blocks[..., 4] + blocks[..., 5])


def _looks(blocks: Floats) -> Floats:
    """Colour and busyness, in units such that 1 is about the least that stands out."""
    return np.dstack([blocks[..., :3] / 0.04, np.log(_contrast(blocks) + _FLAT_CONTRAST) / 0.2])


def _problem(blocks: Floats, tiles: bool) -> str | None:
    if _has_object(blocks):
        return "object"
    if np.mean(_contrast(blocks) < _FLAT_CONTRAST / 2) > (0.95 if tiles else _MOSTLY):
        return "flat"
    if _contrast(blocks).max() < _FLAT_CONTRAST:
        return "flat"
    return "perspective" if not tiles and _has_perspective(blocks) else None


def _has_object(blocks: Floats) -> bool:
    looks, quarter = _looks(blocks), _BLOCKS // 4
    rim = looks[_rim(_BLOCKS, _BLOCKS)]
    background = np.median(rim, axis=0)
    variation = np.median(np.linalg.norm(rim - background, axis=1))
    centre = np.linalg.norm(looks[quarter:-quarter, quarter:-quarter] - background, axis=2)
    return bool(np.median(centre) > _OBJECT_CONTRAST * max(variation, 1.0))


def _has_perspective(blocks: Floats) -> bool:
    """Blurring takes more of the slope from a fine pattern, which gives a measure of its size."""
    floor = (_FLAT_CONTRAST / 4) ** 2
    size = np.log((blocks[..., 5] + floor) / (blocks[..., 4] + floor)) / 2
    size -= size.mean()
    across = (np.arange(_BLOCKS) + 0.5) / _BLOCKS - 0.5
    rise = np.hypot((size * across).mean(), (size.T * across).mean()) / across.var()
    is_steady = rise**2 * across.var() > _STEADY_TREND * size.var()
    return bool(rise > np.log(_SIZE_RATIO) and is_steady)


def _best_crop(fields: Floats, short_side: int) -> Crop | None:
    """The most even among the largest squares that have no problem."""
    height, width = fields.shape[:2]
    for side in (side for side in _CROP_SIDES if side * short_side >= _SMALLEST_CROP):
        across, down = side * min(height, width) / width, side * min(height, width) / height
        found = []
        for x, y in product(np.linspace(0, 1, _CROP_PLACES).tolist(), repeat=2):
            x, y = x * (1 - across), y * (1 - down)
            crop = x, y, x + across, y + down
            left, top, right, bottom = crop_box(crop, width, height)
            blocks = _blocks(fields[top:bottom, left:right])
            if _is_texture(blocks):
                found.append((float(_looks(blocks).var(axis=(0, 1)).sum()), crop))
        if found:
            return min(found)[1]
    return None


def _is_texture(blocks: Floats) -> bool:
    """Stricter than having no problem: no corner of background may remain."""
    contrast = _contrast(blocks)
    is_filled = blocks[..., 3].min() > 0.9 and contrast.min() > 0.3 * np.median(contrast)
    return bool(is_filled) and _problem(blocks, tiles=False) is None


def _nested(crop: Crop, within: Crop | None) -> Crop:
    left, top, right, bottom = within or (0, 0, 1, 1)
    x0, x1 = (round(left + (right - left) * x, 3) for x in crop[::2])
    y0, y1 = (round(top + (bottom - top) * y, 3) for y in crop[1::2])
    return x0, y0, x1, y1
