"""A mesh with layers of models: the Python API's way to maps and files."""

import math
import os
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .baking.bake import Baked, bake_layers
from .baking.layers import LayerSettings, PlacedLayers, place_layers
from .baking.settings import BakeSettings
from .drawing.packing import FileOptions, file_packings
from .drawing.painting import paint_coats
from .errors import UserError
from .meshes.mesh import Mesh
from .meshes.uv_raster import FIRST_TILE
from .model import Model
from .progress import Progress
from .timeline.player import Player
from .volumes.region import DEFAULT_VOXELS


@dataclass(frozen=True, eq=False)
class Layer:
    """One model in a texture. Each option means what the flag of that name means to `bake`."""

    model: Model
    _: KW_ONLY
    scale: float | None = None  # metres to one exemplar's width; None suits the mesh
    mask: ArrayLike | None = None  # for each vertex, how much the layer covers: 0 to 1, or a bool
    seed: int = 0
    direction: float = 0.0  # degrees anticlockwise
    variation: float = 1.0  # patches and stains: 0 is even, 1 the exemplar's, 2 bold
    speed: float = 1.0  # steps a frame
    grow: bool = False  # frame 1 is the seed, not a grown texture
    own_vertices: bool = False  # the mesh's vertices are the cells
    slice: str | None = None  # with no mesh, a solid shows its cut across "x", "y" or "z"
    look: str = "grown"  # or "scan", which copies the pixels of the model's exemplar

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise UserError(f"A layer takes a Model, not {self.model!r}. Get one with find_model.")


def _checked_mask(mask: ArrayLike, mesh: Mesh | None) -> Floats:
    try:
        values = np.array(mask, np.float32)
    except (TypeError, ValueError) as error:
        raise UserError("The mask is not an array of numbers. Give one for each vertex.") from error
    if mesh and values.shape != (len(mesh.vertices),):
        raise UserError(
            f"The mask has the shape {values.shape}, and the mesh has {len(mesh.vertices):,} "
            "vertices. Give one value for each."
        )
    if not ((values >= 0) & (values <= 1)).all():
        raise UserError("The mask has values outside 0 to 1. Clip it, or compare it to get bools.")
    return values


def _layer_settings(layer: Layer, mesh: Mesh | None) -> LayerSettings:
    settings = BakeSettings(
        scale=layer.scale,
        seed=layer.seed,
        speed=layer.speed,
        direction=math.radians(layer.direction),
        grow=layer.grow,
        own_vertices=layer.own_vertices,
        slice_axis=layer.slice,
        variation=layer.variation,
        look=layer.look,
    )
    return layer.model, settings, None if layer.mask is None else _checked_mask(layer.mask, mesh)


class Texture:
    """`layers` on a `mesh`, each over those before it. With no mesh, one layer makes a tile.

    The cells are placed on first use and then kept, so further frames and sizes cost less.
    """

    def __init__(self, mesh: Mesh | None, layers: Iterable[Layer]) -> None:
        self._mesh = mesh
        self._layers = [_layer_settings(layer, mesh) for layer in layers]
        if not self._layers:
            raise UserError("A texture needs a layer. Give it [Layer(model)].")

    @cached_property
    def _placed(self) -> PlacedLayers:
        return place_layers(self._layers, self._mesh)

    @cached_property
    def _players(self) -> list[Player]:
        return [Player(shot) for shot in self._placed.shots]

    @property
    def mesh(self) -> Mesh | None:
        """The mesh with the UV map that the maps fit: a new one, if its own would not do."""
        return self._mesh if self._placed.filling else self._placed.placements[0].mesh

    @property
    def tiles(self) -> tuple[int, ...]:
        """The UV map's UDIM numbers, or none for a plain map."""
        return () if self._placed.filling else self._placed.placements[0].tiles

    def maps(
        self, frame: int = 1, size: int = 2048, *, tile: int | None = None, depth: str = "8"
    ) -> dict[str, Floats]:
        """The images that a bake would write, by name, each float32 (H, W, C) from 0 to 1.

        Row 0 is on top, and values are rounded as in files of that `depth`: "8", "16" or "exr".
        "roughness" and "ao" are also given alone. A UDIM mesh needs one of its `tiles`.
        """
        settings = BakeSettings(size=size, frame=frame, files=FileOptions(depth=str(depth)))
        if self._placed.filling:
            raise UserError("This volume model has voxels, not maps. Call bake to get a .vdb file.")
        if tile not in (self.tiles or (None, FIRST_TILE)):
            choices = ", ".join(map(str, self.tiles or (FIRST_TILE,)))
            raise UserError(f"The UV map has the UDIM tiles {choices}. Pass one of them as tile.")
        coats = [
            placement.coat(player.snapshot(frame), placement.texels(size, tile), tile)
            for placement, player in zip(self._placed.placements, self._players, strict=True)
        ]
        maps = {}
        for name, image in paint_coats(
            coats, file_packings(self._placed.maps, settings.files)
        ).items():
            top = np.iinfo(image.dtype).max if image.dtype.kind == "u" else 1
            maps[name] = image.astype(np.float32, order="C") / np.float32(top)
        return maps | {"roughness": maps["hra"][..., 1:2], "ao": maps["hra"][..., 2:]}

    def bake(
        self,
        folder: str | os.PathLike[str],
        *,
        size: int | None = None,
        frame: int = 1,
        frames: range | None = None,
        loop: bool = False,
        directx: bool = False,
        orm: bool = False,
        depth: str = "8",
        glb: bool = True,
        allow_numpy: bool = False,
        progress: Progress | None = None,
    ) -> Baked:
        """Write the files that the `bake` command writes with the flags of these names.

        `frames` gives a numbered sequence, which carries on where an earlier call stopped. A file
        that no bake wrote is moved aside, and the result's `notes` say so.
        """
        if frames is not None and not (isinstance(frames, range) and frames.step == 1):
            raise UserError("Frames must follow one another. Give a range, such as range(1, 49).")
        if loop and frames is None:
            raise UserError("A loop needs frames. Add them, such as frames=range(1, 49).")
        if size is None:
            size = DEFAULT_VOXELS if self._placed.filling else BakeSettings.size
        settings = BakeSettings(
            size=size,
            frame=frame,
            frames=frames,
            loop=frames if loop else None,
            files=FileOptions(directx, orm, str(depth)),
            glb=glb,
            allow_numpy=allow_numpy,
        )
        return bake_layers(self._placed, Path(folder), settings, progress)
