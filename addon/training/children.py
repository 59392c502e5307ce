"""Starting another Python from inside Blender."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from ...nca_engine.errors import UserError

# These would make another Python load Blender's standard library or packages.
_INHERITED_BY_MISTAKE = ("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE")


def start_python(
    python: Path,
    arguments: Sequence[str],
    *,
    folder: Path,
    variables: Mapping[str, str],
    errors: IO[Any] | int = subprocess.STDOUT,
) -> subprocess.Popen[str]:
    """Run in `folder`, with pipes for standard input and output."""
    inherited = {k: v for k, v in os.environ.items() if k not in _INHERITED_BY_MISTAKE}
    try:
        return subprocess.Popen(
            [str(python), *arguments],
            cwd=folder,
            env={**inherited, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1", **variables},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise UserError(
            f"Cannot run {python}: {error.strerror}. In the add-on's preferences, choose a Python "
            "that has PyTorch, or clear that field and press Get PyTorch."
        ) from error


def last_line(output: str) -> str:
    lines = output.strip().splitlines()
    return lines[-1].strip()[:300] if lines else "it printed nothing"
