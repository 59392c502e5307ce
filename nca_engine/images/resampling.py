"""Changing an image's size."""

import numpy as np

from ..arrays import Floats, Ints


def fitted(width: int, height: int, longest: int) -> tuple[int, int]:
    """The size with the same proportions whose sides are at most `longest`."""
    scale = min(1.0, longest / max(width, height))
    return max(1, round(width * scale)), max(1, round(height * scale))


def resized(image: Floats, width: int, height: int) -> Floats:
    """Resample (H, W, ...) by exact area averaging, or by linear interpolation to enlarge."""
    rows = _resized_rows(image, height)
    return np.ascontiguousarray(_resized_rows(rows.swapaxes(0, 1), width).swapaxes(0, 1))


def shrunk(image: Floats, longest: int) -> Floats:
    """The image with its proportions kept and no side over `longest`."""
    return resized(image, *fitted(image.shape[1], image.shape[0], longest))


def _resized_rows(image: Floats, count: int) -> Floats:
    if count == len(image):
        return image.astype(np.float32, copy=False)
    result = np.zeros((count, *image.shape[1:]), np.float32)
    for sources, weights in zip(*_taps(len(image), count), strict=True):
        result += image[sources] * weights.reshape(-1, *[1] * (image.ndim - 1))
    return result


def _taps(old: int, new: int) -> tuple[Ints, Floats]:
    """Source rows and weights, each (taps, new), of a box at least one source row wide."""
    span = max(old / new, 1.0)
    starts = (np.arange(new) + 0.5) * old / new - span / 2
    sources = np.floor(starts) + np.arange(int(np.ceil(span)) + 1)[:, None]
    overlaps = np.minimum(sources + 1, starts + span) - np.maximum(sources, starts)
    weights = np.maximum(overlaps, 0) / span
    return np.clip(sources, 0, old - 1).astype(np.int32), weights.astype(np.float32)
