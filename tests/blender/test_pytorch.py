"""Get PyTorch, with real pip and tiny stand-in wheels in a folder. No index is ever asked."""

import os
import subprocess
import sys
import zipfile

import bpy
import pytest


def write_wheel(folder, name, version, source=""):
    info = f"{name}-{version}.dist-info"
    files = {
        f"{name}.py": f"__version__ = {version!r}\n{source}",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)


@pytest.fixture
def pytorch(module, monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    write_wheel(tmp_path, "numpy", "1.0")
    system, pytorch = bpy.context.preferences.system, module("addon.training.pytorch")
    system.use_online_access = True
    yield pytorch
    system.use_online_access = False
    module("addon.training.activity").shut_down()
    (pytorch.private_folder() / "ready.txt").unlink(missing_ok=True)


def test_a_failure_is_explained_and_a_retry_takes_the_cpu_build(pytorch, tmp_path):
    write_wheel(tmp_path, "torch", "1.0+cpu", "raise ImportError('a library is missing')")
    with pytest.raises(RuntimeError, match="a library is missing"):
        bpy.ops.nca.get_pytorch()
    assert not pytorch.private_folder().exists()

    for version in ("2.0+cpu", "2.0+cu126", "3.0"):
        write_wheel(tmp_path, "torch", version)
    assert bpy.ops.nca.get_pytorch() == {"FINISHED"}

    python = pytorch.find_python()
    assert python.is_relative_to(os.environ["BLENDER_USER_RESOURCES"])
    asked = [python, "-c", "import torch; print(torch.__version__)"]
    assert subprocess.check_output(asked, text=True).strip() == "2.0+cpu"


def test_offline_nothing_is_started(pytorch, module):
    bpy.context.preferences.system.use_online_access = False
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        bpy.ops.nca.get_pytorch()
    assert module("addon.training.activity").now.installation is None


def test_cancelling_leaves_nothing(pytorch):
    installation = pytorch.start_installation()
    bpy.ops.nca.cancel_pytorch()
    assert not (installation.running or installation.error or pytorch.private_folder().exists())


@pytest.mark.parametrize(
    ("system", "gpu", "offered", "chosen"),
    [
        ("linux", False, ["2.9.0", "2.8.0+cu126"], None),
        ("linux", False, ["2.9.0", "2.8.0+cpu", "2.7.0+cpu"], "2.8.0+cpu"),
        ("linux", True, ["2.9.0+cpu", "2.9.0"], "2.9.0"),
        ("win32", False, ["2.9.0+cu126", "2.9.0"], "2.9.0"),
        ("win32", True, ["2.9.0", "2.8.0+cu126"], "2.8.0+cu126"),
        ("darwin", False, ["2.9.0"], "2.9.0"),
    ],
)
def test_each_system_gets_the_build_asked_for(module, system, gpu, offered, chosen):
    build = module("addon.training.environment").torch_build(gpu=gpu, system=system)
    assert build.best(offered) == chosen


def test_the_preference_takes_an_executable_or_its_environment(pytorch, module, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/python").symlink_to(sys.executable)
    preferences = module("addon.properties.preferences").preferences()
    try:
        for text in (tmp_path, tmp_path / "bin/python"):
            preferences.python = str(text)
            assert pytorch.find_python() == tmp_path / "bin/python"
    finally:
        preferences.python = ""
