"""The Windows build under Wine. These tests run only with --wine, and then never skip."""

import os
import subprocess

import pytest

from tools import wine


@pytest.fixture(scope="session")
def windows_python():
    """Runs Windows' Python. Its streams must all be pipes."""
    try:
        wine.set_up()
    except SystemExit as reason:
        pytest.fail(str(reason))

    def run(*arguments, cwd, **variables):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "PIP_"))}
        finished = subprocess.run(
            ["wine", wine.PYTHON, *map(str, arguments)],
            cwd=cwd,
            env=inherited | wine.VARIABLES | variables,
            input="",
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=900,
        )
        assert finished.returncode == 0, finished.stdout[-6000:] + finished.stderr[-3000:]
        return finished.stdout

    return run
