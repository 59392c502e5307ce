"""Get PyTorch, with real pip and tiny stand-in wheels. No index but the tests' own is asked."""

import hashlib
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import PureWindowsPath

import bpy
import pytest

from tests.package_index import package_index, pip_variables, write_wheel


@pytest.fixture
def index(tmp_path, monkeypatch):
    with package_index(tmp_path) as index:
        for name, value in pip_variables(PIP_INDEX_URL=index.url).items():
            monkeypatch.delenv(name) if value is None else monkeypatch.setenv(name, value)
        yield index


@pytest.fixture
def preferences(module):
    preferences = module("addon.properties.preferences").preferences()
    yield preferences
    preferences.python = preferences.pytorch_folder = ""


@pytest.fixture
def pytorch(module, index, preferences, tmp_path, monkeypatch):
    write_wheel(tmp_path, "numpy", "1.0")
    monkeypatch.setattr(module("addon.training.builds"), "_INDEXES", index.url)
    monkeypatch.delenv("LOCALAPPDATA", raising=False)
    system, pytorch = bpy.context.preferences.system, module("addon.training.pytorch")
    system.use_online_access = True
    yield pytorch
    system.use_online_access = False
    module("addon.training.activity").shut_down()
    for folder in (*pytorch.private_folders(), pytorch.kept_downloads()):
        shutil.rmtree(folder, ignore_errors=True)


def versions(python):
    asked = [python, "-c", "import numpy, torch; print(torch.__version__, numpy.__version__)"]
    return subprocess.check_output(asked, text=True).split()


def left_beside(pytorch):
    folder = pytorch.private_folders()[0]
    return [path.name.removeprefix(folder.name) for path in folder.parent.glob(f"{folder.name}*")]


def test_it_takes_the_cpu_build_with_its_numpy_and_a_failed_reinstall_keeps_it(pytorch, tmp_path):
    write_wheel(tmp_path, "numpy", "2.0")
    for version in ("2.2.2+cpu", "2.2.2+cu126", "2.2.1"):
        write_wheel(tmp_path, "torch", version)
    assert bpy.ops.nca.get_pytorch() == {"FINISHED"}
    python = pytorch.find_python()
    assert python.is_relative_to(os.environ["BLENDER_USER_RESOURCES"])
    assert versions(python) == ["2.2.2+cpu", "1.0"] and left_beside(pytorch) == [""]

    imports_but_fails = "def from_numpy(_): raise RuntimeError('Numpy is not available')"
    write_wheel(tmp_path, "torch", "3.0+cpu", imports_but_fails)
    with pytest.raises(RuntimeError, match="Numpy is not available"):
        bpy.ops.nca.get_pytorch()
    assert versions(pytorch.find_python()) == ["2.2.2+cpu", "1.0"]
    bpy.ops.nca.discard_pytorch_download()
    assert left_beside(pytorch) == [""]


@pytest.mark.slow
def test_a_cancelled_download_is_resumed_and_replaces_the_old_environment(pytorch, index, tmp_path):
    write_wheel(tmp_path, "torch", "3.0+cpu", megabytes=2)
    (old := pytorch.private_folder() / "old.txt").parent.mkdir(parents=True)
    old.touch()
    index.most_at_once, index.crawls = 10**6, True
    installation = pytorch.start_installation()
    while installation.running and not index.starts:
        time.sleep(0.05)
    time.sleep(0.3)
    bpy.ops.nca.cancel_pytorch()
    assert not (installation.running or installation.error)
    assert sorted(left_beside(pytorch)) == ["", ".downloads"] and old.exists()

    index.most_at_once = 0
    bpy.ops.nca.get_pytorch()
    assert index.starts[1] >= 10**6 - 1 and versions(pytorch.find_python())[0] == "3.0+cpu"
    assert left_beside(pytorch) == [""] and not old.exists()


@pytest.mark.slow
def test_pip_downloads_from_a_server_that_refuses_us(pytorch, index, tmp_path):
    write_wheel(tmp_path, "torch", "3.0+cpu")
    index.only_for_pip = True
    bpy.ops.nca.get_pytorch()
    assert versions(pytorch.find_python())[0] == "3.0+cpu"


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_a_download_that_keeps_breaking_ends_whole(module, index, tmp_path, takes_ranges):
    fetch, wheel = module("addon.training.downloads").fetch, write_wheel(tmp_path, "torch", "1")
    link = f"{index.url}{wheel.name}#sha256={hashlib.sha256(wheel.read_bytes()).hexdigest()}"
    index.most_at_once, index.takes_ranges = 100, takes_ranges
    arguments = (tmp_path / "kept", threading.Event())
    if not takes_ranges:
        with pytest.raises(Exception, match="broke off"):
            fetch(link, *arguments)
        index.most_at_once = 0
    path = fetch(link, *arguments)
    assert path.read_bytes() == wheel.read_bytes()
    path.unlink()
    with pytest.raises(Exception, match="damaged"):
        fetch(link[:-4], *arguments)
    assert not any(path.parent.iterdir())


