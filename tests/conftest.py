"""Fixtures for every test. Code that tests share is imported as `tests.<folder>.<module>`."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from nca_engine.model_file import save_model
from tests.random_models import random_model

REPOSITORY = Path(__file__).resolve().parents[1]

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


class _RootIsNoPackage:
    """The root's `__init__.py` is Blender's entry point, which pytest would otherwise import."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path) if path == REPOSITORY else None


def pytest_configure(config):
    config.pluginmanager.register(_RootIsNoPackage())


def pytest_addoption(parser):
    parser.addoption(
        "--require-shared",
        action="store_true",
        help="fail, rather than skip, the tests that need the ../shared folder when it is absent",
    )


@pytest.fixture(scope="session")
def repository():
    return REPOSITORY


@pytest.fixture(scope="session")
def shared(request):
    """The folder of real PBR sets, meshes, published models and tools beside the checkout."""
    folder = REPOSITORY.parent / "shared"
    if not (folder / "data").is_dir():
        stop = pytest.fail if request.config.getoption("--require-shared") else pytest.skip
        stop(f"needs the shared data in {folder}")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _private_user_folders(tmp_path_factory):
    """No test, nor any process that it starts, sees the developer's own library or cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIVING_TEXTURES_MODELS", os.fspath(tmp_path_factory.mktemp("library")))
        patch.setenv("LIVING_TEXTURES_CACHE", os.fspath(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def user_library(tmp_path, monkeypatch):
    """An empty library for one test."""
    folder = tmp_path / "user-library"
    folder.mkdir()
    monkeypatch.setenv("LIVING_TEXTURES_MODELS", os.fspath(folder))
    return folder


@pytest.fixture(scope="session")
def small_model():
    return random_model()


@pytest.fixture
def small_model_file(small_model, tmp_path):
    save_model(small_model, tmp_path / "small.nca")
    return tmp_path / "small.nca"
