"""The files of a folder or zip. A zip is read in place, so no entry is ever written anywhere."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from ..errors import UserError

MAX_ENTRIES = 10_000
MAX_ZIP_BYTES = 16 << 30
MAX_ENTRY_BYTES = 2 << 30

_MAX_INDEX_BYTES = 400 * MAX_ENTRIES
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_CLUTTER = ("__macosx", "thumbs.db", "desktop.ini")


def folder_files(folder: Path, *, depth: int = 0) -> list[str]:
    """Paths relative to `folder`, of its own files and those up to `depth` folders down."""
    files, pending, seen = [], [PurePosixPath()], 0
    while pending:
        inside = pending.pop()
        for entry in _entries(folder / inside):
            seen += 1
            if depth and seen > MAX_ENTRIES:
                raise _too_many_entries(folder)
            if entry.is_file():
                files.append(str(inside / entry.name))
            elif entry.is_dir() and len(inside.parts) < depth:
                pending.append(inside / entry.name)
    return sorted(files)


def zip_files(path: Path) -> list[str]:
    with _opened_zip(path) as archive:
        names = {entry.filename for entry in archive.infolist() if not entry.is_dir()}
    return sorted(name for name in names if not any(map(_is_clutter, path_parts(name))))


def path_parts(name: str) -> list[str]:
    """Some Windows programs put backslashes in zips."""
    return [part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")]


@contextmanager
def opened(container: Path, name: str) -> Iterator[IO[bytes]]:
    """The file `name` of a folder or zip."""
    if container.is_dir():
        with _opened_file(container / name) as file:
            yield file
        return
    with _opened_zip(container) as archive:
        entry = archive.getinfo(name)
        if entry.file_size > MAX_ENTRY_BYTES:
            raise UserError(
                f"{name} in {container.name} unpacks to more than the limit of "
                f"{MAX_ENTRY_BYTES >> 30} GB. Download the set at a lower resolution."
            )
        # zipfile unpacks its other methods with no bound on memory.
        if entry.flag_bits & 1 or entry.compress_type not in _METHODS:
            raise UserError(
                f"{container.name} has a password or an unusual compression. "
                "Unpack it and choose the folder."
            )
        with archive.open(entry) as file:
            yield file


class _ZipFileReader(io.BufferedReader):
    """Refuses an oversized index, which zipfile would read at once and parse for many seconds."""

    reading_index = True

    def read(self, size: int | None = -1, /) -> bytes:
        if self.reading_index and (size or 0) > _MAX_INDEX_BYTES:
            raise _too_many_entries(Path(self.name))
        return super().read(size)


@contextmanager
def _opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        if path.stat().st_size > MAX_ZIP_BYTES:
            raise UserError(
                f"{path.name} is larger than the limit of {MAX_ZIP_BYTES >> 30} GB. "
                "Unpack it and choose the set's folder."
            )
        with _ZipFileReader(io.FileIO(path)) as file, zipfile.ZipFile(file) as archive:
            if len(archive.infolist()) > MAX_ENTRIES:
                raise _too_many_entries(path)
            file.reading_index = False
            yield archive
    except (zipfile.BadZipFile, OSError, ValueError, EOFError, NotImplementedError) as error:
        raise UserError(
            f"Cannot read the zip {path.name} ({error}). "
            "Download it again, or unpack it and choose the folder."
        ) from error


def _opened_file(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except OSError as error:
        raise _unreadable(path, error) from error


def _entries(folder: Path) -> Iterator[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            yield from (entry for entry in entries if not _is_clutter(entry.name))
    except OSError as error:
        raise _unreadable(folder, error) from error


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name.lower() in _CLUTTER


def _unreadable(path: Path, error: OSError) -> UserError:
    return UserError(f"Cannot read {path}: {error.strerror}. Check that you may open it.")


def _too_many_entries(path: Path) -> UserError:
    return UserError(
        f"{path.name} holds more than the limit of {MAX_ENTRIES:,} files. "
        "Put the one set in a folder of its own and choose that."
    )
