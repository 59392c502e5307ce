"""A volume model's cells in a region of space."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..arrays import arrays_digest
from ..drawing.pictures import Picture
from ..lattices.base import Lattice
from ..model import Model
from ..volumes.block import Block, block_grid, cells_a_metre, is_solid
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

    def __post_init__(self) -> None:
        cells_a_metre(self.model, self.scale)  # refuses one that is out of range

    @property
    def lattice(self) -> Lattice:
        return _grid(self.model).lattice

    @cached_property
    def digest(self) -> str:
        """Equal for two fillings of one model only if their voxels are."""
        return arrays_digest(self.scale, self.region.low, self.region.high, self.region.cover)

    def block(self, picture: Picture) -> Block:
        return Block(self.model, _grid(self.model), picture, self.scale)
