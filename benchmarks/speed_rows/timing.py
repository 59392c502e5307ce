"""What the groups of rows share. Each is run as `python -m MODULE MODEL SCRATCH_FOLDER`."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

MODEL, SCRATCH = sys.argv[1], Path(sys.argv[2])

_rows: list[dict[str, object]] = []


def report(what: str, ratio: float, target: str, detail: str) -> None:
    _rows.append({"what": what, "ratio": round(ratio, 3), "target": target, "detail": detail})
    (SCRATCH / "rows.json").write_text(json.dumps(_rows))


def once(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def typical(work: Callable[[], object], repeats: int) -> float:
    """The median of several runs, after a pause in which other libraries' threads go idle."""
    time.sleep(0.3)
    work()
    return statistics.median(once(work) for _ in range(repeats))


def process(*arguments: object) -> tuple[float, float]:
    """The seconds and peak gigabytes of a Python process."""
    started = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - started, usage.ru_maxrss * unit / 1e9
