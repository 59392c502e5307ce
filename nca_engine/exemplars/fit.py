"""Telling when an exemplar will train badly, and finding a part of it that would not.

Every cell follows one rule, so a model can only learn what looks alike all over. The judge of that
is `detail`: (H, W, octave, direction), the energy of the given maps' second differences, which
smooth lighting leaves alone.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats
from ..images.raster import Crop, crop_box
from ..images.resampling import resized, shrunk
from .exemplar import Exemplar
from .filters import blurred

_MESSAGES = {
    "flat": "Much of this picture is nearly flat, so there is little pattern to learn.",
    "object": "This looks like a single object, and will come out as scattered pieces of it.",
    "perspective": "The pattern changes size across this picture, as in strong perspective, "
    "and will come out with the sizes mixed.",
}

_ANALYSIS_SIZE = 384
_OCTAVES = (1, 2, 4)  # pixels
_BLOCKS = 8
_FLAT_CONTRAST = 0.005
_FLAT_SHARE = 0.35  # of a picture; one that tiles was made so on purpose
_OBJECT_CONTRAST = 3.0  # centre against rim, in units of the rim's own variation
_SPECTRUM_SHIFT = 0.24  # in log amplitude, from one side to the other
_STEADY_TREND = 0.6  # the share of that change that one slope must explain
_CROP_SIDES = (0.7, 0.5, 0.35, 0.25)
_CROP_PLACES = 7
_CROP_SAMPLES = 32
_NEARLY_AS_EVEN = 2.0
_SMALLEST_CROP = 48  # pixels


@dataclass(frozen=True)
class PoorFit:
    problem: str  # "flat", "object" or "perspective"
    message: str
    crop: Crop | None  # for `ReadOptions.crop`; None if no part is any better


def poor_fit(exemplar: Exemplar, *, within: Crop | None = None) -> PoorFit | None:
    """What is wrong with `exemplar` as a texture. `within` is the crop that it was read with."""
    colour, detail = shrunk(exemplar.maps["albedo"], _ANALYSIS_SIZE), _detail(exemplar)
    problem = "object" if is_cut_out(exemplar.maps) else _problem(colour, detail, exemplar.tiles)
    if problem is None:
        return None
    crop = _best_crop(exemplar, colour, detail)
    return PoorFit(problem, _MESSAGES[problem], _nested(crop, within) if crop else None)


def is_cut_out(maps: dict[str, Floats]) -> bool:
    """Whether the picture is a shape with empty space all round it."""
    return "opacity" in maps and float(_rim(maps["opacity"]).mean()) < 0.15


def _rim(image: Floats) -> Floats:
    return np.concatenate([image[0], image[-1], image[1:-1, 0], image[1:-1, -1]])


def _detail(exemplar: Exemplar) -> Floats:
    given = {"albedo", "normal", "emission"} & exemplar.maps.keys() - {*exemplar.estimated}
    maps = np.dstack([shrunk(exemplar.maps[name], _ANALYSIS_SIZE) for name in sorted(given)])
    detail = np.zeros((*maps.shape[:2], len(_OCTAVES), 2), np.float32)
    for channel, (octave, step) in product(np.moveaxis(maps, 2, 0), enumerate(_OCTAVES)):
        smooth = blurred(channel, 0.6 * step, tiles=False)
        wide = np.pad(smooth, step, mode="reflect", reflect_type="odd")
        across = wide[step:-step, : -2 * step] + wide[step:-step, 2 * step :]
        down = wide[: -2 * step, step:-step] + wide[2 * step :, step:-step]
        detail[:, :, octave] += (np.dstack([across, down]) - 2 * smooth[..., None]) ** 2
    return detail


def _contrast(detail: Floats) -> Floats:
    return np.sqrt(detail.sum(axis=(2, 3)) / 3)


def _looks(colour: Floats, detail: Floats, samples: int) -> Floats:
    """Colour and busyness on a coarse grid, in units such that 1 barely stands out."""
    busyness = np.log(_contrast(resized(detail[:, :, :2], samples, samples)) + _FLAT_CONTRAST)
    return np.dstack([resized(colour, samples, samples) / 0.1, busyness / 0.2])


def _problem(colour: Floats, detail: Floats, tiles: bool) -> str | None:
    blocks = resized(detail, _BLOCKS, _BLOCKS)
    if _has_object(_looks(colour, blocks, _BLOCKS)):
        return "object"
    is_flat = _contrast(blocks) < _FLAT_CONTRAST
    if is_flat.all() or (not tiles and is_flat.mean() > _FLAT_SHARE):
        return "flat"
    return "perspective" if not tiles and _has_perspective(blocks) else None


def _has_object(looks: Floats) -> bool:
    background, quarter = np.median(_rim(looks), axis=0), _BLOCKS // 4
    variation = np.median(np.linalg.norm(_rim(looks) - background, axis=1))
    centre = np.linalg.norm(looks[quarter:-quarter, quarter:-quarter] - background, axis=2)
    return bool(np.median(centre) > _OBJECT_CONTRAST * max(variation, 1.0))


def _has_perspective(blocks: Floats) -> bool:
    """Distance moves detail to finer octaves, and slant from one direction to the other."""
    place = (np.arange(_BLOCKS) + 0.5) / _BLOCKS - 0.5
    for axis in (0, 1):
        spectra = np.log(blocks.mean(axis).reshape(_BLOCKS, -1) + (_FLAT_CONTRAST / 5) ** 2) / 2
        spectra -= spectra.mean(axis=1, keepdims=True)
        spectra -= spectra.mean(axis=0)
        rise = np.sqrt(np.mean((place @ spectra / (place @ place)) ** 2))
        if rise > _SPECTRUM_SHIFT and rise**2 * place.var() > _STEADY_TREND * spectra.var():
            return True
    return False


def _best_crop(exemplar: Exemplar, colour: Floats, detail: Floats) -> Crop | None:
    """The largest square with no problem that is about as even as any."""
    looks = _looks(colour, detail, _CROP_SAMPLES)
    opacity = exemplar.maps.get("opacity") if is_cut_out(exemplar.maps) else None
    detail = shrunk(detail, _ANALYSIS_SIZE // 4)
    colour = shrunk(colour, _ANALYSIS_SIZE // 4)
    candidates = []
    for side, crop in _squares(exemplar.width, exemplar.height):
        is_filled = opacity is None or _part(opacity, crop).mean() > 0.98
        if is_filled and not _problem(_part(colour, crop), _part(detail, crop), tiles=False):
            candidates.append((-side, _unevenness(_part(looks, crop, margin=1)), crop))
    if not candidates:
        return None
    bound = _NEARLY_AS_EVEN * min(unevenness for _, unevenness, _ in candidates) + 0.5
    return min(candidate for candidate in candidates if candidate[1] <= bound)[2]


def _unevenness(looks: Floats) -> float:
    """Fourth powers, so that a sliver of background counts for much."""
    squares = ((looks - np.median(looks, axis=(0, 1))) ** 2).sum(axis=2)
    return float(np.sqrt(np.mean(squares**2)))


def _squares(width: int, height: int) -> list[tuple[float, Crop]]:
    squares = []
    for side in (share * min(width, height) for share in _CROP_SIDES):
        for x, y in product(np.linspace(0, 1, _CROP_PLACES).tolist(), repeat=2):
            left, top = x * (1 - side / width), y * (1 - side / height)
            squares.append((side, (left, top, left + side / width, top + side / height)))
    return [square for square in squares if square[0] >= _SMALLEST_CROP]


def _part(image: Floats, crop: Crop, margin: int = 0) -> Floats:
    left, top, right, bottom = crop_box(crop, image.shape[1], image.shape[0])
    return image[max(top - margin, 0) : bottom + margin, max(left - margin, 0) : right + margin]


def _nested(crop: Crop, within: Crop | None) -> Crop:
    left, top, right, bottom = within or (0, 0, 1, 1)
    x0, x1 = (round(left + (right - left) * x, 3) for x in crop[::2])
    y0, y1 = (round(top + (bottom - top) * y, 3) for y in crop[1::2])
    return x0, y0, x1, y1
