"""A Windows Python with `bpy` and PyTorch, run under Wine: `python -m tools.wine` sets it up.

It needs Wine and micromamba, and takes 2 GB in the development cache.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from pathlib import Path

from tools.environments import cache_folder

# The oldest PyTorch that users get, which is an Intel Mac's. The other tests have a recent one.
_BESIDE_BPY = (
    *("bpy==4.2.23", "numpy==1.26.4", "requests", "urllib3", "certifi", "idna"),
    *("charset-normalizer", "torch==2.2.2", "filelock", "typing_extensions", "sympy"),
    *("mpmath<1.4", "networkx", "jinja2", "markupsafe", "fsspec"),
)
# Kept apart, so that the add-on has only the wheels that its zip brings.
_FOR_ENGINE_TESTS = (
    *("pillow", "pillow-heif", "openexr", "trimesh", "xatlas", "colorama", "pytest", "pluggy"),
    *("iniconfig", "packaging", "pygments", "hypothesis", "sortedcontainers", "psutil"),
)

_KEY = hashlib.sha256(repr((_BESIDE_BPY, _FOR_ENGINE_TESTS)).encode()).hexdigest()[:10]
FOLDER = cache_folder() / f"wine-{_KEY}"
PYTHON, ENGINE_PACKAGES = FOLDER / "python" / "python.exe", FOLDER / "engine"
VARIABLES = {
    "WINEPREFIX": str(FOLDER / "prefix"),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree,mshtml=;winedbg.exe=d;ucrtbase=n,b",
    "LC_ALL": "C.UTF-8",
    "KMP_AFFINITY": "disabled",  # Intel's OpenMP asks for a call that Wine lacks
}


def windows_path(path: Path) -> str:
    return "Z:" + str(path.absolute()).replace("/", "\\")


def _run(*command: str | Path, **variables: str) -> None:
    subprocess.run(command, env=os.environ | variables, stdout=sys.stderr, check=True)


def _install(packages: Sequence[str], folder: Path) -> None:
    """Without `--no-deps`, pip would judge each dependency's conditions as on Linux."""
    downloads = FOLDER / "downloads"
    target = ("--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:")
    pip = (sys.executable, "-m", "pip", "download", "-q", "--no-deps", "--dest", downloads)
    _run(*pip, *target, *packages)
    for wheel in downloads.iterdir():
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(folder, [n for n in archive.namelist() if not n.endswith(".lib")])
    for libraries in folder.glob("*.data/platlib"):
        shutil.copytree(libraries, folder, dirs_exist_ok=True)
    shutil.rmtree(downloads)


def set_up() -> None:
    if (FOLDER / "ready").exists():
        return
    if missing := [name for name in ("wine", "micromamba") if not shutil.which(name)]:
        raise SystemExit(f"Running the Windows build needs {' and '.join(missing)} on PATH.")
    shutil.rmtree(FOLDER, ignore_errors=True)
    create = ("micromamba", "create", "-qy", "--platform", "win-64", "-c", "conda-forge")
    _run(*create, "-p", PYTHON.parent, "python=3.11", CONDA_OVERRIDE_WIN="10")
    for name in ("lib", "bin"):  # laid out as for Linux, they would hide Lib from Wine
        shutil.rmtree(PYTHON.parent / name, ignore_errors=True)
    _install(_BESIDE_BPY, PYTHON.parent / "Lib" / "site-packages")
    _install(_FOR_ENGINE_TESTS, ENGINE_PACKAGES)
    _run("wine", "wineboot", "-i", **VARIABLES)
    _run("wine", "winecfg", "-v", "win10", **VARIABLES)
    (FOLDER / "ready").touch()


if __name__ == "__main__":
    set_up()
