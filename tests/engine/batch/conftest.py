import json

import pytest

from nca_engine.cli.main import main
from tests.batches import contents, studio


@pytest.fixture
def batch(capsys):
    """Run a job file, check the exit code, and give the JSON."""

    def run(jobs, *options, expect=0):
        code = main(["batch", str(jobs), "--json", *options])
        printed = capsys.readouterr()
        assert code == expect, printed.out + printed.err
        return json.loads(printed.out)

    return run


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """What one plain run of the mixed jobs leaves."""
    jobs = studio(tmp_path_factory.mktemp("undisturbed"))
    assert main(["batch", str(jobs), "--workers", "1"]) == 0
    return contents(jobs.parent / "out")
