"""The sRGB transfer curve and luminance."""

import numpy as np

from ..arrays import Floats


def srgb_to_linear(values: Floats) -> Floats:
    curve = ((np.maximum(values, 0) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, curve).astype(np.float32)


def linear_to_srgb(values: Floats) -> Floats:
    """Light outside 0 to 1 is clipped."""
    values = np.clip(values, 0, 1)
    curve = 1.055 * values ** (1 / 2.4) - 0.055
    return np.where(values <= 0.0031308, values * 12.92, curve).astype(np.float32)


def luminance(colours: Floats) -> Floats:
    """The Rec. 709 mix of (..., 3) colours, as (...)."""
    return 0.2126 * colours[..., 0] + 0.7152 * colours[..., 1] + 0.0722 * colours[..., 2]
