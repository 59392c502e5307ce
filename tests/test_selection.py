"""Which tests the test command runs, skips and fails, judged by a run of pytest itself."""

import shutil
import sys

import pytest

from tests.programs import run

_SAMPLE = """
import pytest

def test_quick(): pass

@pytest.mark.slow
def test_long(): pass

@pytest.mark.needs("qemu-aarch64")
def test_emulated(): pass
"""


@pytest.fixture
def outcome(repository, tmp_path):
    """What a run prints on a machine that has no programs."""
    (tmp_path / "test_sample.py").write_text(_SAMPLE)
    (tmp_path / "test_whole.py").write_text("import pytest; pytest.importorskip('torch_absent')")
    shutil.copy(repository / "pyproject.toml", tmp_path)
    command = (sys.executable, "-m", "pytest", "-p", "tests.conftest", ".")
    variables = {"PYTHONPATH": str(repository), "PATH": ""}
    return lambda *flags, expect=0: (
        run(*command, *flags, cwd=tmp_path, variables=variables, expect=expect).stdout
    )


def test_slow_tests_are_left_out_and_a_missing_program_is_named(outcome):
    printed = outcome()
    assert "1 passed, 2 skipped, 1 deselected" in printed
    assert "apt-get install qemu-user" in printed


def test_no_skips_fails_all_but_those_for_an_absent_pytorch(outcome):
    assert "2 passed, 1 skipped, 1 error" in outcome("--slow", "--no-skips", "--no-torch", expect=1)
    assert "torch_absent" in outcome("--no-skips", expect=2)
