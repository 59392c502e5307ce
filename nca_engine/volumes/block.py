"""One frame of a volume model, as a colour and a density at any point in space."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..decoding import map_columns
from ..drawing.pictures import Picture
from ..errors import UserError
from ..lattices.canvas import volume_grid
from ..lattices.grid import CubeGrid
from ..lengths import length_text
from ..model import Model
from .rays import density_length

MAX_CELLS_ACROSS = 128
DEFAULT_SCALE = 2.0  # metres: the width of a box, and of a solid's block on any object

_POINTS_AT_A_TIME = 1 << 15
_SOLID_THICKNESS = 4.0  # a cell's optical depth, where a model gives no density
_SMALLEST_SCALE, _LARGEST_SCALE = 1e-4, 1e6


def is_solid(model: Model) -> bool:
    """A solid colours the surfaces that cut it. Any other volume model is a cloud."""
    return model.kind == "volume" and model.volume_mode == "solid"


def block_grid(model: Model) -> CubeGrid:
    """The cube of cells, one exemplar wide, that repeats through all space."""
    if model.kind != "volume":
        raise UserError(
            f"{model.name or 'This'} is a {model.kind} model, not a volume. Choose a volume "
            "model, or train one with the kind volume."
        )
    if model.cells_across > MAX_CELLS_ACROSS:
        raise UserError(
            f"The model is {model.cells_across} cells across, and a volume's limit is "
            f"{MAX_CELLS_ACROSS}. Train it with fewer cells."
        )
    return volume_grid(model)


def cells_a_metre(model: Model, scale: float) -> float:
    """`scale` is the width of one exemplar, in metres."""
    if not _SMALLEST_SCALE <= scale <= _LARGEST_SCALE:
        raise UserError(
            f"The scale is {length_text(scale)}. "
            f"Use {length_text(_SMALLEST_SCALE)} to {length_text(_LARGEST_SCALE)}."
        )
    return model.cells_across / scale


@dataclass(frozen=True, eq=False)
class Block:
    """The cells' corner is at the origin, and z is the exemplar's up."""

    model: Model
    grid: CubeGrid
    picture: Picture
    scale: float  # metres to one exemplar's width

    @property
    def burns(self) -> bool:
        """Whether its samples have a fifth column, of heat."""
        return False

    def sample(self, points: Floats) -> Floats:
        """sRGB and the extinction a metre, (M, 4), at `points` (M, 3) in metres."""
        zoom, columns = cells_a_metre(self.model, self.scale), map_columns(self.picture.maps)
        result = np.empty((len(points), 4), np.float32)
        for start in range(0, len(points), _POINTS_AT_A_TIME):
            part = slice(start, start + _POINTS_AT_A_TIME)
            outputs = self.picture.decode(self.grid.locate(points[part] * zoom))
            result[part, :3] = outputs[:, columns["albedo"]]
            if "density" in columns:
                result[part, 3:] = outputs[:, columns["density"]] / density_length(self.model)
            else:
                result[part, 3] = _SOLID_THICKNESS
        np.fmax(result, 0, out=result)  # which also clears what is not a number
        np.minimum(result, np.array([1, 1, 1, 1e6], np.float32), out=result)
        result[:, 3] *= np.float32(zoom)
        return result
