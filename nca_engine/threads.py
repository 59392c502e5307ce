"""Splitting work over the cores. The kernels release the GIL, so plain threads do."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

_BLOCK = 16384

_chosen: int | None = None


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def set_threads(count: int | None) -> None:
    """Use `count` threads from now on, or every core for None. Results never depend on it."""
    global _chosen
    _chosen = count


def thread_count() -> int:
    return _chosen or available_cores()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Keyed by process, since a forked child inherits a pool but not its threads."""
    return ThreadPoolExecutor(max(available_cores(), 4), thread_name_prefix="nca")


def in_parallel(work: Callable[[int, int], object], count: int, *, grain: int = 1) -> None:
    """Call `work(start, stop)` on ranges that cover `count` items, each of at least `grain`.

    `work` must not call this function itself.
    """
    parts = max(1, min(thread_count(), count // grain))
    edges = [count * part // parts for part in range(parts + 1)]
    others = [_pool(os.getpid()).submit(work, *edges[i : i + 2]) for i in range(1, parts)]
    try:
        work(0, edges[1])
    finally:
        wait(others)
    for other in others:
        other.result()


def in_blocks(work: Callable[[slice], object], count: int) -> None:
    """For numpy on long arrays: blocks keep its temporaries small, and in the cache."""

    def blocks(start: int, stop: int) -> None:
        for first in range(start, stop, _BLOCK):
            work(slice(first, min(first + _BLOCK, stop)))

    in_parallel(blocks, count, grain=_BLOCK)
