"""The product as users get it: built, then installed away from the checkout."""

import shutil

import pytest

from tests.install.real_blender import installed


@pytest.fixture(scope="session")
def blender(blender_program, extension_zip, tmp_path_factory):
    """Runs a real Blender, with user folders of its own and the zip installed in them."""
    return installed(blender_program, extension_zip, tmp_path_factory.mktemp("blender"))


@pytest.fixture
def exemplar(repository, tmp_path):
    return shutil.copytree(repository / "sample_assets/exemplars/cobbles", tmp_path / "cobbles")
