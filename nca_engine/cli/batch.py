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
import re
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ..batch.farm import connected, on_cluster
from ..batch.local import in_processes
from ..batch.plan import needs_blender
from ..batch.running import Host, run_batch
from . import train
from .report import Report


def _shard(text: str) -> slice:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not I/N with I from 1 to N, such as 2/8")
    return slice(int(match[1]) - 1, None, int(match[2]))


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("jobs", type=Path, metavar="JOBS.toml", help="the job file")
    add("--dry-run", action="store_true", help="check the file and list the work")
    add("--trained", type=Path, metavar="DIR", help="stored models (default: trained/ by the file)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--workers", type=_count, metavar="N", help="local processes (default: one a core, to 8)")
    add("--threads", type=_count, metavar="N", help="for each task (default: its share of cores)")
    add("--allow-numpy", action="store_true", help="run even without the native kernels")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--train-only", action="store_true", help="train and store the models, and bake nothing")
    add("--shard", type=_shard, metavar="I/N", help="do share I, from 1, of N")


def _train(arguments: argparse.Namespace) -> Report:
    """Unlike `train`, Ctrl+C keeps nothing: a later run would take that model as finished."""
    model = train.train_and_save(arguments, keep_if_interrupted=False)
    return Report({}, f"Trained {model.name} and stored {arguments.output}")


def run(arguments: argparse.Namespace) -> Report:
    with ExitStack() as stack:
        runner = partial(in_processes, workers=arguments.workers)
        if arguments.scheduler and not (arguments.dry_run or arguments.train_only):
            runner = partial(on_cluster, client=stack.enter_context(connected(arguments.scheduler)))
        return run_batch(arguments, Host("engine", runner, _train, needs_blender))
