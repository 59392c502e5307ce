"""Loading the compiled kernels, and choosing an instruction set.

`LIVING_TEXTURES_KERNELS` forces a path (`avx512`, `avx2`, `baseline`, `neon`) or `numpy`, and
`LIVING_TEXTURES_LIBRARY` names another build of the library, such as one with sanitisers.
"""

import _ctypes
import ctypes
import os
from functools import cache
from typing import Any

import numpy as np

from ..errors import UserError
from .build import PATHS, host_platform, library_path


@cache
def _load() -> ctypes.CDLL | str:
    """The library, or why it would not load."""
    path = os.environ.get("LIVING_TEXTURES_LIBRARY") or str(library_path(host_platform()))
    try:
        return ctypes.CDLL(path)
    except OSError as error:
        return str(error)


def unload() -> None:
    """Close the library, which the next call opens again. No kernel may be running.

    While it is open, Windows cannot replace its file, and other systems ignore a replacement.
    """
    if _load.cache_info().currsize and not isinstance(loaded := _load(), str):
        getattr(_ctypes, "FreeLibrary" if os.name == "nt" else "dlclose")(loaded._handle)
    _load.cache_clear()


def fallback_reason() -> str | None:
    """Why the step and the decoder run in numpy, or None when they run in C."""
    if os.environ.get("LIVING_TEXTURES_KERNELS") == "numpy":
        return "LIVING_TEXTURES_KERNELS asks for numpy"
    loaded = _load()
    return loaded if isinstance(loaded, str) else None


def available() -> bool:
    return fallback_reason() is None


def backend() -> str:
    return "native" if available() else "numpy"


@cache
def supported_paths() -> tuple[str, ...]:
    """The instruction sets that this processor can run, fastest first."""
    paths = tuple(PATHS[host_platform().split("-")[1]])
    return paths[len(paths) - 1 - call("cpu_level") :]


def path() -> str:
    paths = supported_paths()
    chosen = os.environ.get("LIVING_TEXTURES_KERNELS") or paths[0]
    if chosen not in paths:
        raise UserError(
            f"LIVING_TEXTURES_KERNELS is {chosen!r}, which this processor cannot run. "
            f"Unset it, or use one of: {', '.join(paths)}, numpy."
        )
    return chosen


def _argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("kernels take contiguous arrays")
        return ctypes.c_void_p(value.ctypes.data)
    if isinstance(value, int | np.integer):
        return ctypes.c_int64(int(value))
    if isinstance(value, float | np.floating):
        return ctypes.c_float(float(value))
    return ctypes.byref(value) if isinstance(value, ctypes.Structure) else value


def call(name: str, *arguments: Any) -> int:
    """Call a C function that returns `int`, with the GIL released.

    Python ints arrive as int64_t, floats as float, None as NULL, and arrays and structures as
    pointers. The caller answers for dtypes, shapes and indices.
    """
    loaded = _load()
    if isinstance(loaded, str):
        raise UserError(f"The native kernels did not load ({loaded}). Reinstall Living Textures.")
    return int(getattr(loaded, name)(*map(_argument, arguments)))


def call_allocating(name: str, *arguments: Any) -> None:
    """`call` a function that returns 0 unless it could not allocate its memory."""
    if call(name, *arguments):
        raise MemoryError
