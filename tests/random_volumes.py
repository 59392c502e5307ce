"""Untrained volume models that grow at once."""

from dataclasses import replace

import numpy as np

from tests.random_models import random_model


def _volume(mode, maps, seed):
    model = random_model(seed, maps=maps, cells_across=8)
    rule, decoder, random = model.rule, model.decoder, np.random.default_rng(seed + 1)

    def with_third_gradient(rows):
        more = random.normal(0, rows.std(), (rule.channels, rows.shape[1]))
        return np.vstack([rows, more.astype(np.float32)])

    first, last = decoder.weights
    return replace(
        model,
        kind="volume",
        volume_mode=mode,
        rule=replace(rule, w1=with_third_gradient(rule.w1), gains=(1.0,) * 4),
        decoder=replace(decoder, weights=(2 * with_third_gradient(first), 2 * last)),
    )


def random_cloud(seed=0):
    """Part of it is thick and part of it is empty."""
    model = _volume("cloud", ("albedo", "density"), seed)
    model.decoder.weights[-1][:, 3] *= 40
    model.decoder.biases[-1][3] = -4
    return replace(model, decoder=replace(model.decoder, activation="radiance"))


def random_solid(seed=0):
    return _volume("solid", ("albedo", "height", "roughness"), seed)
