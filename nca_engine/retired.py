"""Public names of version 0.1 that nothing here uses any more. `forwarding` finds them."""

import argparse
import json
import struct
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from .arrays import Floats
from .baking.bake import bake_layers
from .baking.images import file_name, write_image
from .baking.layers import LayerPlan, cover_surface, fill_volume
from .baking.settings import BakeSettings
from .drawing.normals import HeightSteps
from .drawing.slopes import tilted
from .drawing.texels import Texels
from .files import replacing
from .lattices.base import Lattice
from .meshes.glb import glb_start
from .meshes.mesh import Mesh
from .model import RELIEF_DEPTH, Model
from .options.exemplars import ReadRequest
from .options.flags import add_flags
from .progress import Progress, part_of
from .timeline.shot import Shot

Relief = HeightSteps


@dataclass(frozen=True, eq=False)
class Subject:
    """A `Placement` at one image size."""

    lattice: Lattice
    texels: Callable[[int | None], Texels]
    tiles: tuple[int | None, ...] = (None,)
    mesh: Mesh | None = None
    scale: float | None = None
    notes: tuple[str, ...] = ()


def prepare_subject(
    model: Model, mesh: Mesh | None, settings: BakeSettings, progress: Progress
) -> Subject:
    layers = cover_surface([LayerPlan(model, settings)], mesh, progress)
    own, notes = layers.placements[0], layers.notes(has_glb=settings.glb)
    texels = cache(partial(own.texels, settings.size))
    return Subject(own.lattice, texels, own.tiles or (None,), own.mesh, own.scale, notes)


def bake_voxels(
    model: Model, mesh: Mesh | None, folder: Path, settings: BakeSettings, progress: Progress
) -> tuple[Shot, float, list[Path]]:
    layers = fill_volume(model, mesh, settings)
    baked = bake_layers(layers, folder, settings, progress)
    return layers.shots[0], baked.scale or 0, list(baked.files)


def stage_images(
    stack: ExitStack,
    folder: Path,
    images: Mapping[str, Floats],
    frame: int | None = None,
    tile: int | None = None,
    progress: Progress | None = None,
) -> dict[str, tuple[Path, Path]]:
    """Write temporary files that take their names as `stack` closes: {name: (final, temporary)}."""
    paths = {}
    for index, (name, image) in enumerate(images.items()):
        path = folder / file_name(name, ".exr" if image.dtype.kind == "f" else ".png", frame, tile)
        paths[name] = path, stack.enter_context(replacing(path))
        write_image(paths[name][1], image, part_of(progress, index, len(images)))
    return paths


def write_images(
    folder: Path,
    images: Mapping[str, Floats],
    frame: int | None = None,
    tile: int | None = None,
    progress: Progress | None = None,
) -> dict[str, Path]:
    with ExitStack() as stack:
        staged = stage_images(stack, folder, images, frame, tile, progress)
    return {name: path for name, (path, _) in staged.items()}


def with_tilted_normals(maps: dict[str, Floats], width: float, height: float) -> dict[str, Floats]:
    """The `maps` of a tile `width` × `height` cells, with any relief spent on the normals."""
    if "relief" not in maps:
        return maps
    maps = dict(maps)
    heights = maps.pop("relief") * RELIEF_DEPTH
    rows, columns, _ = heights.shape
    right, down = (np.roll(heights, -1, axis) - np.roll(heights, 1, axis) for axis in (1, 0))
    slopes = np.concatenate([right * (columns / width), down * (-rows / height)], axis=-1) / 2
    return maps | {"normal": tilted(maps["normal"], slopes)}


def geometry_only(data: bytes) -> tuple[bytes, str]:
    """A glTF or GLB file with one blank material and no textures, and which of the two it is."""
    end = 20 + struct.unpack_from("<I", data, 12)[0] if data.startswith(b"glTF") else 0
    header = json.loads(data[20:end] if end else data)
    for mesh in header.get("meshes", ()):
        for primitive in mesh["primitives"]:
            primitive["material"] = 0
    for buffer in (each for each in header.get("buffers", ()) if "uri" in each):
        buffer["uri"] = unquote(buffer["uri"])
    kept: dict[str, object] = {
        k: v for k, v in header.items() if k not in ("images", "textures")
    } | {"materials": [{}]}
    if end:
        return glb_start(kept, len(data) - end) + data[end:], "glb"
    return json.dumps(kept).encode(), "gltf"


def add_exemplar_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, ReadRequest)
