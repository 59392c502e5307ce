"""Small lattices and related models for the timeline's tests."""

from functools import cache

import numpy as np

from nca_engine.lattices.tile import periodic_tile
from nca_engine.timeline.shot import Shot
from tests.random_models import random_model


@cache
def tile(side=12):
    return periodic_tile(side, side, seed=0)


def relative(seed, **fields):
    return random_model(seed, **{"ancestor": "family", "name": f"model {seed}"} | fields)


def shot_on(canvas, model, **fields):
    positions = np.pad(canvas.positions, ((0, 0), (0, 1))).astype(np.float32)
    return Shot(model, canvas.lattice, positions=positions, **fields)
