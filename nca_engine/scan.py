"""The exemplar that a model carries for the scan look: its maps, as compressed images."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

MAX_SCAN_SIDE = 4096
MIN_SCAN_SIDE = 8
MAX_MAP_BYTES = 64 * 2**20  # above what 4096² pixels of pure noise take

LOOKS = ("grown", "scan")


def file_type(name: str) -> str:
    """The suffix of a map's image. A JPEG's ripples would show in displacement and at cut edges."""
    return "png" if name in ("height", "opacity") else "jpg"


@dataclass(frozen=True, eq=False)
class Scan:
    """Nothing is decoded until the scan look is drawn."""

    width: int
    height: int
    maps: tuple[str, ...]
    files: tuple[bytes, ...] = field(repr=False)  # one for each map, of its `file_type`
    tiles: bool = False  # opposite edges continue each other
    repeats: tuple[tuple[float, float], ...] = ()  # up to two; cycles a width, right and up

    @cached_property
    def digest(self) -> str:
        repeats = [[float(cycles) for cycles in wave] for wave in self.repeats]
        digest = hashlib.sha256(repr((self.maps, self.tiles, repeats)).encode())
        for file in self.files:
            digest.update(hashlib.sha256(file).digest())
        return digest.hexdigest()
