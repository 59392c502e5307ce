"""Where each pixel of an image lies among the cells. Rows count from the bottom, as v does."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..arrays import Floats, Ints
from ..errors import UserError
from ..lattices.base import Samples
from ..renaming import renamed_field
from .normals import HeightSteps
from .slopes import Slopes

MAX_SIZE = 8192

_BAND = 1 << 17  # texels at a time, so that their arrays stay in the processor's cache


def check_size(size: int) -> None:
    if not 1 <= size <= MAX_SIZE:
        raise UserError(f"The size is {size} pixels. Use 1 to {MAX_SIZE}.")


@renamed_field("relief", now="height_steps")
@dataclass(frozen=True, eq=False)
class Band:
    """The texels of some rows."""

    pixels: Ints  # (M,): row · width + column
    samples: Samples
    turns: Floats | None = None  # (M, 3), from the cells' frames to the image's
    height_steps: HeightSteps | None = None  # a solid's normals come from its heights
    slopes: Callable[[], Slopes] | None = None  # worked out only for a model with a relief
    quartered: bool = False  # `samples` are of an image twice as wide and high, to be averaged
    # On a mesh: the rim of `slopes`, and the triangles and barycentrics of the texels, then its.
    spots: Callable[[], tuple[Samples, Ints, Floats]] | None = None


class Texels:
    """An image's texels, located band by band. `keep` remembers them, at 80 to 112 bytes each."""

    def __init__(
        self,
        width: int,
        height: int,
        locate_rows: Callable[[int, int], Band],
        *,
        owners: Ints | None = None,
        keep: bool = True,
    ) -> None:
        self.width, self.height = width, height
        self.owners = owners  # as `margins` describes; None when the image has no background
        self._locate_rows, self._keep = locate_rows, keep
        self._kept: dict[int, Band] = {}

    def bands(self) -> Iterator[tuple[float, Band]]:
        """Each band, after the share of the image that is done with it."""
        step = max(_BAND // self.width, 1)
        for start in range(0, self.height, step):
            stop = min(start + step, self.height)
            band = self._kept.get(start) or self._locate_rows(start, stop)
            if self._keep:
                self._kept[start] = band
            yield stop / self.height, band
