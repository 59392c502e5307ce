"""How a layer is to spread, in the mesh's terms and before it has cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Ints
from ..errors import UserError
from ..keys import Keys
from ..lattices.surface import Surface
from ..meshes.mesh import Mesh
from .arrivals import painted_seeds, seeds_near
from .masks import Mask, checked_source, on_cells
from .sheets import Sheet
from .spread import Habit, Spread, check_coverage

_FARTHEST_KEY = 100_000


def keyed(name: str, value: float | Mapping[int, float]) -> Keys[float]:
    """From a number, or from numbers by frame with straight lines between them."""
    try:
        if not isinstance(value, Mapping):
            return Keys((float(value),))
        frames = sorted(map(int, value))
        if not -_FARTHEST_KEY <= frames[0] <= frames[-1] <= _FARTHEST_KEY:
            raise ValueError
        values = [float(value[frame]) for frame in frames]
    except (TypeError, ValueError, LookupError, OverflowError) as error:
        raise UserError(
            f"The {name} is {value!r}. Give a number, or numbers by frame, such as 0 at frame 1 "
            "and 1 at frame 48."
        ) from error
    between = np.interp(np.arange(frames[0], frames[-1] + 1), frames, values)
    return Keys(tuple(between.round(9).tolist()), frames[0])


@dataclass(frozen=True, eq=False)
class SpreadPlan:
    masks: tuple[Mask, ...] = ()
    coverage: Keys[float] = field(default_factory=lambda: Keys((1.0,)))
    habit: Habit = field(default_factory=Habit)
    start: Any = None  # a point, or an attribute mask that is the painted seed

    def __post_init__(self) -> None:
        for coverage in self.coverage.values:
            check_coverage(coverage)
        if self.start is not None and not isinstance(self.start, Mask):
            try:
                is_point = np.isfinite(np.array(self.start, float).reshape(3)).all()
            except (TypeError, ValueError):
                is_point = False
            if not is_point:
                raise UserError("The start is not a point. Give its x, y and z, or a Mask.")

    @property
    def covers_all(self) -> bool:
        return self.coverage.values == (1,) and not self.masks

    @property
    def needs_bed(self) -> bool:
        return bool(self.habit.low_ground) and any(0 < each < 1 for each in self.coverage.values)

    def check(self, mesh: Mesh) -> None:
        for mask in (*self.masks, *[self.start] * isinstance(self.start, Mask)):
            checked_source(mask, mesh)

    def _seeds(self, surface: Surface) -> Ints | None:
        if isinstance(self.start, Mask):
            return painted_seeds(on_cells(self.start, surface).values.at(1))
        return None if self.start is None else seeds_near(surface, self.start)

    def on(self, surface: Surface, *, seed: int, bed: Sheet | None, depth: float) -> Spread:
        masks = tuple(on_cells(mask, surface) for mask in self.masks)
        seeds = self._seeds(surface)
        return Spread(surface, masks, self.coverage, self.habit, seed, seeds, bed, depth)
