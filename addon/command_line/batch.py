"""Run the bakes in a TOML job file, skipping those that are finished.

Blender takes the tasks one at a time, each on every core. Jobs may name .blend files.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from ...nca_engine.batch.receipts import Receipt
from ...nca_engine.batch.running import Host, run_batch
from ...nca_engine.batch.tasks import Outcome, Task, bake_task, run_task
from ...nca_engine.cli import batch as engine
from ...nca_engine.console import Report
from ...nca_engine.errors import UserError
from ...nca_engine.lattices.canvas import is_decal
from ...nca_engine.options.baking import model_from
from ...nca_engine.options.batch import BatchRequest
from . import train
from .blends import bake_blend, read_blend
from .meshes import imported_mesh

add_arguments = engine.add_arguments


def _bake(task: Task, receipt: Receipt) -> Iterable[str]:
    if task.objects:
        return bake_blend(task, receipt)
    decal = is_decal(model_from(task.arguments))
    return bake_task(task, receipt, partial(imported_mesh, decal=decal))


def _in_turn(tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
    return ((task, run_task(task, _bake)) for task in tasks)


def run(arguments: BatchRequest) -> Report:
    if arguments.scheduler or (arguments.workers or 1) > 1:
        raise UserError(
            "Blender runs a batch in one process. For more, start several with --shard, "
            "or use the `living-textures` command, which has --workers and --scheduler."
        )
    return run_batch(arguments, Host("blender", _in_turn, train.run, read_blend))
