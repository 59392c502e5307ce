"""µNCA rules: s += [p, |p|] W + b, where p is the state and one filter of each channel."""

import numpy as np

from .arrays import Floats
from .model import MicroCode, Rule

MICRO_CHANNELS = {68: 4, 150: 6, 264: 8, 588: 12}
"""The channels of each published size, which has 4·C² + C parameters."""

SOBEL_GAINS = (8.0, 8.0, 4.0)
"""The papers' whole-number Sobel and Laplacian kernels, as multiples of ∂/∂x, ∂/∂y and ∇²."""

MICRO_LIMIT = 2.0  # training keeps the state within ±1; this only stops a runaway on odd lattices
MICRO_SEED_NOISE = 0.5

_LAPLACIAN_X_Y = {4: (2, 1, 1), 6: (2, 2, 2), 8: (4, 2, 2), 12: (4, 4, 4)}


def channel_filters(channels: int) -> list[int]:
    """The filter that each channel is seen through: 0 for ∂/∂x, 1 for ∂/∂y, 2 for ∇²."""
    laplacians, along_x, along_y = _LAPLACIAN_X_Y[channels]
    return [2] * laplacians + [0] * along_x + [1] * along_y


def expanded_rule(parameters: Floats, code: MicroCode | None = None) -> Rule:
    """The engine's two-layer rule for `parameters` (4·C + 1, C): the rows of W, then b.

    Its hidden layer is [relu(p), relu(−p)], whose difference is p and whose sum is |p|: together
    the y of µNCA, equation 4.
    """
    channels = parameters.shape[1]
    if channels not in _LAPLACIAN_X_Y or len(parameters) != 4 * channels + 1:
        raise ValueError(f"a micro rule has {' or '.join(map(str, MICRO_CHANNELS))} parameters")
    own = np.arange(channels)
    filtered = (1 + np.array(channel_filters(channels))) * channels + own
    choose = np.eye(4 * channels, dtype=np.float32)[:, np.concatenate([own, filtered])]
    signed, absolute = np.split(parameters[:-1].astype(np.float32), 2)
    return Rule(
        w1=np.ascontiguousarray(np.concatenate([choose, -choose], axis=1)),
        b1=np.zeros(4 * channels, np.float32),
        w2=np.concatenate([absolute + signed, absolute - signed]),
        b2=parameters[-1].astype(np.float32),
        gains=SOBEL_GAINS,
        rate=1.0,
        limit=MICRO_LIMIT,
        seed_noise=MICRO_SEED_NOISE,
        micro=code,
    )


def quantised(parameters: Floats) -> MicroCode:
    """The nearest bytes to `parameters` (4·C + 1, C)."""
    weight_scale, bias_scale = (
        float(np.float32(max(np.abs(part).max(), 1e-6) / 127))
        for part in (parameters[:-1], parameters[-1])
    )
    codes = np.vstack([parameters[:-1] / weight_scale, parameters[-1] / bias_scale])
    return MicroCode(np.rint(codes).astype(np.int8), weight_scale, bias_scale)


def dequantised(code: MicroCode) -> Floats:
    """The parameters (4·C + 1, C) that the bytes stand for."""
    if not (0 < code.weight_scale < 1e6 and 0 < code.bias_scale < 1e6):
        raise ValueError("a micro rule's scale is out of range")
    parameters = code.codes.astype(np.float32)
    parameters[:-1] *= np.float32(code.weight_scale)
    parameters[-1] *= np.float32(code.bias_scale)
    return parameters


def micro_rule(code: MicroCode) -> Rule:
    return expanded_rule(dequantised(code), code)
