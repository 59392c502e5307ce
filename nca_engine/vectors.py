"""Arithmetic on arrays of 3D vectors.

It is spelled out, since einsum and matrix products round differently on each CPU.
"""

from functools import reduce

import numpy as np

from .arrays import Floats


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


def summed(array: Floats) -> Floats:
    """Over the first axis, in one order whatever the numpy."""
    return reduce(np.add, array)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Zero stays zero."""
    return vectors / np.maximum(length(vectors), 1e-30)[..., None]


def flattened(vectors: Floats, normals: Floats) -> Floats:
    """The part of each vector that lies in the plane of its unit normal."""
    return vectors - dot(vectors, normals)[..., None] * normals


def transported(tangents: Floats, start: Floats, end: Floats) -> Floats:
    """`tangents` after the shortest rotation that takes the unit normal `start` to `end`."""
    share = dot(tangents, end) / np.maximum(1 + dot(start, end), 0.1)
    return tangents - share[..., None] * (start + end)


def perpendicular(vectors: Floats, normals: Floats) -> Floats:
    """Unit vectors in the normals' planes: along `vectors` if that can be, else along any line."""
    result = flattened(vectors, normals)
    lost = dot(result, result) < 1e-10
    axes = np.eye(3, dtype=result.dtype)[np.abs(normals[lost]).argmin(axis=-1)]
    result[lost] = flattened(axes, normals[lost])
    return unit(result)
