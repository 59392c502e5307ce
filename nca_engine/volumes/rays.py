"""Orthographic rays through a block, for training and for previews.

A density is the optical depth of half an exemplar's width, since
Cells2Pixels' cube runs from −1 to 1.
"""

import math

import numpy as np

from ..arrays import Floats
from ..model import Model

SLAB_DEPTH = 6  # cells: a layer this thick is what is trained to look like the exemplar


def density_length(model: Model) -> float:
    """The length, in cells, over which a density of 1 gives an optical depth of 1."""
    return model.cells_across / 2


def camera_axes(yaw: float = 0, pitch: float = 0) -> Floats:
    """Rows right, up and ahead. With no turn, that is x, z and y: Blender's front view."""
    right = np.array([math.cos(yaw), math.sin(yaw), 0])
    ahead = np.array([-right[1] * math.cos(pitch), right[0] * math.cos(pitch), -math.sin(pitch)])
    return np.stack([right, np.cross(right, ahead), ahead])


def ray_points(axes: Floats, *, width: float, pixels: int, depth: float, layers: int) -> Floats:
    """Points (layers, rows, columns, 3) about the origin: nearest first, and row 0 on top."""
    across = ((np.arange(pixels) + 0.5) / pixels - 0.5) * width
    along = ((np.arange(layers) + 0.5) / layers - 0.5) * depth
    ahead, down, right = np.meshgrid(along, across, across, indexing="ij")
    return np.asarray(np.stack([right, -down, ahead], axis=-1) @ axes)
