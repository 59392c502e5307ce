"""The calls to the OpenEXR library, made in a child process where this one cannot make them.

On Linux, Blender's own OpenEXR takes the place of the C functions inside the wheel's, and their
versions differ: Blender crashes. This file is also the child's script, so it imports none of ours.
"""

import ctypes
import io
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any


def layer_sizes(start: bytes) -> list[tuple[int, int, int]]:
    """Each part's width, height and number of channels, from the start of a file."""
    import OpenEXR

    headers = [part.header for part in OpenEXR.File(io.BytesIO(start), header_only=True).parts]
    sides = [[int(b) - int(a) + 1 for a, b in zip(*h["dataWindow"], strict=True)] for h in headers]
    return [(w, h, len(each["channels"])) for (w, h), each in zip(sides, headers, strict=True)]


def decoded(data: bytes) -> dict[str, Any]:
    """The first part's channels by name, each (H, W)."""
    import OpenEXR

    with redirect_stdout(io.StringIO()):  # it reports damage by a warning, and leaves the part out
        parts = OpenEXR.File(io.BytesIO(data), separate_channels=True).parts
    if not parts:
        raise EOFError("its pixels are incomplete")
    return {name: channel.pixels for name, channel in parts[0].channels.items()}


def encoded(channels: dict[str, Any]) -> bytes:
    import OpenEXR

    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    OpenEXR.File(header, channels).write(file := io.BytesIO())
    return file.getvalue()


def safely(function: Callable[[Any], Any], argument: object) -> Any:
    """Call one of the functions above."""
    if sys.platform != "linux" or not hasattr(ctypes.CDLL(None), "exr_start_read"):
        return function(argument)
    child = subprocess.run(
        [sys.executable, "-P", "-B", __file__, function.__name__],
        input=pickle.dumps(argument),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise OSError(last_words or "OpenEXR crashed")
    return pickle.loads(child.stdout)


if __name__ == "__main__":
    pickle.dump(globals()[sys.argv[1]](pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
