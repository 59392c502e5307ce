"""Knowing what is finished.

A task works in a hidden folder, moves its files into place, and last writes a receipt: a digest of
its inputs, and one of each file. Work counts as finished only while all of those still match.
"""

import glob
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..baking.record import Record
from ..errors import UserError
from ..files import ensure_writable, file_digest, move
from ..model_file import read_model_file, without_suggestions

RECORDS = ".batch"
"""The folder, inside an output, of its receipts and unfinished work."""


def _input_digest(path: Path) -> str:
    """A model's suggestions change no bake, so they do not count."""
    if path.suffix.lower() != ".nca":
        return file_digest(path)
    return hashlib.sha256(without_suggestions(read_model_file(path))).hexdigest()


def fingerprint(settings: object, files: Iterable[Path]) -> str:
    """A digest of the settings' `repr` and the files' contents, wherever those files are."""
    return hashlib.sha256(repr((settings, [*map(_input_digest, files)])).encode()).hexdigest()


def is_product(path: Path) -> bool:
    """Whether a batch wrote this mesh or .blend, which a glob must then not take as an input."""
    records = path.parent / RECORDS
    if path.name == "mesh.glb":
        return records.is_dir()
    return any(records.glob(f"{glob.escape(path.name)}.*"))


@dataclass(frozen=True)
class Receipt:
    folder: Path
    part: str  # tasks that share a folder each have their own
    inputs: str  # a fingerprint

    @property
    def _path(self) -> Path:
        return self.folder / RECORDS / f"{self.part}.json"

    def holds(self) -> bool:
        try:
            record = json.loads(self._path.read_bytes())
            files = record["files"].items()
            return record["inputs"] == self.inputs and all(
                file_digest(self.folder / name) == digest for name, digest in files
            )
        except (OSError, ValueError, LookupError, TypeError, AttributeError, UserError):
            return False

    def sweep(self) -> None:
        """Remove what a killed run of this task left."""
        for leftover in self._path.parent.glob(f"{glob.escape(self.part)}.partial-*"):
            shutil.rmtree(leftover, ignore_errors=True)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Yield an empty folder to work in, on the same disk as the output."""
        staged = self._path.with_name(f"{self.part}.partial-{uuid.uuid4().hex[:8]}-{os.getpid()}")
        ensure_writable(self.folder)
        try:
            ensure_writable(staged)
            yield staged
        finally:
            shutil.rmtree(staged, ignore_errors=True)

    def _signed_for(self) -> set[str]:
        """The digests of all the files that any task has delivered to this output."""
        digests: set[str] = set()
        for path in self._path.parent.glob("*.json"):
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
                digests.update(json.loads(path.read_bytes())["files"].values())
        return digests

    def deliver(self, destinations: Mapping[Path, Path]) -> list[str]:
        """Move each staged file to its destination, then sign for them all. Returns notes."""
        digests, signed_for = {}, self._signed_for()
        records = {folder: Record(folder) for folder in {p.parent for p in destinations.values()}}
        for staged, path in destinations.items():
            new = digests[Path(os.path.relpath(path, self.folder)).as_posix()] = file_digest(staged)
            signed_for.add(new)
            records[path.parent].make_way(path.name, signed_for)
        for staged, path in destinations.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            move(staged, path)
        # A receipt cut short is not JSON and so does not hold: it needs no temporary file.
        record = json.dumps({"inputs": self.inputs, "files": digests}, indent=1, sort_keys=True)
        self._path.write_bytes(record.encode())
        return [note for folder in sorted(records) for note in records[folder].notes]
