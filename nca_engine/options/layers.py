"""A job's layer, and the `Layer` that it stands for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..arrays import Floats
from ..errors import UserError
from ..images.colour import luminance
from ..images.reading import read_image
from ..layer import Layer
from ..meshes.mesh import Mesh
from ..presets import find_model
from ..spreading.masks import Mask

_LONGEST_MASK = 4096  # pixels; a mask is only as fine as the cells


@dataclass(frozen=True)
class MaskRequest:
    options: tuple[tuple[str, Any], ...]  # of `Mask`
    # Files count by their contents in a receipt, so that a job's folder can be moved.
    file: Path | None = field(default=None, repr=False)  # an image, or a mesh to touch


@dataclass(frozen=True)
class LayerRequest:
    model: Path = field(repr=False)
    options: tuple[tuple[str, Any], ...] = ()  # of `Layer`
    masks: tuple[MaskRequest, ...] = ()

    @property
    def files(self) -> list[Path]:
        return [self.model, *(mask.file for mask in self.masks if mask.file)]


def _grey_image(path: Path) -> Floats:
    try:
        with path.open("rb") as file:
            image = read_image(file, path.name, colour=False, longest=_LONGEST_MASK).clip(0, 1)
    except OSError as error:
        raise UserError(f"Cannot read the mask {path}: {error.strerror}. Check it.") from error
    return (luminance(image) * image[..., 3]).clip(0, 1)


def layer_from(request: LayerRequest, read_mesh: Callable[[Path], Mesh] | None) -> Layer:
    """With no `read_mesh`, no mask's file is read, and the layer is only good for checking."""
    masks = []
    for each in request.masks:
        mask = Mask(**dict(each.options))
        if each.file and read_mesh:
            read = _grey_image if mask.mode == "image" else read_mesh
            mask = replace(mask, source=read(each.file))
        masks.append(mask)
    return Layer(find_model(request.model), mask=masks or None, **dict(request.options))
