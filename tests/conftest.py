"""Fixtures for every test. Code that tests share is imported as `tests.<folder>.<module>`."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from nca_engine.model_file import save_model
from tests.install.real_blender import built_zip, find_blender
from tests.random_models import random_model
from tools.system_packages import BPY_LIBRARIES, lacking

REPOSITORY = Path(__file__).resolve().parents[1]
_LEFT_OUT = pytest.StashKey[int]()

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


class _WithoutBpy(pytest.Collector):
    """Stands for `tests/blender` where its `conftest.py` could not import `bpy`."""

    def collect(self):
        pytest.skip(lacking(*BPY_LIBRARIES))


def pytest_collect_directory(path, parent):
    if path == REPOSITORY / "tests" / "blender" and lacking(*BPY_LIBRARIES):
        return _WithoutBpy.from_parent(parent, name=path.name, path=path)
    return None


def pytest_ignore_collect(collection_path, config):
    return (collection_path == REPOSITORY / "tests" / "windows" and not config.option.wine) or None


def pytest_addoption(parser):
    parser.addoption("--wine", action="store_true", help="test the Windows build too, under Wine")
    parser.addoption("--slow", action="store_true", help="run the tests marked slow as well")
    parser.addoption(
        "--no-skips",
        "--require-shared",
        action="store_true",
        help="fail each test that would skip for want of a program, a library or ../shared",
    )
    parser.addoption("--no-torch", action="store_true", help="tests may skip for want of PyTorch")
    parser.addoption("--zip", metavar="FILE", help="a built extension, to save building one")
    parser.addoption("--screenshots", metavar="FOLDER", help="keep the interface tests' pictures")


def pytest_configure(config):
    config.pluginmanager.register(_RootIsNoPackage())


def pytest_collection_modifyitems(config, items):
    for item in items:
        names = [name for mark in item.iter_markers("needs") for name in mark.args]
        if reason := lacking(*names):
            item.add_marker(pytest.mark.skip(reason))
    if not (config.option.slow or "slow" in config.option.markexpr):
        slow = [item for item in items if item.get_closest_marker("slow")]
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)
        config.stash[_LEFT_OUT] = len(slow)


def pytest_terminal_summary(terminalreporter, config):
    if count := config.stash.get(_LEFT_OUT, 0):
        terminalreporter.line(f"Left out {count} slow tests. --slow runs them.")


def _judged(report, config):
    if report.skipped and config.option.no_skips and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if not (config.option.no_torch and "torch" in reason.lower()):
            report.outcome, report.longrepr = "failed", f"--no-skips forbids this. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return _judged((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return _judged((yield), collector.config)


@pytest.fixture(scope="session")
def repository():
    return REPOSITORY


@pytest.fixture(scope="session")
def shared():
    """The folder of real PBR sets, meshes, published models and tools beside the checkout."""
    folder = REPOSITORY.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip(f"needs the shared data in {folder}")
    return folder


@pytest.fixture(scope="session")
def extension_zip(request, tmp_path_factory):
    given = request.config.option.zip
    return Path(given).resolve() if given else built_zip(tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="session")
def blender_program():
    return find_blender() or pytest.skip("needs Blender, on PATH or named by BLENDER")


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
