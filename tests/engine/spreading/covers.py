"""Where a layer shows."""

import numpy as np

import nca_engine as nca
from nca_engine.placement.texels import UvLayout
from tests.random_models import random_model

MODEL = random_model()


def cover(mesh, frame=1, size=128, **options):
    """A lone layer's opacity (H, W), with row 0 at the bottom as v has it."""
    layer = nca.Layer(MODEL, **{"scale": 0.25, "speed": 0} | options)
    return nca.Texture(mesh, [layer]).maps(frame, size)["opacity"][::-1, :, 0]


def covered_points(mesh, size=256, **options):
    """The place (M, 3) and the cover (M,) of every texel that lies on the mesh."""
    pixels, triangles, weights = UvLayout(mesh, size).points(0, size)
    points = np.einsum("mc,mck->mk", weights, mesh.vertices[mesh.triangles[triangles]])
    return points, cover(mesh, size=size, **options).ravel()[pixels]
