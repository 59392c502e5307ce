"""Letting the render thread change Blender's data safely, by asking the main thread to do it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from queue import SimpleQueue
from typing import Any, TypeVar

import bpy

from ..timers import start_timer, stop_timer

_Result = TypeVar("_Result")
_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_OF_PATIENCE = 10.0

_jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
_serving = threading.Event()


def is_main_thread() -> bool:
    return bpy.app.background or threading.current_thread() is threading.main_thread()


def _run_jobs() -> float:
    _serving.set()
    while not _jobs.empty():
        work, future = _jobs.get()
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
    future: Future[_Result] = Future()
    _jobs.put((work, future))
    wait([future], _SECONDS_OF_PATIENCE)
    if future.cancel():
        # The main thread is itself waiting for the render to end, as when Blender quits.
        _serving.clear()
        return work()
    return future.result()
