"""Calling the plain C functions that work on a range of rows."""

from functools import partial
from typing import Any

from ..threads import in_parallel
from . import library

_GRAIN = 4096


def over_rows(kernel: str, count: int, *arguments: Any, grain: int = _GRAIN) -> None:
    """Call `kernel(*arguments, start, stop)` on every core, to cover `count` rows."""
    in_parallel(partial(library.call, kernel, *arguments), count, grain=grain)
