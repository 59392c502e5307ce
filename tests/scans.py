"""Small models that carry a scan whose picture is known."""

import numpy as np

from nca_engine.exemplars.exemplar import Exemplar
from nca_engine.exemplars.scanning import attach
from tests.engine.pictures import colours, waves
from tests.random_models import random_model


def exemplar(tiles=True, **maps):
    return Exemplar("known", {k: np.atleast_3d(v).astype("f4") for k, v in maps.items()}, tiles)


def grey(values):
    return np.dstack([values] * 3)


def hills(side=96, seed=0):
    """Smooth colours over a height and its exact normals."""
    height, normal = waves(side, side, seed, most=8)
    return exemplar(albedo=colours(side, side, seed + 1, most=8), normal=normal, height=height)


def speckled(side=96):
    return exemplar(albedo=grey(np.random.default_rng(0).uniform(0.2, 0.8, (side, side))))


def scanned(source=None, seed=0, **fields):
    """All of them are relatives."""
    fields = {"cells_across": 24, "ancestor": "family"} | fields
    return attach(random_model(seed, **fields), source or hills(seed=seed))
