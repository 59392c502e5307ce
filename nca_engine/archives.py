"""Reading small files and zip entries that may be damaged, within a limit."""

import struct
import zipfile
import zlib
from pathlib import Path

from .errors import UserError

MAX_BYTES = 32 * 2**20

DAMAGE = (
    zipfile.BadZipFile,
    struct.error,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)
"""What parsing a damaged file can raise."""


def read_small_file(path: Path, wanted: str, limit: int = MAX_BYTES) -> bytes:
    """`wanted` finishes the sentence "Choose …" in a refusal."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            data = file.read(size + 1) if size <= limit else b""
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Choose {wanted}.") from error
    if size > limit:
        raise UserError(f"{path} is over {limit // 2**20} MB. Choose {wanted}.")
    return data


def read_entry(archive: zipfile.ZipFile, name: str, limit: int = MAX_BYTES) -> bytes:
    info = archive.getinfo(name)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} has an unknown compression")
    if info.file_size > limit:
        raise ValueError(f"{name} is over the limit of {limit // 2**20} MB")
    with archive.open(info) as entry:
        return entry.read(limit)
