"""Writing a frame as a .vdb file, and as a picture of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..arrays import arrays_digest
from ..drawing.pictures import Picture
from ..images.png import png_bytes, quantised
from ..placement.fillings import Filling
from ..progress import Progress
from ..volumes.preview import corner_view
from ..volumes.region import check_voxels
from ..volumes.voxels import write_voxels
from .frames import Frame

_PREVIEW = "preview.png"
_PREVIEW_PIXELS = (96, 384)  # the least and the most; between them, two to a voxel


def volume_file_name(frame: int | None) -> str:
    return "volume.vdb" if frame is None else f"volume_{frame:04}.vdb"


@dataclass(frozen=True, eq=False)
class VoxelWriter:
    """Writes one filling, `size` voxels along its longest side."""

    folder: Path
    filling: Filling
    size: int
    preview: bool = False  # the first frame also brings preview.png

    def __post_init__(self) -> None:
        check_voxels(self.size)

    @property
    def digest(self) -> str:
        return arrays_digest(self.filling.digest, self.size)

    def names(self, frame: Frame) -> list[str]:
        return [volume_file_name(frame.number)] + [_PREVIEW] * (frame.is_first and self.preview)

    def write(
        self, pictures: Sequence[Picture], frame: Frame, to: Mapping[str, Path], progress: Progress
    ) -> None:
        block, region = self.filling.block(*pictures), self.filling.drawn_region
        write_voxels(to[volume_file_name(frame.number)], block, region, self.size, progress)
        if _PREVIEW in to:
            pixels = sorted((*_PREVIEW_PIXELS, 2 * self.size))[1]
            to[_PREVIEW].write_bytes(png_bytes(quantised(corner_view(block, region, pixels))))
