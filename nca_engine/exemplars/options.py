"""The user's say in how an exemplar is read."""

from dataclasses import dataclass

from ..errors import UserError
from ..images.raster import Crop

NORMAL_CONVENTIONS = ("auto", "opengl", "directx")
BRIGHT = "bright"

WORKING_SIZE = 1024
"""Exemplars are shrunk until their longest side is at most this, unless more is asked for."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    normals: str = "auto"  # the convention of the set's normal map
    flatten_lighting: bool = True  # even out a lone photograph; sets are left alone
    invert_height: bool = False  # a lone photograph's light parts are deep, like pale mortar
    crop: Crop | None = None
    set_name: str = ""  # which one, where a folder or zip holds several
    emission: str = ""  # BRIGHT, or the path of a mask: where the colour also glows
    size: int = WORKING_SIZE  # the most pixels along a side

    def __post_init__(self) -> None:
        if self.normals not in NORMAL_CONVENTIONS:
            raise UserError(
                f"{self.normals!r} is not a normal map convention. "
                f"Choose one of: {', '.join(NORMAL_CONVENTIONS)}."
            )
        if not 64 <= self.size <= 4096:
            raise UserError(f"Cannot read an exemplar at {self.size} pixels. Use 64 to 4096.")
        if self.crop is not None and not _is_inside(self.crop):
            raise UserError(
                f"The crop {self.crop} is empty or leaves the image. Give left, top, right and "
                "bottom as fractions from 0 to 1, such as 0.25 0.25 0.75 0.75."
            )


def _is_inside(crop: Crop) -> bool:
    return len(crop) == 4 and 0 <= crop[0] < crop[2] <= 1 and 0 <= crop[1] < crop[3] <= 1
