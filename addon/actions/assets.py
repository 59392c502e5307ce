"""The presets as an asset library of seamless materials."""

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Material

from ...nca_engine.baking.bake import bake
from ...nca_engine.baking.record import Record
from ...nca_engine.baking.settings import BakeSettings
from ...nca_engine.drawing.texels import check_size
from ...nca_engine.errors import UserError
from ...nca_engine.files import ensure_writable, write_bytes
from ...nca_engine.images.resampling import resized
from ...nca_engine.lattices.canvas import is_decal
from ...nca_engine.model import Model
from ...nca_engine.presets import find_model, list_models
from ...nca_engine.progress import Progress
from ...shader_nodes.material import build_material, image_nodes, set_images, set_uv_scale
from ...shader_nodes.principled import Look
from ..library.catalogue import title
from ..materials.images import packed_bytes, read_pixels
from .baked_files import refuse_strangers
from .steps import Steps, off_thread

_FILE = "living_textures.blend"
_CATALOGUES = "blender_assets.cats.txt"
_CATALOGUE = "5f0c6a52-7d1e-4b8a-9c43-2e6f1b7a90d4"  # any UUID, so long as it never changes
_TITLE = "Living Textures"
_PREVIEW_SIDE = 128
_LIGHT = (-0.5, 0.5, 0.71)


def _draw_preview(material: Material, images: Mapping[str, Image]) -> None:
    """The tile under a slanting light. Blender's own previews need a render for each."""
    albedo, normal = (
        resized(read_pixels(images[name]), _PREVIEW_SIDE, _PREVIEW_SIDE)
        for name in ("albedo", "normal")
    )
    lit = np.maximum((2 * normal[..., :3] - 1) @ _LIGHT, 0) / _LIGHT[2]
    albedo[..., :3] *= (0.2 + 0.8 * lit[..., None]) ** (1 / 2.2)
    albedo[..., :3] *= albedo[..., 3:]
    preview = material.preview_ensure()
    preview.image_size = (_PREVIEW_SIDE, _PREVIEW_SIDE)
    preview.image_pixels_float.foreach_set(albedo.clip(0, 1)[::-1].ravel())


def _tile_files(model: Model, size: int, progress: Progress) -> dict[Path, bytes]:
    progress(0)
    with tempfile.TemporaryDirectory(prefix="nca-") as scratch:
        files = bake(model, None, Path(scratch), BakeSettings(size=size)).files
        return {file: file.read_bytes() for file in files}


def _asset(stack: ExitStack, name: str, model: Model, files: Mapping[Path, bytes]) -> Material:
    """A material that is removed from the open file again as `stack` closes."""
    images: dict[str, Image] = {}
    for file, data in files.items():
        images[file.stem] = packed_bytes(file.stem, f"{name} {file.stem}", file.suffix, data)
        stack.callback(bpy.data.images.remove, images[file.stem])
    material = bpy.data.materials.new(title(name))
    stack.callback(bpy.data.materials.remove, material)
    build_material(material, images, Look())
    set_images(material, images)
    width, height = images["albedo"].size
    set_uv_scale(material, (1, width / height))
    for node in image_nodes(material).values():
        node.extension = "CLIP" if is_decal(model) else "REPEAT"
    material.asset_mark()
    material.asset_data.catalog_id, material.asset_data.description = _CATALOGUE, model.credit
    material.asset_data.tags.new(model.kind)
    _draw_preview(material, images)
    return material


def _add_catalogue(path: Path) -> None:
    """The folder may already be a library, whose own catalogues stay."""
    try:
        text = path.read_bytes() if path.exists() else b"VERSION 1\n"
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Choose another folder.") from error
    if _CATALOGUE.encode() not in text:
        write_bytes(path, text + f"\n{_CATALOGUE}:{_TITLE}:{_TITLE}\n".encode())


def _remove_new_groups(known: set[int]) -> None:
    bpy.data.batch_remove([tree for tree in bpy.data.node_groups if tree.session_uid not in known])


def write_library(folder: Path, size: int) -> Steps[list[str]]:
    """Write every preset but the volumes into `folder`. Returns the assets' names."""
    check_size(size)
    ensure_writable(folder)
    record = Record(folder)
    if not record.knows(_FILE):
        refuse_strangers([*folder.glob(_FILE)])
    presets = {entry.name: find_model(entry.name) for entry in list_models() if entry.shipped}
    materials = []
    with ExitStack() as stack:
        stack.callback(_remove_new_groups, {tree.session_uid for tree in bpy.data.node_groups})
        for index, (name, model) in enumerate(presets.items()):
            if model.kind != "volume":
                files = yield from off_thread(
                    partial(_tile_files, model, size), index, len(presets)
                )
                materials.append(_asset(stack, name, model, files))
        _add_catalogue(folder / _CATALOGUES)
        with record.delivering([_FILE]) as staged:
            bpy.data.libraries.write(
                str(staged[_FILE]), set(materials), fake_user=True, compress=True
            )
        return [material.name for material in materials]


def list_in_preferences(folder: Path) -> None:
    """Let the Asset Browser find `folder`, unless it lies in a library that it knows."""
    libraries = bpy.context.preferences.filepaths.asset_libraries
    if not any(known.path and folder.is_relative_to(known.path) for known in libraries):
        libraries.new(name=_TITLE, directory=str(folder))
        bpy.context.preferences.is_dirty = True
