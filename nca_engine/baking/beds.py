"""The height of a texture, as the layers that grow over it see it."""

import numpy as np

from ..arrays import Floats
from ..drawing.packing import map_packings
from ..drawing.painting import paint
from ..drawing.pictures import Picture
from ..placement.surfaces import Placement
from ..spreading.sheets import bed_image

_STRIDE = 7  # of the texels that tell the range of heights


def drawn_bed(placement: Placement, picture: Picture, size: int) -> Floats | None:
    """The `bed_image` of `picture`, on the placement's atlas. With no height, dark is low."""
    name = "height" if "height" in picture.maps else "albedo"
    packing = next(each for each in map_packings(picture.maps) if each.name == name)
    texels = placement.atlas.texels(size)
    image = paint(picture, texels, [packing])[name]
    heights = image[..., image.shape[2] // 2]
    is_shown = np.ones(heights.shape, bool) if texels.owners is None else texels.owners[::-1] >= 0
    return bed_image(heights, heights[is_shown][::_STRIDE])
