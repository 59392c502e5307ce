"""Putting a bake's files in the scene, where they show and play without the add-on."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Image, Material

from ...nca_engine.baking.images import ImageWriter, image_name
from ...nca_engine.baking.voxels import volume_file_name
from ...nca_engine.drawing.packing import FileOptions, Packing, file_packings
from ...nca_engine.errors import UserError
from ...nca_engine.meshes.uv_raster import FIRST_TILE
from ...shader_nodes.exportable import wire_for_export
from ...shader_nodes.material import (
    build_material,
    image_nodes,
    set_images,
    set_uv_map,
    set_uv_scale,
)
from ...shader_nodes.principled import Look
from ..live.surfaces import show_images
from ..materials.hosts import restack, show_flattened
from ..materials.images import file_image, sequence_file
from ..materials.volumes import own_data
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.paths import MATERIAL_FOLDER, stored_path
from ..scene.stacks import Stack, layers_in


def refuse_strangers(paths: Sequence[Path]) -> None:
    """Moving a file aside, as the command line does, would change any material that uses it."""
    if paths:
        raise UserError(
            f"{min(paths)} was not made by a bake, and will not be replaced. "
            "Move it, or bake to another folder."
        )


def still_packings(maps: tuple[str, ...], files: FileOptions, folder: Path) -> tuple[Packing, ...]:
    """The artist's files, and the material's.

    Those are plain PNGs with the object's name, since Unpack Resources and many exporters put all
    images in one folder. FBX and OBJ cannot take the roughness from a channel.
    """
    plain = {packing.name: packing for packing in file_packings(maps, FileOptions())}
    plain["roughness"] = replace(plain["hra"], channels=plain["hra"].channels[1:2])
    own = (replace(p, name=f"{MATERIAL_FOLDER}/{folder.name}_{n}_map") for n, p in plain.items())
    return (*file_packings(maps, files), *own)


def still_images(writer: ImageWriter) -> dict[str, Image]:
    """The material's files among `still_packings`, by map."""
    images = {}
    for packing in (each for each in writer.packings if each.name.startswith(MATERIAL_FOLDER)):
        tiles = {t or FIRST_TILE: writer.folder / image_name(packing, tile=t) for t in writer.tiles}
        name = packing.name.split("_")[-2]
        images[name] = file_image(name, tiles)
    return images


def show_voxels(settings: TextureSettings, folder: Path, frames: range | None, loop: bool) -> None:
    data = own_data(settings.id_data)
    data.filepath = stored_path(folder / volume_file_name(frames.start if frames else None))
    data.is_sequence, data.sequence_mode = bool(frames), "REPEAT" if loop else "EXTEND"
    if frames:
        data.frame_start, data.frame_duration = frames.start, len(frames)
        data.frame_offset = frames.start - 1
    with quietly():
        settings.baked, settings.playback, settings.problem = True, False, ""


def baked_material(name: str, images: dict[str, Image], look: Look, uv_map: str) -> Material:
    """A new material that shows a bake."""
    material = bpy.data.materials.new(name)
    for map_name, image in images.items():
        image.name = f"{material.name} {map_name}"
    build_material(material, images, look)
    set_images(material, images)
    set_uv_map(material, uv_map)
    return material


def _images(writers: Sequence[Any], frames: range | None) -> dict[str, Image]:
    """A still's images are packed, and sequences stay on disk. A later writer's image wins."""
    if not frames:
        for image in (images := still_images(writers[0])).values():
            image.pack()
        return images
    firsts = {p.name: w.folder / image_name(p, frames.start) for w in writers for p in w.packings}
    return {name: sequence_file(name, path) for name, path in firsts.items() if name != "orm"}


def show_baked(
    stack: Stack, writers: Sequence[Any], frames: range | None, *, loop: bool, look: Look | None
) -> None:
    """`look` is that of a flattened bake, which takes the place of the layers too."""
    obj, images, material = stack.obj, _images(writers, frames), stack.material
    assert material
    if stack.texture:
        show_images(stack.texture, images, baked=True, is_tiled=not frames, flattened=look)
    else:
        assert look
        flat = baked_material(writers[0].folder.name, images, look, stack.layers[0].uv_map)
        set_uv_scale(flat, writers[0].placements[0].uv_scale if frames else (1, 1))
        if not frames:
            wire_for_export(flat)
        show_flattened(obj, material, flat)
        material = flat
    for layer in layers_in(obj, material) if stack.layers else ():
        layer.baked = True
    restack(obj)
    for user in (node.image_user for node in image_nodes(material).values()):
        if frames:
            user.frame_start, user.frame_duration = frames.start, len(frames)
            user.frame_offset, user.use_cyclic, user.use_auto_refresh = frames.start - 1, loop, True
