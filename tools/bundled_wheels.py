"""The wheels that the extension bundles, repacked so that every Blender can use them.

Where a package's builds for Blender's Pythons share libraries, they become one wheel. No file of
theirs is changed or left out, since Blender lets other add-ons use them too.
"""

import base64
import hashlib
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from nca_engine.files import replacing
from tools.environments import cache_folder

BUNDLED = ("pillow==13.0.0", "pillow-heif==1.9.0", "openexr==3.5.3")
BLENDER_PYTHONS = ("3.11", "3.13")
WHEEL_PLATFORMS = {
    "linux-x64": "manylinux_2_28_x86_64",
    "linux-arm64": "manylinux_2_28_aarch64",
    "windows-x64": "win_amd64",
    "windows-arm64": "win_arm64",
    "macos-x64": "macosx_11_0_x86_64",
    "macos-arm64": "macosx_11_0_arm64",
}


def add_file(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    """With a fixed date and mode, the same files give the same zip."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o100644 << 16
    archive.writestr(entry, data, archive.compression)


def installed_files(wheel: Path) -> dict[str, bytes]:
    """By their paths under `site-packages`.

    Blender 4.2 and 4.3 would leave `.data/platlib` where it is, and Windows' DLLs are in it.
    """
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        return {re.sub(r"^[^/]+\.data/(plat|pure)lib/", "", n): archive.read(n) for n in names}


def _record(files: dict[str, bytes], own_name: str) -> bytes:
    def line(name: str) -> str:
        digest = base64.urlsafe_b64encode(hashlib.sha256(files[name]).digest()).rstrip(b"=")
        return f"{name},sha256={digest.decode()},{len(files[name])}\n"

    return ("".join(map(line, sorted(files.keys() - {own_name}))) + f"{own_name},,\n").encode()


def merged_files(wheels: list[Path]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for wheel in wheels:
        for name, data in installed_files(wheel).items():
            if name.endswith(".dist-info/WHEEL") and name in files:
                tags = b"".join(re.findall(rb"Tag: .*\n", data))
                files[name] = files[name].rstrip() + b"\n" + tags
            elif files.setdefault(name, data) != data and ".dist-info/" not in name:
                raise SystemExit(f"{wheel.name} and {wheels[0].name} differ in {name}.")
    record = next(name for name in files if name.endswith(".dist-info/RECORD"))
    return files | {record: _record(files, record)}


def _downloaded(requirement: str, python: str, platform: str) -> Path:
    folder = cache_folder() / "wheels" / f"{requirement.replace('==', '-')}-{python}-{platform}"
    if not any(map(zipfile.is_zipfile, folder.glob("*.whl"))):
        target = ["--python-version", python, "--platform", WHEEL_PLATFORMS[platform]]
        options = ["-q", "--no-deps", "--only-binary", ":all:", "--dest", str(folder), *target]
        subprocess.run([sys.executable, "-m", "pip", "download", *options, requirement], check=True)
    return next(folder.glob("*.whl"))


def _repacked(wheels: list[Path], method: int) -> Path:
    package, version, *_, platforms = wheels[-1].stem.split("-")
    pythons = ".".join(wheel.stem.split("-")[-3] for wheel in wheels)
    recipe = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:10]
    name = f"{package}-{version}-{pythons}-{pythons}-{platforms}.whl"
    path = cache_folder() / "wheels" / f"repacked-{recipe}" / name
    if not path.exists():
        with replacing(path) as temporary, zipfile.ZipFile(temporary, "w", method) as archive:
            for member, data in sorted(merged_files(wheels).items()):
                add_file(archive, member, data)
    return path


def bundled_wheels(requirement: str, platform: str) -> list[Path]:
    """Windows' builds share little and a Mac's nothing, so they get LZMA, which Blender reads."""
    wheels = [_downloaded(requirement, python, platform) for python in BLENDER_PYTHONS]
    groups = [[wheel] for wheel in wheels] if platform.startswith("macos") else [wheels]
    method = zipfile.ZIP_DEFLATED if platform.startswith("linux") else zipfile.ZIP_LZMA
    return [_repacked(group, method) for group in groups]
