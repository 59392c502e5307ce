"""Workers that die: local processes, and a real Dask cluster on the loopback interface."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, suppress

import psutil
import pytest

from tests.batches import COMMAND, ROOT, contents, studio, wait_for

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def start():
    """Start a process that ends with the test."""
    with ExitStack() as stack:

        def popen(*command, **options):
            words = [str(word) for word in command]
            process = stack.enter_context(subprocess.Popen(words, cwd=ROOT, **options))
            stack.callback(process.kill)
            return process

        yield popen


def kill_a_busy_worker(batch, processes, folder):
    """A task's hidden folder ends in its process's id, and lasts as long as the task."""

    def busy():
        assert batch.poll() is None, "the batch ended before a worker was caught at work"
        for process in processes():
            with suppress(psutil.NoSuchProcess):
                process.suspend()
                with suppress(FileNotFoundError):  # another worker tidied up meanwhile
                    if any(folder.glob(f"**/*.partial-*-{process.pid}/*.png")):
                        return process
                process.resume()
        return None

    wait_for(busy).kill()


def test_a_local_worker_that_dies_is_replaced(start, undisturbed, tmp_path):
    batch = start(*COMMAND, "batch", studio(tmp_path), "--workers", "1")
    kill_a_busy_worker(batch, lambda: psutil.Process(batch.pid).children(True), tmp_path / "out")
    assert batch.wait(300) == 0
    assert contents(tmp_path / "out") == undisturbed


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(start, undisturbed, tmp_path):
    def dask(*arguments):
        variables = {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
        return start(
            sys.executable, "-m", "dask", *arguments, *LOOPBACK, env=os.environ | variables
        )

    def published_address():
        assert scheduler.poll() is None
        with suppress(OSError, ValueError):
            return json.loads((tmp_path / "scheduler.json").read_text())["address"]

    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", tmp_path / "scheduler.json")
    address = wait_for(published_address)
    assert address.startswith("tcp://127.0.0.1:")
    workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]

    command = (*COMMAND, "batch", studio(tmp_path), "--scheduler", address, "--json")
    batch = start(*command, stdout=subprocess.PIPE)
    kill_a_busy_worker(batch, lambda: [psutil.Process(w.pid) for w in workers], tmp_path / "out")
    summary = json.loads(batch.communicate(timeout=300)[0])

    assert (batch.returncode, summary["failed"], len(summary["tasks"])) == (0, 0, 7)
    assert sorted(worker.poll() is None for worker in workers) == [False, True]
    assert contents(tmp_path / "out") == undisturbed
