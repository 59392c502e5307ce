"""What bakes have written in a folder: which frames are finished, and which files are not ours."""

import itertools
import json
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..files import file_digest, move, replacing, write_bytes

SET_ASIDE = "set-aside"
"""The folder, inside an output, for the files that were in a bake's way."""

_NAME = ".living-textures-record"  # a line of JSON for each file: name, digest and key
_NAMES_ONLY = ".living-textures-files"  # version 0.1's add-on wrote this


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text("utf-8", "replace").splitlines()
    except OSError:
        return []


def _line(name: str, digest: str, key: str) -> str:
    return json.dumps([name, digest, key]) + "\n"


def has_record(folder: Path) -> bool:
    """Whether a bake of any version has written in the folder."""
    return any((folder / name).exists() for name in (_NAME, _NAMES_ONLY))


class Record:
    """A folder's record. A file's `key` stands for all that decided its contents."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._moved: list[str] = []
        self._names_only = set(_lines(folder / _NAMES_ONLY))
        self._keys = self._read()

    def _read(self) -> dict[str, dict[str, str]]:
        """The keys by name and then by digest, latest last."""
        keys: dict[str, dict[str, str]] = {}
        for line in _lines(self.folder / _NAME):
            with suppress(ValueError, TypeError):  # a line that a crash cut short
                name, digest, key = map(str, json.loads(line))
                keys.setdefault(name, {}).pop(digest, None)
                keys[name][digest] = key
        return keys

    def knows(self, name: str) -> bool:
        """Whether a bake has ever written a file of this name here."""
        return name in self._keys or name in self._names_only

    def holds(self, names: Iterable[str], key: str) -> bool:
        """Whether all these files are there as a bake with this key wrote them."""
        return all(
            key in self._keys.get(name, {}).values()
            and (self.folder / name).is_file()
            and self._keys[name].get(file_digest(self.folder / name)) == key
            for name in names
        )

    def add(self, digests: dict[str, str], key: str) -> None:
        """Appending lets several bakes share a folder, and costs the same at every frame."""
        with (self.folder / _NAME).open("a", encoding="utf-8", newline="") as file:
            # The first line break ends any line that a crash cut short.
            file.write("\n" + "".join(_line(name, digest, key) for name, digest in digests.items()))
        for name, digest in digests.items():
            self._keys.setdefault(name, {})[digest] = key

    def make_way(self, name: str, ours: Container[str]) -> None:
        """Set the file aside, unless a bake wrote it or its digest is among `ours`."""
        path = self.folder / name
        if not path.is_file() or (name in self._names_only and name not in self._keys):
            return
        if (digest := file_digest(path)) in self._keys.get(name, ()) or digest in ours:
            return
        (aside := self.folder / SET_ASIDE).mkdir(exist_ok=True)
        others = (f"{path.stem} ({number}){path.suffix}" for number in itertools.count(2))
        free = next(
            each for each in itertools.chain([path.name], others) if not (aside / each).exists()
        )
        move(path, aside / free)
        self._moved.append(name)

    @contextmanager
    def delivering(self, names: Sequence[str], key: str = "") -> Iterator[dict[str, Path]]:
        """Yield a temporary path for each name. All take their names if the block succeeds."""
        with ExitStack() as stack:
            staged = {name: stack.enter_context(replacing(self.folder / name)) for name in names}
            yield staged
            digests = {name: file_digest(path) for name, path in staged.items()}
            for name, digest in digests.items():
                self.make_way(name, [digest])
            self.add(digests, key)  # first, so that no crash leaves a file of ours unknown

    def compact(self) -> None:
        """Keep only each file's latest line."""
        latest = [(name, *list(keys.items())[-1]) for name, keys in sorted(self._read().items())]
        write_bytes(self.folder / _NAME, "".join(itertools.starmap(_line, latest)).encode())

    @property
    def notes(self) -> list[str]:
        """What the user must hear of the files that were set aside."""
        if not self._moved:
            return []
        names, more = ", ".join(self._moved[:4]), len(self._moved) - 4
        names += f" and {more} more" if more > 0 else ""
        return [f"Moved {names} to {self.folder / SET_ASIDE}: not written by a bake, or edited."]
