"""Finding a map in its image's channels, whichever of them the tool that wrote it has used."""

import numpy as np

from ..arrays import Floats
from ..images.colour import linear_to_srgb, luminance, srgb_to_linear
from .filters import stretched
from .survey import MapSource

JPEG_NOISE = 0.06

_FROM_ACESCG = np.array(  # to linear Rec. 709
    [[1.7051, -0.6218, -0.0833], [-0.1303, 1.1408, -0.0105], [-0.0240, -0.1290, 1.1530]], np.float32
)
_FAINT = 0.15  # of the spread of a map's own channel: what JPEG leaks into the others


def _is_grey(image: Floats) -> bool:
    return bool(np.ptp(image[..., :3], axis=-1).mean() < JPEG_NOISE / 3)


def _grey(name: str, image: Floats) -> tuple[Floats, str]:
    spreads, means = image.std(axis=(0, 1)), image.mean(axis=(0, 1))
    if spreads[:3].max() < _FAINT * spreads[3] or (name == "opacity" and spreads[3] > JPEG_NOISE):
        return image[..., 3:], "alpha"
    if _is_grey(image) and means[:3].min() >= 0.5 * means[:3].max():
        return luminance(image)[..., None], ""
    for strengths in (means[:3], spreads[:3]):
        if np.sort(strengths)[1] < _FAINT * strengths.max():
            channel = int(strengths.argmax())
            return image[..., channel, None], ("red", "green", "blue")[channel]
    return luminance(image)[..., None], "brightness, since it is not grey"


def _normals(image: Floats) -> tuple[Floats, str]:
    """Game formats keep only x and y: in red and green, or in alpha and green."""
    if image[..., :3].min() < -JPEG_NOISE:  # a float file may hold signed normals
        image = np.dstack([0.5 + 0.5 * image[..., :3], image[..., 3]])
    spreads, blue = image.std(axis=(0, 1)), image[..., 2]
    in_alpha = spreads[0] < _FAINT * spreads[3] and abs(image[..., 0].mean() - 0.5) > 0.4
    if not in_alpha and (spreads[2] > JPEG_NOISE / 6 or blue.mean() > 0.6):
        return image[..., :3], ""
    flat = 2 * image[..., [3 if in_alpha else 0, 1]] - 1
    z = np.sqrt(np.maximum(1 - (flat * flat).sum(-1, keepdims=True), 0))
    return 0.5 + 0.5 * np.dstack([flat, z]), f"{'alpha' if in_alpha else 'red'} and green"


def is_bump_map(image: Floats) -> bool:
    """Whether a file that is named as normals is a grey height instead."""
    return _is_grey(image) and bool(image[..., 3].std() < JPEG_NOISE / 6)


def extracted(name: str, image: Floats, source: MapSource) -> tuple[Floats, str]:
    """The map (H, W, C) in an RGBA `image`, and which channels gave it if not the usual ones."""
    if source.channels == "Y":
        values, origin = _grey(name, image)
    elif name == "normal":
        values, origin = _normals(image)
    else:
        values, origin = image[..., ["RGBA".index(each) for each in source.channels]], ""
    if source.channels == "RGB" and name != "normal" and source.file.lower().endswith("acescg.exr"):
        values = linear_to_srgb((srgb_to_linear(values) @ _FROM_ACESCG.T).clip(0, 1))
    if name == "height" and (values.min() < -JPEG_NOISE or values.max() > 1 + JPEG_NOISE):
        return stretched(values), origin  # a float file may hold scene units
    return 1 - values if source.inverted else values, origin
