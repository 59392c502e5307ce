"""Virtual environments for development, kept outside the checkout and shared between clones.

Only the standard library is used here, since this runs before anything is installed.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

BPY_RELEASES = {"4.2": ("3.11", ["bpy==4.2.*", "numpy<2"]), "newest": ("3.13", ["bpy"])}
"""For each release that is tested, the Python that it needs and what to install."""

_TORCH_VERSION = "2.13.0"
_TORCH_CPU_INDEX = "https://download.pytorch.org/whl/cpu"


def cache_folder() -> Path:
    chosen = os.environ.get("LIVING_TEXTURES_DEV_CACHE")
    return Path(chosen).resolve() if chosen else Path.home() / ".cache" / "living-textures-dev"


def requirements(*extras: str) -> list[str]:
    """The project's dependencies and those of `extras`."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    optional = project["optional-dependencies"]
    return [*project["dependencies"], *(line for extra in extras for line in optional[extra])]


def build_requirements() -> list[str]:
    return tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["build-system"]["requires"]


def _candidates(version: str) -> Iterator[list[str]]:
    yield [sys.executable]
    yield [f"python{version}"]
    yield ["py", f"-{version}"]
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for python in sorted(pyenv.glob(f"versions/{version}.*/bin/python"), reverse=True):
        yield [str(python)]
    if shutil.which("uv"):
        listed = subprocess.run(["uv", "python", "find", version], capture_output=True, text=True)
        yield [listed.stdout.strip()]


def find_python(version: str) -> str | None:
    """An interpreter of that minor version. Each is run, since a shim may lead nowhere."""
    probe = "import ensurepip, sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in _candidates(version):
        if shutil.which(command[0]):
            answer = subprocess.run([*command, "-c", probe], capture_output=True, text=True).stdout
            if answer.startswith(f"{version} "):
                return answer.strip().partition(" ")[2]
    return None


def executable(folder: Path, name: str = "python") -> Path:
    return folder / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def pip_install(python: Path, *arguments: str) -> None:
    subprocess.run([python, "-m", "pip", "install", "-q", *arguments], check=True)


def install_cpu_torch(python: Path, *options: str) -> None:
    """On Linux, plain `torch` is a CUDA build of several gigabytes, so `+cpu` is asked for."""
    if sys.platform != "linux":
        pip_install(python, f"torch=={_TORCH_VERSION}", *options)
        return
    wanted = f"torch=={_TORCH_VERSION}+cpu"
    try:
        pip_install(python, wanted, *options)
    except subprocess.CalledProcessError:
        print("Trying PyTorch's own index for the CPU build.", file=sys.stderr)
        pip_install(python, wanted, "--index-url", _TORCH_CPU_INDEX, *options)


def environment(version: str, packages: Sequence[str]) -> Path:
    """The interpreter of an environment that holds `packages`, made on first use."""
    key = hashlib.sha256(repr((_TORCH_VERSION, sorted(packages))).encode()).hexdigest()[:10]
    folder = cache_folder() / f"python{version}-{key}"
    python, ready = executable(folder), folder / "ready"
    if ready.exists() and python.exists():
        return python

    base = find_python(version)
    if base is None:
        raise SystemExit(f"This needs Python {version}. Install it, on PATH or with pyenv or uv.")
    print(f"Setting up {folder}. This happens once.", file=sys.stderr)
    subprocess.run([base, "-m", "venv", "--clear", folder], check=True)
    if any(package.startswith("torch") for package in packages):
        install_cpu_torch(python)
    pip_install(python, *packages)
    ready.touch()
    return python
