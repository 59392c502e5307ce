"""The product as users get it: built, then installed away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.programs import run


@pytest.fixture(scope="session")
def extension_zip(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, repository / "tools" / "dev.py", "build", "--output", folder)
    (path,) = folder.glob("*.zip")
    return path


@pytest.fixture(scope="session")
def blender(request, extension_zip, tmp_path_factory):
    """Runs a real Blender, with user folders of its own and the zip installed in them."""
    if path := os.environ.get("BLENDER") or shutil.which("blender"):
        program = [path]
    else:
        program = ["bash", request.getfixturevalue("shared") / "tools" / "real-blender"]
    resources = {"BLENDER_USER_RESOURCES": str(tmp_path_factory.mktemp("blender"))}

    def run_blender(*arguments, **options) -> subprocess.CompletedProcess:
        return run(*program, *arguments, variables=resources, **options)

    run_blender("-c", "extension", "install-file", "-r", "user_default", "-e", extension_zip)
    return run_blender


@pytest.fixture
def exemplar(repository, tmp_path):
    return shutil.copytree(repository / "sample_assets/exemplars/cobbles", tmp_path / "cobbles")
