"""Running tasks on a Dask cluster whose workers see the same folders at the same paths."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import UserError
from .tasks import Outcome, Task, run_task


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a Dask client. Dask's own configuration sets the timeout and any TLS."""
    try:
        from distributed import Client
    except ImportError as error:
        raise UserError(
            "--scheduler needs Dask. Use `living-textures` installed with its `farm` extra, "
            "or split the work with --shard."
        ) from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise UserError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Give the address that `dask scheduler` prints."
        ) from error
    with client:
        yield client


def on_cluster(tasks: Sequence[Task], *, client: Any) -> Iterator[tuple[Task, Outcome]]:
    """Each task with its outcome, as it ends. Dask gives a dead worker's tasks to the others."""
    from distributed import KilledWorker, as_completed

    # One thread each, since Dask runs a task on every core of a worker.
    pending = {client.submit(run_task, task, threads=1, pure=False): task for task in tasks}
    for future in as_completed(list(pending), loop=client.loop):
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = Outcome.failed(
                "Every worker that tried it died, which usually means that memory ran out. "
                "Give the workers more, or use a smaller size."
            )
        except Exception as error:
            outcome = Outcome.failed(
                f"The cluster could not run it ({error!r}). Check that the scheduler is up, and "
                "that it and every worker have this release of Living Textures."
            )
        future.release()
        yield pending.pop(future), outcome
