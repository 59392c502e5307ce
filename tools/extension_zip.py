"""Build the Blender extension: the sources, the presets, the kernels and the bundled wheels."""

import argparse
import json
import sys
import tomllib
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from nca_engine.files import replacing
from nca_engine.native.build import TARGETS, build, host_platform
from tools.bundled_wheels import BUNDLED, add_file, bundled_wheels
from tools.environments import ROOT, cache_folder
from tools.repository_index import write_index

_SHIPPED = ("__init__.py", "LICENSE", "addon", "shader_nodes", "nca_engine", "sample_assets")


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
        wheels = (wheel for each in BUNDLED for wheel in bundled_wheels(each, platform))
        contents |= {f"wheels/{wheel.name}": wheel for wheel in wheels}
    return contents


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
    with replacing(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
        add_file(archive, "blender_manifest.toml", manifest.encode())
        for name in sorted(contents):
            add_file(archive, name, contents[name].read_bytes())
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--platform", action="append", choices=TARGETS, help="default: this machine")
    which.add_argument("--all-platforms", action="store_true", help="one large zip for them all")
    which.add_argument("--repository", action="store_true", help="a zip for each, and index.json")
    parser.add_argument("--output", type=Path, default=ROOT / "dist", metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.repository:
        zips = [build_zip(arguments.output, [platform]) for platform in TARGETS]
        print(*zips, write_index(zips), sep="\n")
    else:
        chosen = tuple(TARGETS) if arguments.all_platforms else arguments.platform
        print(build_zip(arguments.output, chosen or [host_platform()]))


if __name__ == "__main__":
    main()