def test_offline_nothing_is_started(pytorch, module):
    bpy.context.preferences.system.use_online_access = False
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        bpy.ops.nca.get_pytorch()
    assert module("addon.training.activity").now.installation is None


def test_cancelling_at_once_leaves_nothing(pytorch):
    installation = pytorch.start_installation()
    bpy.ops.nca.cancel_pytorch()
    assert not (installation.running or installation.error or left_beside(pytorch))


def test_room_and_path_length_are_checked_before_anything_is_made(
    pytorch, module, preferences, tmp_path, monkeypatch
):
    preferences.pytorch_folder = str(chosen := tmp_path / ("deep" * 20))
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=500 * 10**6))
    monkeypatch.setattr(module("addon.training.folders"), "longest_path", lambda: None)
    with pytest.raises(RuntimeError, match="which has 500 MB free"):
        bpy.ops.nca.get_pytorch()
    monkeypatch.setattr(module("addon.training.folders"), "longest_path", lambda: 259)
    with pytest.raises(RuntimeError, match="too long for Windows"):
        bpy.ops.nca.get_pytorch()
    assert not chosen.exists()
    longest_user = PureWindowsPath("C:/Users", "u" * 20, "AppData/Local")
    usual = longest_user / pytorch.private_folders()[0].relative_to(chosen)
    module("addon.training.folders").check_length(usual)


def test_an_environment_in_the_extensions_folder_is_still_found(
    pytorch, module, preferences, tmp_path
):
    user_folder = bpy.utils.extension_path_user(pytorch.ADDON_ID)
    old = type(tmp_path)(user_folder, "pytorch-{}.{}".format(*sys.version_info))
    (python := module("addon.training.folders").python_in(old)).parent.mkdir(parents=True)
    python.touch(), (old / "ready.txt").write_text("2.8.0")
    preferences.pytorch_folder = str(tmp_path)
    assert pytorch.private_folders()[0].is_relative_to(tmp_path) and pytorch.find_python() == python


OFFERED = ["2.13.0", "2.13.0+cu130", "2.13.0+cu126", "2.11.0+cu128", "2.12.0+cpu"]
GTX_1060, RTX_3060, RTX_5070 = 6.1, 8.6, 12.0


@pytest.mark.parametrize(
    ("platform", "card", "offered", "chosen"),
    [
        ("linux-x64", False, OFFERED[:4], None),
        ("linux-x64", False, OFFERED, "2.12.0+cpu"),
        ("linux-x64", None, ["2.13.0+cpu", "2.13.0"], "2.13.0"),
        ("linux-x64", (GTX_1060, 580), OFFERED, "2.13.0+cu126"),
        ("linux-x64", (GTX_1060, 580), OFFERED[:2], None),
        ("linux-x64", (RTX_3060, 550), OFFERED, "2.13.0+cu126"),
        ("linux-x64", (RTX_5070, 590), OFFERED[:1], "2.13.0"),
        ("windows-x64", False, OFFERED[:4], "2.13.0"),
        ("windows-x64", (GTX_1060, 581), OFFERED, "2.13.0+cu126"),
        ("windows-x64", (RTX_3060, 581), OFFERED, "2.13.0+cu130"),
        ("windows-x64", (RTX_5070, 581), OFFERED, "2.13.0+cu130"),
        ("windows-x64", (RTX_5070, 576), OFFERED, "2.11.0+cu128"),
        ("windows-arm64", None, OFFERED, "2.12.0+cpu"),
        ("macos-x64", None, ["2.2.2"], "2.2.2"),
    ],
)
def test_each_machine_gets_a_build_that_runs_on_it(module, platform, card, offered, chosen):
    """`card` is False where GPU Build is off, and None where it is on and no card is found."""
    builds = module("addon.training.builds")
    found = builds.Card("Card", *card) if card else None
    build = builds.torch_build(gpu=card is not False, card=found, platform=platform)
    assert build.best(offered) == chosen
    if card or platform == "windows-arm64":
        assert build.index.endswith(f"/whl/{build.labels[0]}")


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.parametrize(
    ("script", "refusal"),
    [
        ("echo GT 710, 470.1, 3.5", "no longer runs on the GT 710"),
        ("echo GT 710, 566.3, 3.5; echo RTX 5070, 566.3, 12.0", "driver 570 or later for the RTX"),
        ("case $1 in *cap) exit 2;; esac; echo GTX 970, 472.12", "driver 528 or later"),
    ],
)
def test_a_card_that_no_build_runs_on_is_refused(module, tmp_path, monkeypatch, script, refusal):
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    builds = module("addon.training.builds")
    with pytest.raises(Exception, match=refusal):
        builds.torch_build(gpu=True, card=builds.nvidia_card.__wrapped__(), platform="linux-x64")


def test_the_preference_takes_an_executable_or_its_environment(pytorch, preferences, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/python").symlink_to(sys.executable)
    for text in (tmp_path, tmp_path / "bin/python"):
        preferences.python = str(text)
        assert pytorch.find_python() == tmp_path / "bin/python"
