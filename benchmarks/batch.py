"""How a batch scales with its length and its workers: python benchmarks/batch.py

Run it on an idle machine with two cores or more, in the development environment. Every job bakes a
preset onto a sample mesh with one thread.
"""

import argparse
import json
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]


def _resident_bytes(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    return 0


def _job_file(folder: Path, jobs: int, size: int) -> Path:
    mesh = json.dumps(str(ROOT / "sample_assets" / "meshes" / "vase.obj"))
    lines = ["[defaults]", 'model = "pebbles"', f"mesh = {mesh}", f"size = {size}", "scale = 1.5"]
    lines += [f'[[job]]\nseed = {seed}\noutput = "out/{seed}"' for seed in range(jobs)]
    (folder / "jobs.toml").write_text("\n".join(lines), "utf-8")
    return folder / "jobs.toml"


def _measure(jobs: Path, workers: int) -> tuple[float, float]:
    """Seconds, start-up included, and the peak megabytes of all the batch's processes together."""
    options = ["--workers", str(workers), "--threads", "1"]
    command = [sys.executable, "-m", "nca_engine", "batch", str(jobs), *options]
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        batch = psutil.Popen(command, cwd=ROOT, stdout=log, stderr=log)
        while batch.poll() is None:
            peak = max(peak, _resident_bytes(batch))
            with suppress(psutil.TimeoutExpired):
                batch.wait(0.2)
        if batch.returncode:
            log.seek(0)
            raise SystemExit(log.read().decode())
    return time.perf_counter() - started, peak / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, nargs=2, default=(20, 200), metavar=("FEW", "MANY"))
    parser.add_argument("--size", type=int, default=128)
    arguments = parser.parse_args()
    few, many = arguments.jobs

    print("| Jobs | Workers | Seconds | ms a job | Peak MB | Rerun, all skipped |")
    print("|---|---|---|---|---|---|")
    results = []
    for jobs, workers in ((few, 1), (many, 1), (many, 2)):
        with tempfile.TemporaryDirectory() as folder:
            path = _job_file(Path(folder), jobs, arguments.size)
            (seconds, peak), (again, _) = _measure(path, workers), _measure(path, workers)
        results.append((seconds, peak))
        figures = f"{seconds:.1f} | {1000 * seconds / jobs:.0f} | {peak:.0f} | {again:.1f} s"
        print(f"| {jobs} | {workers} | {figures} |", flush=True)

    (short, short_peak), (long, long_peak), (shared, _) = results
    print(f"\n{many / few:g} × the jobs take {long / short:.1f} × the time", end=" ")
    print(f"and {long_peak / short_peak:.2f} × the memory.")
    print(f"Two workers are {long / shared:.2f} × as fast as one.")


if __name__ == "__main__":
    main()
