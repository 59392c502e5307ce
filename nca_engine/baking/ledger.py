"""Version 0.1's list of the frames in a folder. A bake takes its frames into the `Record`."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..files import write_bytes

_NAME = ".living-textures-frames"


class Ledger:
    """The frames baked from one `recipe`: the arrays and plain values that decide the files."""

    def __init__(self, folder: Path, *recipe: object) -> None:
        self._folder = folder
        parts = (p.tobytes() if isinstance(p, np.ndarray) else repr(p).encode() for p in recipe)
        self._key = hashlib.sha256(b"|".join(parts)).hexdigest()
        self._sizes: dict[str, dict[str, int]] = {}  # by frame, then by file name
        with suppress(OSError, ValueError, LookupError, TypeError):
            stored = json.loads((folder / _NAME).read_bytes())
            if stored["recipe"] == self._key:
                self._sizes = {
                    frame: dict(files) for frame, files in dict(stored["frames"]).items()
                }

    def files(self, frame: int) -> list[Path]:
        """The frame's files if all are there as they were written, and otherwise none."""
        sizes = {
            self._folder / name: size for name, size in self._sizes.get(str(frame), {}).items()
        }
        intact = all(path.is_file() and path.stat().st_size == size for path, size in sizes.items())
        return list(sizes) if intact else []

    def add(self, frame: int, files: Iterable[Path]) -> None:
        self._sizes[str(frame)] = {path.name: path.stat().st_size for path in files}
        stored = {"recipe": self._key, "frames": self._sizes}
        write_bytes(self._folder / _NAME, json.dumps(stored).encode())

    def discard(self) -> None:
        with suppress(OSError):
            (self._folder / _NAME).unlink()
