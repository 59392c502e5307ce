"""The flags of `batch`."""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path

from .flags import flag


def _shard(text: str) -> slice:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not I/N with I from 1 to N, such as 2/8")
    return slice(int(match[1]) - 1, None, int(match[2]))


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


@dataclass(frozen=True)
class BatchRequest:
    """How a job file is to be run."""

    jobs: Path = flag(None, "the job file", "jobs", type=Path, metavar="JOBS.toml")
    dry_run: bool = flag(False, "check the file and list the work")
    trained: Path | None = flag(
        None, "stored models (default: trained/ by the file)", type=Path, metavar="DIR"
    )
    scheduler: str | None = flag(None, "run on this Dask cluster", metavar="ADDRESS")
    workers: int | None = flag(
        None, "local processes (default: one a core, to 8)", type=_count, metavar="N"
    )
    threads: int | None = flag(
        None, "for each task (default: its share of cores)", type=_count, metavar="N"
    )
    allow_numpy: bool = flag(False, "run even without the native kernels")
    train_only: bool = flag(False, "train and store the models, and bake nothing", rival=True)
    shard: slice | None = flag(
        None, "do share I, from 1, of N", type=_shard, metavar="I/N", rival=True
    )
    extra_folders: tuple[Path, ...] = ()  # where else to look for a model by name
