"""An untrained model with a decoder of any shape."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from nca_engine.model import GRIT_CHANNELS, Guide
from tests.random_models import PBR_MAPS, random_model

ALL_MAPS = (*PBR_MAPS, "metallic", "emission", "opacity")


def wide_model(widths, maps=PBR_MAPS, grain=0.0, **fields):
    """`grain` is the largest random phase, which half of the first layer's units get."""
    model = random_model(maps=maps, **fields)
    random, means = np.random.default_rng(1), model.decoder.biases[-1]
    sizes = (model.decoder.cell_inputs, *widths, len(means))
    spreads = (1.0,) * len(widths) + (0.3,)
    weights = tuple(
        (random.normal(size=shape) * spread / np.sqrt(shape[0])).astype(np.float32)
        for shape, spread in zip(pairwise(sizes), spreads, strict=True)
    )
    biases = (*(random.normal(0, 0.3, width).astype(np.float32) for width in widths), means)
    phases = tuple(grain * (unit % 2) for unit in range(widths[0])) if grain else ()
    decoder = replace(model.decoder, weights=weights, biases=biases, grain=phases)
    return replace(model, decoder=decoder)


def embossed(widths, **fields):
    """With a relief that tilts its normals far."""
    return wide_model(widths, (*PBR_MAPS, "relief"), **fields)


def gritty(widths, maps=PBR_MAPS, *, zoom=4.0, **fields):
    """With bold grit, and a guide in its last two channels, as a trained surface model has."""
    model, random = wide_model(widths, maps, **fields), np.random.default_rng(2)
    noise = random.normal(size=(16, 16, GRIT_CHANNELS))
    for axis in (0, 1):
        noise = (noise + np.roll(noise, 1, axis)) / np.sqrt(2)
    rows = random.normal(0, 0.25, (GRIT_CHANNELS + 1, widths[0]))
    first, *others = model.decoder.weights
    decoder = replace(
        model.decoder,
        weights=(np.vstack([first, rows], dtype=np.float32), *others),
        coordinates="grit",
        grit=noise.astype(np.float32),
        grit_zoom=zoom,
    )
    rule, written = model.rule, np.arange(model.rule.channels) < model.rule.channels - 2
    guide = Guide(rule.channels - 2, ((1.0, 2.0, 3.0, 4.0), (0.0, 0.0, 2.0, 5.0)))
    return replace(model, decoder=decoder, rule=replace(rule, w2=rule.w2 * written, guide=guide))
