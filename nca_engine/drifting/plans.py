"""A drift as Python, flags and job files ask for it, before there are any cells."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import UserError

_FORMS = "Give X,Y,Z in metres a second, such as 0,-0.2,0, or downhill:SPEED."


@dataclass(frozen=True, eq=False)
class Drift:
    """Carries a pattern along. With no `direction`, `curve` or `vectors`, it goes downhill."""

    speed: float | Mapping[int, float]  # metres a second, or those by frame
    _: KW_ONLY
    direction: ArrayLike | None = None  # x, y and z; with `around`, the vortex's axis
    around: ArrayLike | None = None  # a point on a vortex's axis, which is otherwise upright
    curve: ArrayLike | None = None  # points (P, 3), in order
    vectors: ArrayLike | None = None  # for each vertex (V, 3); a length of 1 has the speed
    mask: ArrayLike | None = None  # for each vertex, a factor; the pattern parts round 0

    def __post_init__(self) -> None:
        ways = self.curve, self.vectors, self.direction if self.around is None else self.around
        if sum(way is not None for way in ways) > 1:
            raise UserError("A drift goes one way. Give it a direction, a curve or vectors.")

    @property
    def needs_surface(self) -> bool:
        return any(each is not None for each in (self.around, self.curve, self.vectors, self.mask))

    def numbers(self, name: str, *shape: int) -> Floats:
        """An option as an array of this `shape`, in which -1 stands for two or more."""
        try:
            values = np.array(getattr(self, name), np.float64)
        except (TypeError, ValueError):
            values = np.array(math.nan)
        wanted = tuple(max(values.size // 3, 2) if side < 0 else side for side in shape)
        if values.shape != wanted or not np.isfinite(values).all():
            sides = " × ".join("N" if side < 0 else f"{side:,}" for side in shape)
            raise UserError(f"The drift's {name} is not {sides} numbers. Give it those.")
        return values


def drift_from(given: Any) -> Drift | None:
    """From a `Drift`, a velocity, or the text of the flag. None for no drift at all."""
    if given is None or isinstance(given, Drift):
        return given
    try:
        if isinstance(given, str) and given.strip().lower().startswith("downhill:"):
            speed, direction = float(given.partition(":")[2]), None
        else:
            x, y, z = map(float, given.split(",") if isinstance(given, str) else given)
            speed, direction = math.sqrt(x * x + y * y + z * z), (x, y, z)
    except (TypeError, ValueError):
        speed = math.nan
    if not math.isfinite(speed):
        raise UserError(f"{given!r} is not a drift. {_FORMS}")
    return Drift(speed, direction=direction) if speed else None
