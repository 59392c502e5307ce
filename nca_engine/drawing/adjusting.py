"""Adjustments and strengths on finished maps: the twin of the material's nodes."""

import numpy as np

from ..adjustments import Adjustments, Strengths
from ..arrays import Floats
from ..images.colour import linear_to_srgb, srgb_to_linear
from ..vectors import unit


def recoloured(colours: Floats, adjustments: Adjustments) -> Floats:
    """Linear `colours` (M, 3), as Blender's Hue/Saturation/Value node leaves them, up to 1."""
    if not adjustments.recolours:
        return colours
    red, green, blue = colours.T
    value = np.maximum(np.maximum(red, green), blue)
    chroma = value - np.minimum(np.minimum(red, green), blue)
    steps = np.where(value == red, green - blue, np.where(value == green, blue - red, red - green))
    sextant = np.where(value == red, 0, np.where(value == green, 2, 4)).astype(np.float32)
    hue = sextant + steps / np.maximum(chroma, 1e-12) + np.float32(6 * adjustments.hue + 3)
    chroma = np.minimum(chroma * np.float32(adjustments.saturation), value)
    turns = (hue[:, None] + np.array([5, 3, 1], np.float32)) % 6
    result = value[:, None] - chroma[:, None] * np.minimum(turns, 4 - turns).clip(0, 1)
    return (result * np.float32(adjustments.value)).clip(0, 1)


def _light(outputs: Floats, columns: slice, adjustments: Adjustments) -> Floats:
    return recoloured(srgb_to_linear(outputs[:, columns].clip(0, 1)), adjustments)


def adjust(
    outputs: Floats,
    columns: dict[str, slice],
    adjustments: Adjustments,
    strengths: Strengths,
    *,
    has_emission: bool,
) -> None:
    """Change `outputs` (M, O) in place. Unless the model `has_emission`, its albedo glows."""
    strength = (strengths.emission * has_emission + adjustments.glow) / strengths.brightest
    if "emission" in columns and (strength != has_emission or adjustments.recolours):
        light = _light(outputs, columns["emission" if has_emission else "albedo"], adjustments)
        outputs[:, columns["emission"]] = linear_to_srgb(light * np.float32(strength))
    if adjustments.recolours:
        light = _light(outputs, columns["albedo"], adjustments)
        outputs[:, columns["albedo"]] = linear_to_srgb(light)
    for name, fixed, factor in (
        ("roughness", 0, adjustments.roughness),
        ("ao", 1, strengths.occlusion),
        ("height", 0.5, strengths.height),
    ):
        if name in columns and factor != 1:
            values = outputs[:, columns[name]]
            values[:] = fixed + np.float32(factor) * (values.clip(0, 1) - fixed)
    if "normal" in columns and strengths.normal != 1:
        normals = 2 * outputs[:, columns["normal"]].clip(0, 1) - 1
        normals[:, :2] *= strengths.normal
        normals[:, 2] = 1 + min(strengths.normal, 1) * (normals[:, 2] - 1)
        outputs[:, columns["normal"]] = 0.5 + 0.5 * unit(normals)
