"""Cells2Pixels folders and MeshNCA checkpoints, as the engine's own rule and decoder."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..micro import SOBEL_GAINS
from ..model import COORDINATE_COUNTS, Decoder, Model, Rule
from ..read_outs import read_out
from .checkpoints import Checkpoint

_SIREN_FREQUENCY = 10
_LIVING_CHANNEL = 3
_VOLUME_GAINS = (16.0, 16.0, 16.0, 26 / 8)
_MESH_CELLS_ACROSS = 128

_SURFACE_MAPS = {
    3: ("albedo",),
    9: ("albedo", "height", "roughness", "ao", "normal"),
}
_MESHNCA_CHANNELS = {
    "albedo": (0, 1, 2),
    "height": (6,),
    "normal": (7, 8, 9),
    "roughness": (10,),
    "ao": (11,),
}


def _layers(weights: Checkpoint, first: str, second: str, blocks: int) -> tuple[Floats, ...]:
    """W₁ (inputs, H) in the file's own row order, b₁, W₂ and b₂."""
    w2 = weights.take(f"{second}.weight", None, None)
    channels, hidden = w2.shape
    w1 = weights.take(f"{first}.weight", hidden, blocks * channels)
    b2 = np.zeros(channels, np.float32)
    if f"{second}.bias" in weights.tensors:
        b2 = weights.take(f"{second}.bias", channels)
    return w1.T, weights.take(f"{first}.bias", hidden), np.ascontiguousarray(w2.T), b2


def _grid_rule(weights: Checkpoint, gains: tuple[float, ...]) -> Rule:
    w1, b1, w2, b2 = _layers(weights, "w1", "w2", 1 + len(gains))
    blocks = w1.reshape(len(b2), -1, len(b1)).transpose(1, 0, 2).copy()
    if len(gains) == 3:
        blocks[2] *= -1  # their second filter runs down the rows, and our y runs up
    noise = 0.0
    if "noise_level" in weights.tensors:
        noise = abs(float(weights.take("noise_level"))) / 2
    return Rule(blocks.reshape(w1.shape), b1, w2, b2, gains, seed_noise=noise)


def _mesh_rule(weights: Checkpoint, perception: str) -> Rule:
    w1, b1, w2, b2 = _layers(weights, "fc1", "fc2", 5)
    constant, dy, dz, dx, state = np.split(w1, 5)
    w1 = np.ascontiguousarray(np.concatenate([state, dx, dy, dz, constant]))
    return Rule(w1, b1, w2, b2, (1.0,) * 4, perception=perception)


def _siren(
    siren: Checkpoint, channels: int, coordinates: str, maps: dict[int, tuple[str, ...]]
) -> Decoder:
    local = COORDINATE_COUNTS[coordinates]
    weights, biases, width = [], [], local + channels
    for name in ("net.0.linear", "net.1.linear", "net.2.linear", "net.3"):
        frequency = np.float32(_SIREN_FREQUENCY if name.endswith("linear") else 1)
        weights.append(frequency * siren.take(f"{name}.weight", None, width).T.copy())
        width = weights[-1].shape[1]
        biases.append(frequency * siren.take(f"{name}.bias", width))
    if width not in maps:
        choices = " or ".join(map(str, maps))
        raise siren.refusal(f"'net.3.weight' has {width} outputs and should have {choices}")
    weights[0] = np.roll(weights[0], -local, axis=0)
    return Decoder(tuple(weights), tuple(biases), maps[width], "state", coordinates)


def cells2pixels_model(weights: Checkpoint, siren: Checkpoint) -> Model:
    if any(key.startswith("fc") for key in weights.tensors):
        rule = _mesh_rule(weights, "world_mean")
        decoder = _siren(siren, rule.channels, "barycentric", _SURFACE_MAPS)
        return Model("surface", rule, decoder, cells_across=_MESH_CELLS_ACROSS, warm_up=256)
    if np.ndim(weights.tensors.get("w1.weight", 0)) == 5:
        rule = _grid_rule(weights, _VOLUME_GAINS)
        decoder = _siren(siren, rule.channels, "cube", {4: ("albedo", "density")})
        return Model("volume", rule, replace(decoder, activation="radiance"), warm_up=128)
    rule = _grid_rule(weights, SOBEL_GAINS)
    local = siren.take("net.0.linear.weight", None, None).shape[1] - rule.channels
    coordinates = "waves" if local == COORDINATE_COUNTS["waves"] else "square"
    decoder = _siren(siren, rule.channels, coordinates, _SURFACE_MAPS | {4: ("albedo", "opacity")})
    if "opacity" in decoder.maps:
        rule = replace(rule, living=_LIVING_CHANNEL)
        return Model("growth", rule, decoder, cells_across=96, warm_up=256)
    return Model("grid", rule, decoder, cells_across=128, warm_up=256)


def meshnca_model(weights: Checkpoint) -> Model:
    rule = _mesh_rule(weights, "world_sum")
    weights.take("fc2.bias", rule.channels)
    if rule.channels < 12:
        raise weights.refusal(f"its {rule.channels} channels cannot hold the maps, which take 12")
    decoder = read_out(rule.channels, _MESHNCA_CHANNELS)
    return Model("surface", rule, decoder, cells_across=_MESH_CELLS_ACROSS, warm_up=256)
