"""Writing several placements side by side in one set of images."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..drawing.packing import Packing
from ..drawing.painting import paint, stacked_maps
from ..drawing.pictures import Picture
from ..lattices.base import Samples
from ..meshes.mesh import Mesh
from ..placement.texels import UvLayout
from ..progress import Progress, part_of
from ..timeline.borders import widened
from .images import ImageWriter


@dataclass(frozen=True)
class _Widened:
    """A picture with neutral values for the maps that only the other parts have."""

    picture: Picture
    maps: tuple[str, ...]

    def decode(self, samples: Samples) -> Floats:
        return widened(self.picture.decode(samples), self.picture.maps, self.maps)


class AtlasWriter(ImageWriter):
    """Its placements are not layers: each has its own mesh, and its own part of the UV square."""

    def _owning_parts(self) -> Floats:
        """Which placement each texel shows, (H, W) with row 0 on top. A margin is its island's."""
        uvs = [p.mesh.uvs for p in self.placements if p.mesh and p.mesh.uvs is not None]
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
        maps, parts = stacked_maps([p.maps for p in pictures], False), self._owning_parts()
        images: dict[str, Floats] = {}
        for index, (placement, picture) in enumerate(zip(self.placements, pictures, strict=True)):
            if not (own := parts == index).any():
                continue  # it is smaller than a texel
            report = part_of(progress, index, len(pictures))
            drawn = paint(
                _Widened(picture, maps), placement.texels(self.size), packings, None, report
            )
            for name, image in drawn.items():
                images.setdefault(name, image)[own] = image[own]
        return images
