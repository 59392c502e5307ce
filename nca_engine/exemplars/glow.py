"""An emission map for an exemplar that came without one: its own colours, where a mask says."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from ..images.colour import linear_to_srgb, srgb_to_linear
from ..images.reading import read_image
from ..images.resampling import resized
from ..model import MAP_CHANNELS
from .channels import extracted
from .exemplar import Exemplar
from .filters import correlation
from .options import BRIGHT, ReadOptions
from .sources import opened
from .survey import MapSource

_CLEARLY_OPPOSED = -0.3


def _bright_parts(albedo: Floats) -> Floats:
    """0 to 1, (H, W, 1). It rises about the level that best parts the picture into two."""
    values = albedo.max(axis=2, keepdims=True)  # luminance would call a glowing red dark
    level = dark = light = float(values.mean())
    for _ in range(20):
        if (values > level).any() and (values <= level).any():
            dark, light = (
                float(values[values <= level].mean()),
                float(values[values > level].mean()),
            )
            level = (dark + light) / 2
    rise = ((values - level) / max(light - dark, 1e-3) + 0.5).clip(0.2, 1) * 1.25 - 0.25
    return np.asarray(rise * rise * (3 - 2 * rise))


def _mask(path: Path, exemplar: Exemplar, options: ReadOptions) -> Floats:
    if not path.is_file():
        raise UserError(
            f"There is no emission mask at {path}. Choose an image that is white where the "
            f"texture glows, or use its {BRIGHT} parts."
        )
    with opened(path.parent, path.name) as file:
        image = read_image(file, path.name, colour=False, longest=options.size, crop=options.crop)
    mask, _ = extracted("opacity", image, MapSource(path.name, "Y"))
    return resized(mask, exemplar.width, exemplar.height).clip(0, 1)


def with_glow(exemplar: Exemplar, options: ReadOptions) -> Exemplar:
    """`exemplar` with the emission that `options` ask for, in the place of any of its own."""
    if not options.emission:
        return exemplar
    albedo = exemplar.maps["albedo"]
    if options.emission == BRIGHT:
        mask, where = _bright_parts(albedo), "it is bright"
    else:
        path = Path(options.emission)
        mask, where = _mask(path, exemplar, options), f"{path.name} is white"
        # Some sets mask the crust instead. Dark colours could not glow, so that is never meant.
        if correlation(mask[..., 0], albedo.max(axis=2)) < _CLEARLY_OPPOSED:
            mask, where = 1 - mask, f"{path.name} is black, since the colour is bright there"
    maps = exemplar.maps | {"emission": linear_to_srgb(srgb_to_linear(albedo) * mask)}
    return replace(
        exemplar,
        maps={name: maps[name].astype(np.float32) for name in MAP_CHANNELS if name in maps},
        estimated=(*exemplar.estimated, "emission"),
        notes=(*exemplar.notes, f"The colour glows where {where}."),
    )
