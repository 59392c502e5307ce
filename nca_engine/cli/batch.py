"""Run the bakes in a TOML job file, skipping those that are finished.

    [defaults]
    size = 2048

    [[job]]
    model = "lava"            # or: exemplar = "scans/bark", with minutes = 5
    mesh = "props/*.glb"      # a file or a glob; a .blend takes objects = ["Rock*"]
    output = "out/{name}"     # {name} is the mesh's or object's name
    frames = "1-48"

Other keys are the options of `bake` and `train`. Paths are relative to the job file.
"""

import argparse
from contextlib import ExitStack
from functools import partial

from ..batch.farm import connected, on_cluster
from ..batch.local import in_processes
from ..batch.plan import needs_blender
from ..batch.running import Host, run_batch
from ..console import Report
from ..options.batch import BatchRequest
from ..options.flags import add_flags
from ..options.training import TrainRequest
from . import train


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, BatchRequest)


def _train(arguments: TrainRequest) -> Report:
    """Unlike `train`, Ctrl+C keeps nothing: a later run would take that model as finished."""
    model = train.train_and_save(arguments, keep_if_interrupted=False)
    return Report({}, f"Trained {model.name} and stored {arguments.output}")


def run(arguments: BatchRequest) -> Report:
    with ExitStack() as stack:
        runner = partial(in_processes, workers=arguments.workers)
        if arguments.scheduler and not (arguments.dry_run or arguments.train_only):
            runner = partial(on_cluster, client=stack.enter_context(connected(arguments.scheduler)))
        return run_batch(arguments, Host("engine", runner, _train, needs_blender))
