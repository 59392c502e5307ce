"""Letting the render thread change Blender's data safely, by asking the main thread to do it."""

import threading
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import bpy

from ..timers import start_timer, stop_timer

if TYPE_CHECKING:
    from concurrent.futures import Future

_Result = TypeVar("_Result")
_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_OF_PATIENCE = 10.0

_jobs: deque[tuple[Callable[[], Any], "Future[Any]"]] = deque()
_serving = threading.Event()


def is_main_thread() -> bool:
    return bpy.app.background or threading.current_thread() is threading.main_thread()


def _run_jobs() -> float:
    _serving.set()
    while _jobs:
        work, future = _jobs.popleft()
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)
    return _SECONDS_BETWEEN_LOOKS


def serve(wanted: bool) -> None:
    """A timer cannot be started from another thread, so this one has to be running beforehand."""
    if not wanted:
        _serving.clear()
        stop_timer(_run_jobs)
    elif not bpy.app.timers.is_registered(_run_jobs):
        _serving.set()
        start_timer(_run_jobs, 0)


def on_main_thread(work: Callable[[], _Result]) -> _Result:
    if is_main_thread() or not _serving.is_set():
        return work()
    from concurrent.futures import Future, wait

    future: Future[_Result] = Future()
    _jobs.append((work, future))
    wait([future], _SECONDS_OF_PATIENCE)
    if future.cancel():
        # The main thread is itself waiting for the render to end, as when Blender quits.
        _serving.clear()
        return work()
    return future.result()
