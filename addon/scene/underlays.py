"""An artist's own material as maps: its low ground for layers to follow, and all of it to bake."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Material, Node, NodeSocket, Object

from ...nca_engine.arrays import Floats, Ints
from ...nca_engine.drawing.stacking import Underlay
from ...nca_engine.exemplars.normals import height_from_normals
from ...nca_engine.images.colour import linear_to_srgb, luminance
from ...nca_engine.meshes.uv_raster import FIRST_TILE, tile_origin
from ...nca_engine.model import neutral_value
from ...nca_engine.placement.surfaces import Placement
from ...nca_engine.spreading.sheets import bed_image
from ...shader_nodes.exportable import undo_export_wiring
from ...shader_nodes.layers import is_displaced
from ...shader_nodes.material import image_sources
from ...shader_nodes.named_nodes import feeder, input_of
from ...shader_nodes.principled import Look, set_look
from ...shader_nodes.reading import (
    MAP_INPUTS,
    output_input,
    principled,
    relief_of,
    unmapped_features,
)
from .curves import drivers, keyed_curves
from .shader_bakes import Oven, oven

_Column = Any  # a float, or the texels (H · W,) from the bottom row
_UPRIGHT = (0.5, 0.5, 1.0)


def baked_bed(
    obj: Object, material: Material, loops: Ints, uvs: Floats, size: int
) -> Floats | None:
    """The material's `bed_image`, laid out by `uvs`."""
    with oven(obj, material, loops, uvs, size) as own:
        if not (relief := relief_of(own.material)):
            return None
        name, source = relief
        pixels = (own.bake("NORMAL") if name == "normal" else own.values([source]))[::-1]
    is_shown = pixels[..., 3] > 0
    if name == "normal":
        normals = np.where(is_shown[..., None], pixels[..., :3], np.array(_UPRIGHT, np.float32))
        heights = height_from_normals(normals, tiles=False)[..., 0]
    else:
        heights = luminance(pixels) * (-1 if name == "depth" else 1)
    return bed_image(heights, heights[is_shown]) if is_shown.any() else None


@dataclass(frozen=True)
class MaterialMaps:
    """A material's maps in its own units: linear light, and metres from the surface."""

    maps: dict[str, list[_Column]]

    def peak(self, name: str) -> float:
        return max((float(np.abs(column).max()) for column in self.maps.get(name, ())), default=0)

    def underlay(self, names: tuple[str, ...], *, brightest: float, height: float) -> Underlay:
        """For files whose white stands for so much emission, and whose heights span so much."""

        def encoded(name: str, column: _Column) -> _Column:
            values = np.asarray(column, np.float32)
            if name in ("albedo", "emission"):
                values = linear_to_srgb(values / (brightest if name == "emission" else 1))
            elif name == "height":
                values = 0.5 + values / np.float32(height or 1)
            kind = np.float32 if name == "height" else np.float16
            return values.astype(kind) if values.ndim else float(values)

        maps = {name: self.maps.get(name) or neutral_value(name) for name in names}
        return Underlay(names, tuple(encoded(name, each) for name in names for each in maps[name]))


def underlays_of(
    bases: Mapping[int | None, MaterialMaps], *, brightest: float, height: float
) -> dict[int | None, Underlay]:
    """All the UV squares get the same maps."""
    names = tuple(dict.fromkeys(name for base in bases.values() for name in base.maps))
    return {
        tile: b.underlay(names, brightest=brightest, height=height) for tile, b in bases.items()
    }


def tile_layouts(placement: Placement) -> dict[int | None, Floats]:
    """The UVs (T, 3, 2) that put each of its UV squares at the origin."""
    assert placement.mesh and placement.mesh.uvs is not None
    uvs = placement.mesh.uvs
    return {tile: uvs - tile_origin(tile or FIRST_TILE) for tile in placement.tiles or (None,)}


def columns_of(pixels: Floats, count: int) -> list[_Column]:
    return [pixels[..., channel].astype(np.float16).ravel() for channel in range(count)]


def _input(own: Oven, socket: NodeSocket) -> list[_Column]:
    count, source = 3 if socket.type == "RGBA" else 1, feeder(socket)
    if source is None:
        return list(socket.default_value[:3]) if count == 3 else [socket.default_value]
    if count == 1:  # through a node that takes a number, so that a colour becomes one as usual
        node = own.material.node_tree.nodes.new("ShaderNodeMath")
        node.inputs[1].default_value = 0
        own.material.node_tree.links.new(source, node.inputs[0])
        source = node.outputs[0]
    return columns_of(own.values([source]), count)


