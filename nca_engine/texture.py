"""A mesh with layers of models: the Python API's way to maps and files."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np

from .arrays import Floats
from .baking.bake import Baked, bake_layers
from .baking.layers import PlacedLayers, place_layers
from .baking.settings import BakeSettings
from .drawing.packing import FileOptions, file_packings
from .drawing.painting import Coat, paint_coats
from .errors import UserError
from .layer import Layer, layer_plan
from .meshes.mesh import Mesh
from .meshes.uv_raster import FIRST_TILE
from .progress import Progress
from .timeline.player import Player
from .volumes.region import DEFAULT_VOXELS


class Texture:
    """`layers` on a `mesh`, each over those before it. With no mesh, one layer makes a tile.

    The cells are placed on first use and then kept, so further frames and sizes cost less.
    """

    def __init__(self, mesh: Mesh | None, layers: Iterable[Layer]) -> None:
        self._mesh = mesh
        self._layers = [layer_plan(layer, mesh) for layer in layers]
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
            Coat(player.picture(frame), placement.texels(size, tile))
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
        each_layer: bool = False,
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
            each_layer=each_layer,
        )
        return bake_layers(self._placed, Path(folder), settings, progress)
