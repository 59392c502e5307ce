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

_BAND = 1 << 16  # texels at a time, so that their arrays stay in the processor's cache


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
    """An image's texels, located band by band. `keep` remembers them, at about 150 bytes each."""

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
        self._rows = max(_BAND // width, 1)
        self._kept: dict[int, Band] = {}

    @property
    def band_count(self) -> int:
        return -(-self.height // self._rows)

    def band(self, number: int) -> Band:
        start = number * self._rows
        stop = min(start + self._rows, self.height)
        band = self._kept.get(number) or self._locate_rows(start, stop)
        if self._keep:
            self._kept[number] = band
        return band

    def bands(self) -> Iterator[tuple[float, Band]]:
        """Each band, after the share of the image that is done with it."""
        for number in range(self.band_count):
            yield min((number + 1) * self._rows / self.height, 1), self.band(number)
