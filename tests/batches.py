"""Job files, and comparing what batches leave on disk."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

from nca_engine.model_file import save_model
from tests.random_models import random_model

ROOT = Path(__file__).resolve().parents[1]
COMMAND = (sys.executable, "-m", "nca_engine")

MIXED_JOBS = """
[defaults]
size = 32
model = "small.nca"

[[job]]
mesh = "props/*.obj"
output = "out/{name}"
seed = 3

[[job]]
mesh = "props/wedge.obj"
output = "out/moving/{name}"
frames = "10-40"
loop = true

[[job]]
output = "out/tile"
frames = "1-20"
speed = 0.5
"""

_SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"
_WEDGE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def studio(folder, jobs=MIXED_JOBS):
    """A job file beside a tiny model, a mesh with UVs and one without."""
    (folder / "props").mkdir(parents=True, exist_ok=True)
    (folder / "props" / "square.obj").write_text(_SQUARE)
    (folder / "props" / "wedge.obj").write_text(_WEDGE)
    save_model(random_model(), folder / "small.nca")
    (folder / "jobs.toml").write_text(jobs, "utf-8")
    return folder / "jobs.toml"


def with_exemplar(jobs):
    shutil.copy(ROOT / "sample_assets" / "exemplars" / "coral.jpg", jobs.parent)
    return jobs


def contents(folder):
    """Every file and folder, hidden ones included, with the bytes of the files."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def statuses(summary):
    return [task["status"] for task in summary["tasks"]]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.005)
    return result


def is_midway(folder):
    """Whether one task has finished and another has begun to write."""
    try:
        return any(folder.glob("**/.batch/*.json")) and any(folder.glob("**/*.partial-*/*.png"))
    except FileNotFoundError:  # a task tidied up while it was being looked at
        return False


def kill_midway(command, folder, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen([str(part) for part in command], **quiet, **options) as process:
        wait_for(lambda: process.poll() is not None or is_midway(folder))
        assert process.poll() is None, process.stderr.read()
        process.kill()
        process.stderr.read()  # ends once every worker has let go of it too
