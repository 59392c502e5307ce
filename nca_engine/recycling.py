"""Large arrays whose memory is used again.

Each frame needs the same few. Fresh ones come from the system page by page, which can take as long
as filling them does.
"""

import math
import weakref
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_SMALLEST, _LARGEST = 1 << 18, 1 << 25  # bytes
_MOST_KEPT = 1 << 27
_CACHE_LINE = 64

# An array can die on any thread and within any call, so this takes no lock, only atomic steps.
_spare: deque[NDArray[Any]] = deque()


def _taken(size: int) -> NDArray[Any]:
    for _ in range(len(_spare)):
        with suppress(IndexError):
            if len(memory := _spare.popleft()) == size:
                return memory
            _spare.append(memory)
    return np.empty(size, np.uint8)


def _keep(memory: NDArray[Any]) -> None:
    _spare.append(memory)
    with suppress(IndexError):
        while sum(map(len, _spare.copy())) > _MOST_KEPT:
            _spare.popleft()


def empty(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """As `np.empty`, and starting on a cache line, so that no vector load straddles two."""
    used = math.prod(shape) * np.dtype(dtype).itemsize
    if _SMALLEST <= used <= _LARGEST:
        memory = _taken((used // _SMALLEST + 2) * _SMALLEST)
        lease = np.asarray(memory.data)  # which every view of the result keeps alive
        weakref.finalize(lease, _keep, memory).atexit = False
    else:
        lease = np.empty(used + _CACHE_LINE, np.uint8)
    start = -lease.ctypes.data % _CACHE_LINE
    return lease[start : start + used].view(dtype).reshape(shape)
