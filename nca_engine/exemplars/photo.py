"""Guessing a material from one picture: dark is deep, and deep is dull and shaded."""

import numpy as np

from ..arrays import Floats
from ..images.colour import linear_to_srgb, luminance, srgb_to_linear
from ..images.resampling import resized, shrunk
from .filters import blurred, filtered, gaussian, slopes, stretched
from .normals import normals_from_height

_LIGHT_SAMPLES = 48
_LIGHT_BLUR = 0.1  # of the longest side; anything finer belongs to the texture
_MOST_GAIN = 6.0
_BLACK = 0.005  # keeps the logarithm of dark pixels from swamping the rest

_FINEST_RELIEF = 1 / 1024  # of the longest side, as are the next two
_BROADEST_RELIEF = 1 / 10
_OCCLUSION_RADII = (1 / 200, 1 / 70, 1 / 25)
_ROUNDING_WAVES = 20  # shorter waves than this many across are softened into rounded forms
_TYPICAL_SLOPE = 0.45
_FULL_CONTRAST = 0.08  # a picture with less spread of lightness gets a flatter height
_MEAN_ROUGHNESS = 0.68


def evenly_lit(albedo: Floats, *, tiles: bool) -> Floats:
    """Divide out gradients, vignettes and broad shadows, and keep the mean colour."""
    linear = srgb_to_linear(albedo)
    samples = shrunk(linear, _LIGHT_SAMPLES) + _BLACK
    # A trend would put a seam in a picture that tiles.
    light = np.ones_like(samples) if tiles else np.exp(_quadratic_trend(np.log(samples)))
    rest = blurred(luminance(samples / light), _LIGHT_BLUR * max(samples.shape), tiles=tiles)
    light = light * np.maximum(rest, 1e-6)[..., None]
    gain = samples.mean(axis=(0, 1)) / (samples / light).mean(axis=(0, 1)) / light
    even = linear * resized(np.clip(gain, 1 / _MOST_GAIN, _MOST_GAIN), *albedo.shape[1::-1])
    # Clipping channels one by one would change the hue of highlights.
    return linear_to_srgb(even / np.maximum(even.max(axis=2, keepdims=True), 1))


def _quadratic_trend(image: Floats) -> Floats:
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in image.shape[:2]), indexing="ij")
    basis = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=2).reshape(-1, 6)
    fit = np.linalg.lstsq(basis, image.reshape(len(basis), -1), rcond=None)[0]
    return (basis @ fit).reshape(image.shape).astype(np.float32)


def estimated_normals(height: Floats, strength: float = 1.0, *, tiles: bool) -> Floats:
    """Normals for an (H, W) height of unknown depth, about as steep as scanned ones."""
    steepness = float(np.hypot(*slopes(height, tiles=tiles)).mean())
    depth = strength * _TYPICAL_SLOPE / max(steepness, 1e-3)
    return normals_from_height(height, depth, tiles=tiles)


def estimated_maps(albedo: Floats, *, tiles: bool, invert_height: bool) -> dict[str, Floats]:
    """Normal, height, roughness and AO that agree with one another."""
    lightness = luminance(albedo)
    strength = min(1.0, float(lightness.std()) / _FULL_CONTRAST)
    height = _estimated_height(-lightness if invert_height else lightness, tiles)
    hollows = strength * _hollows(height, tiles)
    roughness = _MEAN_ROUGHNESS + 0.3 * strength * (0.5 - height) + 0.4 * hollows
    return {
        "normal": estimated_normals(height, strength, tiles=tiles),
        "height": height[..., None],
        "roughness": np.clip(roughness, 0, 1)[..., None],
        "ao": np.exp(-2.5 * hollows)[..., None],
    }


def _estimated_height(lightness: Floats, tiles: bool) -> Floats:
    size = max(lightness.shape)
    spread = max(float(lightness.std()), 1e-6)
    # Glints and the blackest cracks would otherwise stand out as spikes.
    tamed = np.tanh((lightness - lightness.mean()) / (2 * spread))

    def gain(squares: Floats) -> Floats:
        finest = gaussian(squares, max(_FINEST_RELIEF * size, 0.6))
        band = finest * (1 - gaussian(squares, _BROADEST_RELIEF * size))
        return band * (1 + squares * (size / _ROUNDING_WAVES) ** 2) ** -0.55

    return stretched(filtered(tamed, gain, tiles=tiles))


def _hollows(height: Floats, tiles: bool) -> Floats:
    """How far each point lies below its surroundings, near and far."""
    around = (blurred(height, r * max(height.shape), tiles=tiles) for r in _OCCLUSION_RADII)
    return np.mean([np.maximum(level - height, 0) for level in around], axis=0)
