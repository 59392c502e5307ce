"""A living object at run time: what its stored bytes unfold into, and its images."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import bpy
import numpy as np
from bpy.types import Image, NodeTree, Object

from ..nca_engine.arrays import Floats
from ..nca_engine.baking.packing import display_packings
from ..nca_engine.baking.painting import Picture, paint
from ..nca_engine.baking.texels import Texels, canvas_texels, mesh_texels
from ..nca_engine.errors import UserError
from ..nca_engine.lattices.base import Lattice
from ..nca_engine.lattices.canvas import Canvas, adapted_lattice, flat_canvas
from ..nca_engine.meshes.mesh import Mesh
from ..nca_engine.meshes.uv_check import udim_tiles
from ..nca_engine.model import Model
from ..nca_engine.model_file import model_bytes, model_from_bytes
from ..nca_engine.volumes.block import block_grid, is_solid
from ..nca_engine.volumes.solid import solid_texels
from ..shader_nodes.material import material_images
from .images import write_pixels
from .layouts import Layout, layout_from_bytes
from .storage import digest, store, stored_bytes

_MODELS_KEPT = 32
_SIZES_KEPT = 2  # the preview's and the render's
_LARGEST_KEPT = 2048  # a texel map takes 84 bytes a texel

_models: dict[str, Model] = {}
_livings: dict[int, "Living"] = {}


def store_model(model: Model) -> NodeTree:
    return store("model", model_bytes(model))


def stored_model(block: NodeTree) -> Model:
    key = digest(block)
    if key not in _models:
        if len(_models) >= _MODELS_KEPT:
            del _models[next(iter(_models))]
        _models[key] = model_from_bytes(stored_bytes(block), source="The model in this file")
    return _models[key]


class Living:
    """Undo and file loads invalidate `object`: get this afresh from `living` for each use."""

    def __init__(self, obj: Object, model: Model, layout: Layout) -> None:
        self.object, self.model, self.layout = obj, model, layout
        self.surface = layout.surface  # None for a decal or a solid
        self.key = ("", "")  # the digests of the stored model and layout
        self._texels: dict[int, Texels] = {}

    @cached_property
    def canvas(self) -> Canvas:
        """What a decal grows on."""
        if is_solid(self.model):
            raise UserError("A solid texture has no cells on the surface. Clear masks and damage.")
        return flat_canvas(self.model)

    @cached_property
    def lattice(self) -> Lattice:
        """The cells as this model's rule perceives them."""
        if is_solid(self.model):
            return block_grid(self.model).lattice
        if self.surface is None:
            return self.canvas.lattice
        return adapted_lattice(self.model.rule, self.surface.lattice, self.surface.cloud.positions)

    @cached_property
    def tiles(self) -> tuple[int, ...]:
        """The UV map's UDIM tiles; none for a plain map."""
        return () if self.layout.spacing.decal else udim_tiles(self.layout.mesh)

    @property
    def uv_scale(self) -> tuple[float, float]:
        """Python can write only an image's first tile, so live images hold all tiles in one."""
        places = [divmod(tile - 1001, 10) for tile in self.tiles or (1001,)]
        rows, columns = np.max(places, axis=0).tolist()
        return 1 / (columns + 1), 1 / (rows + 1)

    def texels(self, size: int) -> Texels:
        """The texel map of live images of this size."""
        if size not in self._texels:
            if len(self._texels) >= _SIZES_KEPT:
                del self._texels[next(iter(self._texels))]
            keep = size <= _LARGEST_KEPT
            self._texels[size] = self._located(self.live_mesh(), size, 1001, keep=keep)
        return self._texels[size]

    def live_mesh(self) -> Mesh:
        """The mesh with its UVs shrunk by `uv_scale`."""
        mesh = self.layout.mesh
        if self.tiles and mesh.uvs is not None:
            return replace(mesh, uvs=mesh.uvs * np.array(self.uv_scale, np.float32))
        return mesh

    def _located(self, mesh: Mesh, size: int, tile: int, *, keep: bool) -> Texels:
        if self.surface:
            return mesh_texels(self.surface, size, mesh=mesh, tile=tile, keep=keep)
        scale, origin = self.layout.spacing.scale, self.layout.spacing.origin
        if origin is None:
            return canvas_texels(self.canvas, size, keep=keep)
        return solid_texels(
            self.model, mesh, size, scale=scale, origin=origin, tile=tile, keep=keep
        )

    def file_texels(self, size: int, tile: int | None) -> Texels:
        """The texel map of one baked file. `tile` is one of `tiles`, or None if there are none."""
        return self._located(self.layout.mesh, size, tile or 1001, keep=False)

    def paint(
        self, picture: Picture, size: int, progress: Callable[[float], None] | None = None
    ) -> dict[str, Floats]:
        """The pixels of each live image, (H, W, 4) with row 0 on top."""
        return paint(picture, self.texels(size), display_packings(picture.maps), progress=progress)

    def images(self) -> dict[str, Image]:
        return material_images(self.object.nca.material)

    def show(self, pixels: Mapping[str, Floats], images: Mapping[str, Image] | None = None) -> None:
        """Write what `paint` gave into the material's images, or others. Needs no context."""
        for name, image in (self.images() if images is None else images).items():
            if name in pixels:
                write_pixels(image, pixels[name])

    def pack(self) -> None:
        """Keep what is shown inside the .blend."""
        for image in self.images().values():
            if image.is_dirty:
                image.pack()


def _key(obj: Object) -> tuple[str, str]:
    return digest(obj.nca.stored_model), digest(obj.nca.stored_surface)


def remember(found: Living) -> None:
    """Take `found` as what its object's stored data unfolds into."""
    for uid in set(_livings) - {obj.session_uid for obj in bpy.data.objects}:
        _livings.pop(uid, None)
    found.key = _key(found.object)
    _livings[found.object.session_uid] = found


def living(obj: Object) -> Living:
    found = _livings.get(obj.session_uid)
    if found is None or found.key != _key(obj):
        layout = layout_from_bytes(stored_bytes(obj.nca.stored_surface))
        found = Living(obj, stored_model(obj.nca.stored_model), layout)
        remember(found)
    found.object = obj
    return found


def forget(obj: Object) -> None:
    _livings.pop(obj.session_uid, None)
