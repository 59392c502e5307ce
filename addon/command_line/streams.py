"""Keeping Blender's own chatter out of a command's result."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout


@contextmanager
def python_only_output() -> Iterator[None]:
    """Send what C code prints, as Blender does on reading any file, to standard error.

    C's buffer is not flushed first: in a pipe it still holds Blender's greeting, which goes too.
    """
    sys.stdout.flush()
    with os.fdopen(os.dup(1), "w") as output:
        os.dup2(2, 1)
        try:
            with redirect_stdout(output):
                yield
        finally:
            sys.stdout.flush()
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
            os.dup2(output.fileno(), 1)
