"""Filters for (H, W) fields that either wrap round or end at their edges."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

_STRONG_LINE_PERCENTILE = 99


def tiles_seamlessly(maps: list[Floats]) -> bool:
    """Whether the step across each edge is like the steps between the rows inside."""
    stack = np.concatenate(maps, axis=2)
    return _wraps(stack) and _wraps(stack.swapaxes(0, 1))


def _wraps(image: Floats) -> bool:
    steps = np.abs(image - np.roll(image, 1, axis=0)).mean(axis=(1, 2))
    # A seam may fall on a joint between tiles, so compare it with the strongest lines.
    usual = max(steps[1], steps[-1], np.percentile(steps[1:], _STRONG_LINE_PERCENTILE))
    # In a grainy picture, rows that have nothing to do with each other differ little more.
    unrelated = np.abs(image[:-8:8] - image[8::8]).mean() if len(image) > 8 else usual
    allowance = np.clip((unrelated - usual) / 2, 0.1 * usual, 0.5 * usual)
    return bool(steps[0] <= usual + allowance + 1 / 255)


def filtered(field: Floats, gain: Callable[[Floats], Floats], *, tiles: bool) -> Floats:
    """Multiply each frequency by `gain` of its square, in cycles a pixel."""
    height, width = field.shape
    whole = field if tiles else np.pad(field, ((0, height), (0, width)), mode="symmetric")
    squares = np.fft.fftfreq(whole.shape[0])[:, None] ** 2 + np.fft.rfftfreq(whole.shape[1]) ** 2
    result = np.fft.irfft2(np.fft.rfft2(whole) * gain(squares), whole.shape)
    return result[:height, :width].astype(np.float32)


def gaussian(squares: Floats, sigma: float) -> Floats:
    """The gain of a Gaussian blur of `sigma` pixels."""
    return np.asarray(np.exp(-2 * (np.pi * sigma) ** 2 * squares))


def blurred(field: Floats, sigma: float, *, tiles: bool) -> Floats:
    return filtered(field, lambda squares: gaussian(squares, sigma), tiles=tiles)


def slopes(field: Floats, *, tiles: bool) -> tuple[Floats, Floats]:
    """The rise a pixel towards the right and towards the top."""
    padded = np.pad(field, 1, mode="wrap") if tiles else np.pad(field, 1, mode="edge")
    return (padded[1:-1, 2:] - padded[1:-1, :-2]) / 2, (padded[:-2, 1:-1] - padded[2:, 1:-1]) / 2


def stretched(field: Floats) -> Floats:
    """Spread all but the outliers over 0 to 1. A level field becomes 0.5."""
    low, high = np.percentile(field, (0.1, 99.9))
    if high - low < 1e-5:
        return np.full(field.shape, 0.5, np.float32)
    return np.asarray(np.clip((field - low) / (high - low), 0, 1), np.float32)


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's coefficient, or 0 where either is constant."""
    first, second = first - first.mean(), second - second.mean()
    spread = float(first.std()) * float(second.std())
    return float((first * second).mean()) / spread if spread > 1e-12 else 0.0
