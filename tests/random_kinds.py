"""An untrained model of each kind that lives on a grid."""

from dataclasses import replace

import numpy as np

from nca_engine.micro import MICRO_CHANNELS, micro_rule, quantised
from nca_engine.model import Model
from nca_engine.read_outs import RGB, read_out
from tests.random_models import random_model


def random_micro(parameters=150):
    channels = MICRO_CHANNELS[parameters]
    weights = np.random.default_rng(parameters).normal(0, 0.02, (4 * channels + 1, channels))
    rule = micro_rule(quantised(weights))
    return Model("micro", rule, read_out(channels, RGB), name="tiny", cells_across=16, warm_up=4)


def random_texture():
    model = random_model(channels=12, hidden=96, kind="texture")
    rule = replace(model.rule, gains=(1.0, 1.0, 0.5), inner_limit=0.8, b2=model.rule.b1[:12] / 4)
    return replace(model, rule=rule, decoder=read_out(12, RGB, gain=0.5))


def random_multi():
    model = random_model(kind="multi", exemplars=("a", "b", "c", "d"))
    w2 = model.rule.w2.copy()
    w2[:, -2:] = 0
    return replace(model, rule=replace(model.rule, w2=w2, genome=(0.0, 0.0)))


def random_growth():
    """Its living channel only rises, so it spreads by up to one cell a step."""
    model = random_model(kind="growth", maps=("albedo", "opacity"), warm_up=4)
    rule = model.rule
    rule.w2[:, 3], rule.b2[3] = 0, 0.3
    return replace(model, rule=replace(rule, living=3, seed_noise=0.0))


RANDOM_KINDS = {
    "grid": lambda: random_model(kind="grid"),
    "hex": lambda: replace(random_texture(), grid="hex"),
    "texture": random_texture,
    "micro": random_micro,
    "multi": random_multi,
    "growth": random_growth,
}
