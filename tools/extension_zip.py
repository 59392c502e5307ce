"""Build the Blender extension: the sources, the presets, the kernels and the bundled wheels."""

import argparse
import json
import subprocess
import sys
import tomllib
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from nca_engine.files import replacing
from nca_engine.native.build import TARGETS, build
from tools.environments import ROOT, cache_folder

_BUNDLED = ("pillow==13.0.0", "pillow-heif==1.9.0", "openexr==3.5.3")

# Blender installs only the wheels whose tags fit its own platform and Python.
_BLENDER_PYTHONS = ("3.11", "3.13")
_WHEEL_PLATFORMS = {
    "linux-x64": "manylinux_2_28_x86_64",
    "linux-arm64": "manylinux_2_28_aarch64",
    "windows-x64": "win_amd64",
    "windows-arm64": "win_arm64",
    "macos-x64": "macosx_11_0_x86_64",
    "macos-arm64": "macosx_11_0_arm64",
}

_SHIPPED = ("__init__.py", "LICENSE", "addon", "shader_nodes", "nca_engine", "sample_assets")


def _wheel(requirement: str, python: str, platform: str) -> Path:
    folder = cache_folder() / "wheels" / f"{requirement.replace('==', '-')}-{python}-{platform}"
    if not any(map(zipfile.is_zipfile, folder.glob("*.whl"))):
        target = ["--python-version", python, "--platform", _WHEEL_PLATFORMS[platform]]
        options = ["-q", "--no-deps", "--only-binary", ":all:", "--dest", str(folder), *target]
        subprocess.run([sys.executable, "-m", "pip", "download", *options, requirement], check=True)
    return next(folder.glob("*.whl"))


def _sources() -> Iterator[Path]:
    local_kernels = ROOT / "nca_engine" / "native" / "lib"
    for name in _SHIPPED:
        for path in (ROOT / name, *(ROOT / name).rglob("*")):
            parts = path.relative_to(ROOT).parts
            hidden = any(part.startswith((".", "__pycache__")) for part in parts)
            if path.is_file() and not hidden and local_kernels not in path.parents:
                yield path


def _contents(platforms: Sequence[str]) -> dict[str, Path]:
    """The file behind each name in the zip, but for the manifest."""
    contents = {path.relative_to(ROOT).as_posix(): path for path in _sources()}
    for platform in platforms:
        print(f"Kernels and wheels for {platform}", file=sys.stderr)
        kernels = build(platform, folder=cache_folder() / "kernels")
        contents[f"nca_engine/native/lib/{kernels.name}"] = kernels
        for requirement in _BUNDLED:
            for python in _BLENDER_PYTHONS:
                wheel = _wheel(requirement, python, platform)
                contents[f"wheels/{wheel.name}"] = wheel
    return contents


def _add(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    """With a fixed date and mode, the same sources give the same zip."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o100644 << 16
    archive.writestr(entry, data, zipfile.ZIP_DEFLATED)


def build_zip(folder: Path, platforms: Sequence[str] = tuple(TARGETS)) -> Path:
    contents = _contents(platforms)
    wheels = sorted(f"./{name}" for name in contents if name.startswith("wheels/"))
    manifest = (
        f"platforms = {json.dumps(list(platforms))}\nwheels = {json.dumps(wheels, indent=2)}\n"
        + (ROOT / "blender_manifest.toml").read_text("utf-8")
    )
    fields = tomllib.loads(manifest)
    only = () if set(platforms) == set(TARGETS) else platforms
    path = folder / ("-".join([fields["id"], fields["version"], *only]) + ".zip")
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        _add(archive, "blender_manifest.toml", manifest.encode())
        for name in sorted(contents):
            _add(archive, name, contents[name].read_bytes())
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", action="append", choices=TARGETS, help="default: all")
    parser.add_argument("--output", type=Path, default=ROOT / "dist", metavar="FOLDER")
    arguments = parser.parse_args()
    print(build_zip(arguments.output, arguments.platform or tuple(TARGETS)))
