"""The structures of the quilting kernels, as native/quilt.h and its users declare them."""

import ctypes
from typing import Any

import numpy as np

TRAITS = 16  # the bytes that say what a spot looks like
CHANNELS = 16  # the floats that a pixel is worked on as
MOST_CELLS = 8192  # in one piece
MOST_LEVELS = 13
UNCOVERED = -1


def _fields(pointers: str = "", wholes: str = "", floats: str = "") -> list[tuple[str, Any]]:
    groups = ((pointers, ctypes.c_void_p), (wholes, ctypes.c_int64), (floats, ctypes.c_float))
    return [(name, kind) for names, kind in groups for name in names.split()]


class _Structure(ctypes.Structure):
    """It takes arrays for its pointers, and keeps them alive."""

    def __init__(self, **values: Any) -> None:
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        if not all(array.flags.c_contiguous for array in arrays.values()):
            raise ValueError("kernels take contiguous arrays")
        super().__init__(**values | {name: array.ctypes.data for name, array in arrays.items()})
        self._values = values


class PackedGround(_Structure):
    _fields_ = _fields("sites neighbours opposite", "degree", "period_x period_y")


class Patchwork(_Structure):
    _fields_ = _fields("pieces places")


class Chart(_Structure):
    _fields_ = _fields("traits plainness", "columns rows", "per_u per_v")


class Piece(_Structure):
    _fields_ = _fields("cells slots places", "count")


class Shape(_Structure):
    _fields_ = _fields("directions", "", "radius follow most_strain least_cosine")


class Matching(_Structure):
    _fields_ = (
        ("coarse", Chart),
        ("fine", Chart),
        *_fields("wanted stale uses bonus", "first_wave tiles heed"),
        *_fields(floats="use_toll most_toll shun_toll shun_radius pixels_a_cell core"),
    )


class Seaming(_Structure):
    _fields_ = (
        ("coarse", Chart),
        ("fine", Chart),
        *_fields("wanted stale uses locked", "least_seam glaring", "fit_weight stale_cost"),
    )


class PackedLevel(_Structure):
    _fields_ = _fields("pixels", "columns rows")


class PackedPyramid(_Structure):
    _fields_ = (
        ("levels", PackedLevel * MOST_LEVELS),
        *_fields(wholes="level_count outputs tiles height_column normal_column rank_column"),
        *_fields(floats="rank_mean rank_gain width height"),
        ("tint_gains", ctypes.c_float * CHANNELS),
        ("tint_offsets", ctypes.c_float * CHANNELS),
    )


class PackedTexels(_Structure):
    _fields_ = _fields("cells weights points widths", "", "softness")
