"""Measuring how a picture has moved, from its pixels alone."""

import numpy as np


def shift(first, second):
    """By how many places along each axis `second` lies further on, and how alike they then are."""
    a, b = ((each - each.mean()) / each.std() for each in (first, second))
    likeness = np.fft.ifftn(np.fft.fftn(a).conj() * np.fft.fftn(b)).real / a.size
    peak, sides = np.array(np.unravel_index(likeness.argmax(), a.shape)), np.array(a.shape)
    return ((peak + sides // 2) % sides - sides // 2).tolist(), likeness.max()


def likeness(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def finest(picture):
    """What is left of a picture after a blur of three pixels: its grit."""
    around = sum(np.roll(picture, (y, x), (0, 1)) for y in (-1, 0, 1) for x in (-1, 0, 1))
    return picture - around / 9
