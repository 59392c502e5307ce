"""The calls to OpenEXR and libheif, made in a child process where this one cannot make them.

On Linux, Blender's own copy of such a library takes the place of the wheel's C functions, and
their versions differ: Blender crashes. This file is the child's script, so it imports none of ours.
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

_SYMBOLS = {"exr": "exr_start_read", "heif": "heif_context_alloc"}  # one of each library's


def exr_sizes(start: bytes) -> list[tuple[int, int, int]]:
    """Each part's width, height and number of channels, from the start of a file."""
    import OpenEXR

    headers = [part.header for part in OpenEXR.File(io.BytesIO(start), header_only=True).parts]
    sides = [[int(b) - int(a) + 1 for a, b in zip(*h["dataWindow"], strict=True)] for h in headers]
    return [(w, h, len(each["channels"])) for (w, h), each in zip(sides, headers, strict=True)]


def exr_channels(data: bytes) -> dict[str, Any]:
    """The first part's channels by name, each (H, W)."""
    import OpenEXR

    with redirect_stdout(io.StringIO()):  # it reports damage by a warning, and leaves the part out
        parts = OpenEXR.File(io.BytesIO(data), separate_channels=True).parts
    if not parts:
        raise EOFError("its pixels are incomplete")
    return {name: channel.pixels for name, channel in parts[0].channels.items()}


def exr_file(channels: dict[str, Any]) -> bytes:
    import OpenEXR

    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    OpenEXR.File(header, channels).write(file := io.BytesIO())
    return file.getvalue()


def heif_size(data: bytes) -> tuple[int, int]:
    import pillow_heif

    return pillow_heif.open_heif(io.BytesIO(data)).size


def heif_image(data: bytes) -> Any:
    """The main picture, upright, as a Pillow image with its colour profile."""
    import pillow_heif

    return pillow_heif.open_heif(io.BytesIO(data)).to_pillow()


def safely(function: Callable[[Any], Any], argument: object) -> Any:
    """Call one of the functions above."""
    symbol = _SYMBOLS[function.__name__.partition("_")[0]]
    if sys.platform != "linux" or not hasattr(ctypes.CDLL(None), symbol):
        return function(argument)
    child = subprocess.run(
        [sys.executable, "-P", "-B", __file__, function.__name__],
        input=pickle.dumps(argument),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise OSError(last_words or "its decoder crashed")
    return pickle.loads(child.stdout)


if __name__ == "__main__":
    pickle.dump(globals()[sys.argv[1]](pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
