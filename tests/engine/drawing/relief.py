"""Models whose normals are the slopes of their height by construction."""

from dataclasses import replace

import numpy as np

from nca_engine.drawing.packing import FileOptions, file_packings
from nca_engine.drawing.painting import paint
from nca_engine.drawing.pictures import Still
from nca_engine.model import RELIEF_DEPTH, Decoder, Model, Rule


def relief_model():
    """Its one channel is the height and the albedo; its two gradients are the normal."""
    read_out = np.zeros((4, 7), np.float32)
    read_out[0, [0, 1, 2, 6]], read_out[1, 3], read_out[2, 4] = 0.4, -0.6, -0.6
    middle = np.array([0.5, 0.5, 0.5, 0.5, 0.5, 1, 0.5], np.float32)
    rule = Rule(*(np.zeros(shape, np.float32) for shape in ((4, 1), 1, (1, 1), 1)))
    return Model("surface", rule, Decoder((read_out,), (middle,), ("albedo", "normal", "height")))


def embossed_model():
    """Its one channel is the albedo and the relief, in cells. Its own normals are flat."""
    read_out = np.zeros((4, 7), np.float32)
    read_out[0, :3], read_out[0, 6] = 0.4, 1 / RELIEF_DEPTH
    model = relief_model()
    maps = ("albedo", "normal", "relief")
    return replace(model, decoder=replace(model.decoder, weights=(read_out,), maps=maps))


def hills(positions):
    """A smooth field over positions (N, 3) in cells, within ±1."""
    waves = np.random.default_rng(0).normal(0, 0.35, (3, 6))
    return np.sin(positions @ waves + np.arange(6)).mean(axis=1, keepdims=True).astype(np.float32)


def painted_hills(surface, texels):
    """The images of `hills` on a surface, as floats with row 0 on top."""
    picture = Still(relief_model(), surface.lattice, hills(surface.cloud.positions))
    images = paint(picture, texels, file_packings(picture.maps, FileOptions(depth="16")))
    return {name: image / 65535 for name, image in images.items()}


def slope_agreement(images, where):
    """The correlation of the normal map with the height's downhill direction, at texels `where`."""
    down, right = np.gradient(images["height"][..., 0].astype(float))
    downhill = np.stack([-right, down], axis=-1)[where]
    return np.corrcoef(downhill.ravel(), images["normal"][..., :2][where].ravel())[0, 1]


def sampled(image, uvs):
    """Bilinear look-ups, as a renderer makes them."""
    x, y = (uvs * (1, -1) + (0, 1)).T * len(image) - 0.5
    column, row = np.floor(x).astype(int), np.floor(y).astype(int)
    return sum(
        image[row + j, column + i] * ((1 - abs(column + i - x)) * (1 - abs(row + j - y)))[:, None]
        for i in (0, 1)
        for j in (0, 1)
    )


def across_seams(mesh, image):
    """The image along every edge that two triangles share in space but not in UV: (2, M, C)."""
    edges, along = {}, np.linspace(0.02, 0.98, 50)[:, None]
    for corners, uvs in zip(mesh.vertices[mesh.triangles].round(6), mesh.uvs, strict=True):
        for i in range(3):
            (a, start), (b, end) = sorted((tuple(corners[k]), tuple(uvs[k])) for k in (i, i - 1))
            edges.setdefault((a, b), set()).add((start, end))
    seams = [sides for sides in edges.values() if len(sides) == 2]
    values = [[sampled(image, (1 - along) * a + along * b) for a, b in sides] for sides in seams]
    return np.concatenate(values, axis=1)


def island(owners, triangles):
    """The texels well inside some triangles, with row 0 on top."""
    inside = np.isin(owners[::-1], triangles)
    for axis in (0, 1):
        inside = inside & np.roll(inside, 3, axis) & np.roll(inside, -3, axis)
    return inside
