"""A volume model's cells in a region of space."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats, arrays_digest
from ..drawing.pictures import Picture
from ..errors import UserError
from ..lattices.base import Lattice
from ..model import FORMS, Model
from ..volumes.block import Block, block_grid, cells_a_metre, is_solid
from ..volumes.formed import Formed
from ..volumes.forms import FORM_RULES
from ..volumes.region import Region

_grid = lru_cache(maxsize=4)(block_grid)


def bakes_voxels(model: Model, *, has_mesh: bool, slice_axis: str | None) -> bool:
    """Whether a bake writes .vdb files. A solid on a mesh, or sliced, writes images."""
    return model.kind == "volume" and not (is_solid(model) and (has_mesh or slice_axis))


@dataclass(frozen=True, eq=False)
class Filling:
    """Cells that voxels can be drawn from."""

    model: Model
    region: Region
    scale: float  # metres to one exemplar's width
    form: str = "fill"  # one of FORMS

    def __post_init__(self) -> None:
        cells_a_metre(self.model, self.scale)  # refuses one that is out of range
        if self.form not in FORMS:
            raise UserError(f"There is no form {self.form!r}. Use one of: {', '.join(FORMS)}.")

    @property
    def zooms(self) -> Floats:
        """The cells to a metre along each axis."""
        stretch = FORM_RULES[self.form].stretch if self.form in FORM_RULES else 1
        return cells_a_metre(self.model, self.scale) / np.array([1, 1, stretch])

    @property
    def drawn_region(self) -> Region:
        """Where the voxels of a `block` go. A form does its own fading."""
        return self.region if self.form == "fill" else Region(self.region.low, self.region.high)

    @property
    def lattice(self) -> Lattice:
        return _grid(self.model).lattice

    @cached_property
    def digest(self) -> str:
        """Equal for two fillings of one model only if their voxels are."""
        region, form = self.region, [self.form] * (self.form != "fill")
        return arrays_digest(self.scale, region.low, region.high, region.cover, *form)

    def block(self, picture: Picture) -> Block:
        block = self.model, _grid(self.model), picture, self.scale
        return (
            Formed(*block, FORM_RULES[self.form], self.region)
            if self.form != "fill"
            else Block(*block)
        )
