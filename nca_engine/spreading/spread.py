"""All that decides where a layer shows at each frame, but for its own picture."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, arrays_digest
from ..errors import UserError
from ..keys import Keys
from ..lattices.surface import Surface
from .arrivals import from_seeds, from_strongest
from .masks import CellMask, combined
from .patches import patches
from .sheets import Sheet

_KEPT = 8  # courses, over all layers
_SLOWEST = 0.15  # where the mask is 0, of the speed where it is 1
_IN_JOINTS = 0.12  # the time to cross the lowest ground, of that to cross the usual


@dataclass(frozen=True)
class Habit:
    """How a layer grows."""

    softness: float = 0.2  # 0 to 1: how widely its edge breaks up into patches
    confine: bool = True  # it stays inside its mask, rather than only starting there
    low_ground: float = 0.7  # 0 to 1: how far it runs ahead in hollows beneath; below 0, on bumps
    young: float = 0.5  # 0 to 1: how much lighter and fresher the advancing edge is
    thickness: float = 0.0  # metres

    def __post_init__(self) -> None:
        for name, least in (("softness", 0), ("low_ground", -1), ("young", 0)):
            if not least <= (value := getattr(self, name)) <= 1:
                raise UserError(f"The {name} is {value:g}. Use {least} to 1.")
        if not 0 <= self.thickness < math.inf:
            raise UserError(f"The thickness is {self.thickness:g}. Give metres, from 0.")


def check_coverage(coverage: float) -> None:
    if not 0 <= coverage <= 1:
        raise UserError(f"The coverage is {coverage:g}. Use 0 to 1.")


@dataclass(frozen=True, eq=False)
class Course:
    """The whole way that a layer will take, under the masks of one frame. Arrays are (N,)."""

    spread: "Spread"
    allowed: Floats
    strength: Floats

    @cached_property
    def arrivals(self) -> Floats:
        spread, follows = self.spread, np.float32(abs(self.spread.habit.low_ground))
        ragged, broad = patches(spread.surface.lattice, spread.seed)
        ground = _IN_JOINTS + (1 - _IN_JOINTS) * spread.ground_at_cells**2
        slowness = (1 - follows + follows * ground) * (0.5 + ragged) / (_SLOWEST + self.strength)
        if spread.seeds is not None:
            return from_seeds(spread.surface, slowness, spread.seeds)
        return from_strongest(spread.surface, slowness, self.strength, broad)


_courses: dict[tuple[object, ...], Course] = {}


@dataclass(frozen=True, eq=False)
class Spread:
    surface: Surface
    masks: tuple[CellMask, ...] = ()
    coverage: Keys[float] = field(default_factory=lambda: Keys((1.0,)))
    habit: Habit = field(default_factory=Habit)
    seed: int = 0
    seeds: Ints | None = None  # the cells that the front starts from, if not the strongest
    bed: Sheet | None = None  # the height of what lies beneath
    depth: float = 0.0  # metres from the lowest point of the layer's own height map to its highest

    def __post_init__(self) -> None:
        for coverage in self.coverage.values:
            check_coverage(coverage)

    def ground(self, triangles: Ints, barycentrics: Floats) -> Floats:
        """0 where the layer runs ahead, and 1 on the rest; (M,)."""
        if self.bed is None:
            return np.ones(len(triangles), np.float32)
        heights = self.bed.at(triangles, barycentrics)
        return heights if self.habit.low_ground >= 0 else 1 - heights

    @cached_property
    def ground_at_cells(self) -> Floats:
        return self.ground(self.surface.cell_triangles, self.surface.cell_barycentrics)

    @cached_property
    def _origins(self) -> str:
        return arrays_digest(self.seed, self.seeds, self.bed and self.bed.digest)

    @cached_property
    def _mask_settings(self) -> tuple[object, ...]:
        return tuple((each.mask.invert, each.mask.range, each.mask.blend) for each in self.masks)

    def _course_key(self, frame: int) -> str:
        values = (each.values.at(frame) for each in self.masks)
        return arrays_digest(self._origins, self.habit.low_ground, self._mask_settings, *values)

    def course(self, frame: int) -> Course:
        """It outlives this spread, since a drag of Coverage makes a new one at every step."""
        key = self.surface, self._course_key(frame)
        course = _courses.pop(key, None)
        course = course or Course(self, *combined(self.masks, frame, self.surface.lattice.cells))
        _courses[key] = course
        for old in list(_courses)[:-_KEPT]:
            _courses.pop(old, None)
        return course

    def digest_at(self, frame: int) -> str:
        """Equal for two frames only if the layer lies alike on one picture."""
        coverage = self.coverage.at(frame)
        if not coverage:
            return "bare"
        return arrays_digest(self._course_key(frame), coverage, self.habit, self.depth)

    @cached_property
    def digest(self) -> str:
        masks = [each.digest for each in self.masks]
        return arrays_digest(self._origins, masks, self.coverage, self.habit, self.depth)
