"""Writing several placements side by side in one set of images."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..drawing.packing import Packing
from ..drawing.painting import Coat, paint_coats
from ..drawing.pictures import Picture
from ..drawing.stacking import Underlay, stacked_maps
from ..meshes.mesh import Mesh
from ..placement.texels import UvLayout
from ..progress import Progress, part_of
from .images import ImageWriter


@dataclass(frozen=True)
class AtlasPart:
    """One mesh, which has its own part of the UV square."""

    layers: range  # which of the writer's placements are its own
    underlay: Underlay | None = None


def atlas_maps(parts: Sequence[AtlasPart], layers: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    """The maps that any part has, given each placement's."""
    stacks = [
        stacked_maps([*([p.underlay.maps] if p.underlay else []), *(layers[at] for at in p.layers)])
        for p in parts
    ]
    return tuple(dict.fromkeys(name for maps in stacks for name in maps))


@dataclass(frozen=True, eq=False)
class AtlasWriter(ImageWriter):
    parts: Sequence[AtlasPart] = ()

    def maps_of(self, layers: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
        return atlas_maps(self.parts, layers)

    def _owning_parts(self) -> Floats:
        """Which part each texel shows, (H, W) with row 0 on top. A margin is its island's."""
        meshes = [self.placements[part.layers.start].mesh for part in self.parts]
        uvs = [mesh.uvs for mesh in meshes if mesh and mesh.uvs is not None]
        flat = Mesh(np.zeros((1, 3)), np.zeros((sum(map(len, uvs)), 3), int), np.concatenate(uvs))
        owners = UvLayout(flat, self.size).owners
        owners[owners < 0] = owners[np.divmod(~owners[owners < 0], 1 << 16)]
        parts = np.repeat(np.arange(len(uvs), dtype=np.uint16), [*map(len, uvs)])
        return parts[owners][::-1]

    def painted(
        self,
        pictures: Sequence[Picture],
        tile: int | None,
        packings: Sequence[Packing],
        progress: Progress,
        *,
        keep: bool,
    ) -> dict[str, Floats]:
        maps, owners = self.maps_of([each.maps for each in pictures]), self._owning_parts()
        images: dict[str, Floats] = {}
        for index, part in enumerate(self.parts):
            if not (own := owners == index).any():
                continue  # it is smaller than a texel
            coats = [
                Coat(pictures[at], self.placements[at].texels(self.size)) for at in part.layers
            ]
            report = part_of(progress, index, len(self.parts))
            drawn = paint_coats(coats, packings, None, report, underlay=part.underlay, maps=maps)
            for name, image in drawn.items():
                images.setdefault(name, image)[own] = image[own]
        return images
