"""Running programs as a user would."""

import json
import os
import subprocess


def run(*command, cwd=None, variables=None, expect=0):
    """The finished process. Another exit code than `expect` fails the test, with the output."""
    environment = {**os.environ, **(variables or {})}
    finished = subprocess.run(
        [str(part) for part in command],
        cwd=cwd,
        env={name: value for name, value in environment.items() if value is not None},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=1200,
    )
    assert finished.returncode == expect, finished.stdout + finished.stderr
    return finished


def printed_json(finished):
    """Standard output, which must be one JSON value and nothing else."""
    return json.loads(finished.stdout)