def _is_all(columns: list[_Column], value: float) -> bool:
    return all(np.all(column == value) for column in columns)


def _from_inputs(own: Oven, shader: Node) -> dict[str, list[_Column]]:
    inputs = {name: input_of(shader, each) for name, each in MAP_INPUTS.items() if name != "normal"}
    strength = _input(own, input_of(shader, "Emission Strength"))
    if _is_all(strength, 0):
        del inputs["emission"]
    maps = {name: _input(own, socket) for name, socket in inputs.items()}
    if "emission" in maps:
        maps["emission"] = [np.float32(1) * each * strength[0] for each in maps["emission"]]
    return maps


def _from_passes(own: Oven) -> dict[str, list[_Column]]:
    """Cycles' own idea of any shader."""
    return {
        "albedo": columns_of(own.bake("DIFFUSE", pass_filter={"COLOR"}), 3),
        "roughness": columns_of(own.bake("ROUGHNESS"), 1),
        "emission": columns_of(own.bake("EMIT"), 3),
    }


def _displacement(own: Oven, source: NodeSocket | None) -> list[_Column]:
    if not (source and source.node.type == "DISPLACEMENT"):
        return [0.0]
    (height,), (middle,), (scale,) = (
        _input(own, input_of(source.node, name)) for name in ("Height", "Midlevel", "Scale")
    )
    size = own.obj.matrix_world.median_scale if source.node.space == "OBJECT" else 1
    return [(np.float32(1) * height - middle) * scale * size]


def flatten(material: Material) -> NodeSocket | None:
    """Keep the surface still, but for its bump. Returns what did move it."""
    source = output_input(material, "Displacement") if is_displaced(material) else None
    if material.displacement_method == "DISPLACEMENT":
        for link in input_of(material.node_tree.get_output_node("CYCLES"), "Displacement").links:
            material.node_tree.links.remove(link)
    material.displacement_method = "BUMP"
    return source


def _shading(own: Oven) -> dict[str, list[_Column]]:
    """The normals come first, since reading any input disconnects the shader."""
    shader = principled(own.material)
    is_smooth = shader and not input_of(shader, "Normal").is_linked
    is_smooth = is_smooth and not output_input(own.material, "Displacement")
    maps = {"normal": list(_UPRIGHT) if is_smooth else columns_of(own.bake("NORMAL"), 3)}
    maps |= _from_inputs(own, shader) if shader else _from_passes(own)
    idle = {"metallic": 0, "emission": 0, "opacity": 1}
    return {n: each for n, each in maps.items() if n not in idle or not _is_all(each, idle[n])}


def material_maps(
    obj: Object, material: Material, loops: Ints, uvs: Floats, size: int
) -> MaterialMaps:
    with oven(obj, material, loops, uvs, size) as own:
        moved_by = flatten(own.material)
        return MaterialMaps(_shading(own) | {"height": _displacement(own, moved_by)})


def edited_maps(
    obj: Object, material: Material, loops: Ints, uvs: Floats, size: int
) -> MaterialMaps:
    """Of one of our own materials. Occlusion stays a map, and the heights span one unit."""
    with oven(obj, material, loops, uvs, size) as own:
        undo_export_wiring(own.material)
        set_look(own.material, Look(ao_strength=0), ["ao_strength"])
        flatten(own.material)
        maps, sources = _shading(own), image_sources(own.material)
        for name, middle in (("ao", 0), ("height", 0.5)):
            if name in sources:
                maps[name] = [own.values([sources[name]])[..., 0].ravel() - np.float32(middle)]
    return MaterialMaps(maps)


def shortcomings(material: Material, name: str, *, is_sequence: bool) -> list[str]:
    """Notes on what `material_maps` cannot hold of the material that is known as `name`."""
    notes = []
    if not principled(material):
        notes.append(
            f"{name} is not a single Principled BSDF, so only its diffuse colour, roughness, "
            "normals and emission were baked."
        )
    elif features := unmapped_features(material):
        notes.append(
            f"Maps cannot hold the {', '.join(features)} of {name}, so the bake lacks that."
        )
    if is_sequence and keyed_curves(material.node_tree) + drivers(material.node_tree):
        notes.append(f"{name} is animated, and every baked frame shows it as it is at this one.")
    return notes
