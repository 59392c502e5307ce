"""Writing files so that a failure never leaves half of one."""

import hashlib
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import UserError

# Windows refuses to replace a file that is open, and scanners and viewers open new ones briefly.
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0) if os.name == "nt" else ()


def _unwritable(path: Path, error: OSError) -> UserError:
    return UserError(
        f"Cannot write to {path}: {error.strerror or error}. "
        "Choose a folder that you may write to and that has free space."
    )


def ensure_writable(folder: Path) -> None:
    """Create `folder` and prove that it takes files, before any long work depends on it.

    Call this before giving a folder to `tempfile`, which on Windows retries for ever if refused.
    """
    probe = folder / f".partial-{uuid.uuid4().hex[:12]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
    except OSError as error:
        raise _unwritable(folder, error) from error
    with suppress(OSError):
        probe.unlink()


def move(source: Path, path: Path) -> None:
    """Put `source` in the place of `path`, waiting a moment if either is held open."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(source, path)
        time.sleep(pause)
    try:
        os.replace(source, path)
    except PermissionError as error:
        raise UserError(
            f"Cannot write to {path}: it is read-only, or open in another program. "
            "Close it there or choose another name, and try again."
        ) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which replaces it if the block succeeds."""
    temporary = path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        move(temporary, path)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)
