"""The maps that a model learns from, and the file that carries them to the trainer."""

import json
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from ..files import replacing
from ..model import MAP_CHANNELS
from ..model_checks import MAX_ASPECT


@dataclass(frozen=True, eq=False)
class Exemplar:
    """Maps of one size, each (H, W, C) with row 0 on top, as `MAP_CHANNELS` describes them.

    There is always an albedo. Colours are not multiplied by the opacity.
    """

    name: str
    maps: dict[str, Floats]
    tiles: bool = False  # opposite edges continue each other
    estimated: tuple[str, ...] = ()  # maps that no file gave
    notes: tuple[str, ...] = ()  # what reading decided, for the user
    # Reads it again at another size. `replace` drops this, as the files may then no longer match.
    _read: "Callable[[int], Exemplar] | None" = field(default=None, init=False, repr=False)

    def readable_again(self, read: "Callable[[int], Exemplar]") -> "Exemplar":
        """Note that it was shrunk, and that `read` gives it with up to so many pixels a side."""
        object.__setattr__(self, "_read", read)
        return self

    def at_size(self, size: int) -> "Exemplar":
        """With up to `size` pixels along a side, if its files have more than it does."""
        return self._read(size) if self._read and size > max(self.width, self.height) else self

    @property
    def width(self) -> int:
        return int(self.maps["albedo"].shape[1])

    @property
    def height(self) -> int:
        return int(self.maps["albedo"].shape[0])

    @property
    def aspect(self) -> float:
        """Height over width, as far as a model can hold it. A thin trim repeats to fill that."""
        return min(max(self.height / self.width, 1 / MAX_ASPECT), MAX_ASPECT)


def save_exemplar(exemplar: Exemplar, path: Path) -> None:
    """Write an .npz file that holds no pickle."""
    about = {key: getattr(exemplar, key) for key in ("name", "tiles", "estimated", "notes")}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, about=np.array(json.dumps(about)), **exemplar.maps)


def load_exemplar(path: Path) -> Exemplar:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            about = json.loads(str(arrays["about"]))
            maps = {name: arrays[name] for name in MAP_CHANNELS if name in arrays}
        estimated, notes = tuple(about["estimated"]), tuple(about["notes"])
        return Exemplar(about["name"], maps, about["tiles"], estimated, notes)
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise UserError(f"Cannot read the exemplar {path} ({error}). Train again.") from error
