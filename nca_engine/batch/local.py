"""Running tasks in processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from ..threads import available_cores
from .tasks import Outcome, Task, run_task

_ATTEMPTS = 2
_MOST_WORKERS_UNASKED = 8  # each holds a whole bake in memory; threads use the other cores


def _exit_with_parent() -> None:
    """After `kill -9` of a batch, its workers must not go on writing beside the next run."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl+C does
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        while True:
            task, threads = connection.recv()
            connection.send(run_task(task, threads=threads))
    except (EOFError, ConnectionError):
        return


class _Worker:
    """Not the standard pool, where one process that dies fails every pending task."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


def in_processes(
    tasks: Sequence[Task], *, workers: int | None = None
) -> Iterator[tuple[Task, Outcome]]:
    """Each task with its outcome, as it ends. One whose process dies is tried again."""
    cores = available_cores()
    workers = max(1, min(workers or min(cores, _MOST_WORKERS_UNASKED), len(tasks)))
    threads = max(1, cores // workers)
    waiting = deque((task, 1) for task in tasks)
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, Task, int]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                worker = idle.pop() if idle else _Worker()
                task, attempt = waiting.popleft()
                busy[worker.connection] = (worker, task, attempt)
                with suppress(ConnectionError):  # it has died, which reading will show
                    worker.connection.send((task, threads))
            for connection in wait(list(busy)):
                worker, task, attempt = busy.pop(connection)
                try:
                    outcome = worker.connection.recv()
                except (EOFError, ConnectionError):
                    worker.end()
                    if attempt < _ATTEMPTS:
                        waiting.append((task, attempt + 1))
                        continue
                    outcome = Outcome.failed(
                        f"Its process died {_ATTEMPTS} times, which usually means that memory "
                        "ran out. Use fewer --workers or a smaller size."
                    )
                else:
                    idle.append(worker)
                yield task, outcome
    finally:
        for worker in (*idle, *(entry[0] for entry in busy.values())):
            worker.end()
