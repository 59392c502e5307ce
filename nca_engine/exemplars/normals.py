"""Between normal maps and heights, and telling OpenGL normals from DirectX ones."""

import numpy as np

from ..arrays import Floats
from ..images.resampling import shrunk
from .filters import correlation, filtered, slopes, stretched

_DETECTION_SIZES = (512, 128, 32)
_CLEAR_CORRELATION = 0.1
_STEEPEST = 0.2  # the least upward part of a normal that is believed
_LONGEST_WAVE = 0.5  # of the exemplar; longer ones come mostly from rounding in the normal map


def detect_convention(normal: Floats, height: Floats | None) -> str | None:
    """Which of "opengl" and "directx" the maps show, if either.

    A slope field has no curl, so its cross derivatives agree; and green rises where the height
    falls towards the top. Both hold for OpenGL and are reversed for DirectX.
    """
    evidence = []
    for size in _DETECTION_SIZES:
        small = shrunk(normal, size)
        x, y = small[..., 0], small[..., 1]
        evidence.append(correlation(slopes(x, tiles=False)[1], slopes(y, tiles=False)[0]))
        if height is not None:
            right, up = slopes(shrunk(height, size)[..., 0], tiles=False)
            # Red says whether the height map is upside down, which must not flip the verdict.
            evidence.append(correlation(y, up) * float(np.sign(correlation(x, right))))
    strongest = max(evidence, key=abs)
    if abs(strongest) < _CLEAR_CORRELATION:
        return None
    return "opengl" if strongest > 0 else "directx"


def with_green_flipped(normal: Floats) -> Floats:
    """Between the OpenGL and DirectX conventions."""
    flipped = normal.copy()
    flipped[..., 1] = 1 - normal[..., 1]
    return flipped


def height_from_normals(normal: Floats, *, tiles: bool) -> Floats:
    """Solve the Poisson equation ∇²h = ∇·(-nₓ/n_z, -nᵧ/n_z), and spread h over 0 to 1."""
    x, y, z = np.moveaxis(2 * normal - 1, 2, 0)
    z = np.maximum(z, _STEEPEST)
    divergence = slopes(-x / z, tiles=tiles)[0] + slopes(-y / z, tiles=tiles)[1]
    damping = (_LONGEST_WAVE * max(x.shape)) ** -2
    height = filtered(divergence, lambda f2: -1 / (4 * np.pi**2 * (f2 + damping)), tiles=tiles)
    return stretched(height)[..., None]


def normals_from_height(height: Floats, depth: float, *, tiles: bool) -> Floats:
    """The OpenGL normal map of an (H, W) height whose range of 0 to 1 is `depth` pixels deep."""
    right, up = slopes(height * depth, tiles=tiles)
    normal = np.stack([-right, -up, np.ones_like(up)], axis=2)
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    return np.asarray(0.5 + 0.5 * normal, np.float32)
