"""Splitting work over the cores. The kernels release the GIL, so plain threads do."""

import os
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

_BLOCK = 16384

_chosen: int | None = None
_own = threading.local()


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


def in_turns(
    work: Callable[[int], object], count: int, between: Callable[[int], object] = lambda _: None
) -> None:
    """Call `work` on each number below `count`, with each thread taking the next when it is free.

    `between` is called on this thread, with how many have been taken. Within `work`, nothing is
    split again. An error ends all the turns.
    """
    waiting = deque(range(count))

    def take_turns(after_each: Callable[[int], object]) -> None:
        was_busy, _own.is_busy = _is_in_a_turn(), True
        try:
            while True:
                try:
                    number = waiting.popleft()
                except IndexError:
                    return
                work(number)
                after_each(count - len(waiting))
        finally:
            waiting.clear()
            _own.is_busy = was_busy

    helpers = 0 if _is_in_a_turn() else min(thread_count(), count) - 1
    others = [_pool(os.getpid()).submit(take_turns, lambda _: None) for _ in range(helpers)]
    try:
        take_turns(between)
    finally:
        started = [other for other in others if not other.cancel()]
        wait(started)
    for other in started:
        other.result()


def _is_in_a_turn() -> bool:
    return getattr(_own, "is_busy", False)


def in_parallel(
    work: Callable[[int, int], object], count: int, *, grain: int = 1, turns: int = 1
) -> None:
    """Call `work(start, stop)` on ranges that cover `count` items, each of at least `grain`.

    With several `turns` for each thread, one that wakes late or runs slowly holds up no other.
    """
    threads = 1 if _is_in_a_turn() else thread_count()
    parts = min(threads * turns, count // grain)
    if threads == 1 or parts <= 1:
        work(0, count)
    else:
        in_turns(lambda part: work(count * part // parts, count * (part + 1) // parts), parts)


def in_blocks(work: Callable[[slice], object], count: int) -> None:
    """For numpy on long arrays: blocks keep its temporaries small, and in the cache."""

    def blocks(start: int, stop: int) -> None:
        for first in range(start, stop, _BLOCK):
            work(slice(first, min(first + _BLOCK, stop)))

    in_parallel(blocks, count, grain=_BLOCK)
