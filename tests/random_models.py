"""Untrained models that are quick to run and still draw a varied picture."""

import numpy as np

from nca_engine.model import MAP_CHANNELS, Decoder, Model, Rule

PBR_MAPS = ("albedo", "normal", "height", "roughness", "ao")
_MEAN_OUTPUTS = {"normal": (0.5, 0.5, 1.0)}


def random_model(seed=0, *, channels=8, hidden=16, maps=PBR_MAPS, **fields):
    """A `surface` model whose state stays bounded. `fields` replace those of the Model."""
    random = np.random.default_rng(seed)

    def weights(*shape, spread=1.0):
        return (random.normal(size=shape) * spread / np.sqrt(shape[0])).astype(np.float32)

    rule = Rule(
        w1=weights(4 * channels, hidden),
        b1=weights(hidden),
        w2=weights(hidden, channels, spread=0.2),
        b2=np.zeros(channels, np.float32),
        limit=1.0,
        seed_noise=0.5,
    )
    means = np.concatenate([_MEAN_OUTPUTS.get(name, (0.5,) * MAP_CHANNELS[name]) for name in maps])
    decoder = Decoder(
        weights=(weights(4 * channels, 16), weights(16, len(means), spread=0.25)),
        biases=(weights(16), means.astype(np.float32)),
        maps=tuple(maps),
    )
    defaults = {"kind": "surface", "name": "small", "cells_across": 16, "warm_up": 8}
    return Model(rule=rule, decoder=decoder, **defaults | fields)
