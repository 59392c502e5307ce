"""The zips for every platform, and the repository that serves them."""

import itertools
import json
import shutil
import struct
import sys
import tomllib
import zipfile
from io import BytesIO

import pytest

from nca_engine.native.build import TARGETS, host_platform, library_path
from tests.install.real_blender import built_zip
from tests.programs import run
from tools.repository_index import write_index

pytestmark = pytest.mark.slow

_INSTALL_FROM_THE_REPOSITORY = """
import sys, tomllib, bpy
preferences = bpy.context.preferences
preferences.system.use_online_access = True
repositories = preferences.extensions.repos
if "ours" not in repositories:
    for other in list(repositories):
        repositories.remove(other)
    repositories.new(name="ours", module="ours", remote_url=sys.argv[-1])
    bpy.ops.extensions.repo_sync_all()
    bpy.ops.extensions.package_install(repo_index=0, pkg_id="living_textures")
    bpy.ops.wm.save_userpref()
else:
    bpy.ops.extensions.repo_sync_all()
    bpy.ops.extensions.package_upgrade_all()
bpy.context.object.nca.preview_size, bpy.context.object.nca.scale = 64, 16
assert bpy.ops.nca.apply(model="pebbles") == {"FINISHED"}
"""


@pytest.fixture(scope="module")
def served(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    run(sys.executable, repository / "tools/dev.py", "build", "--repository", "--output", folder)
    return folder


def contents(path):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return files, tomllib.loads(files["blender_manifest.toml"].decode())


def test_a_plain_build_is_for_this_machine_and_another_for_all(extension_zip, tmp_path):
    assert contents(extension_zip)[1]["platforms"] == [host_platform()]
    files, manifest = contents(built_zip(tmp_path, "--all-platforms"))
    assert manifest["platforms"] == list(TARGETS)
    assert {f"nca_engine/native/lib/{library_path(each).name}" for each in TARGETS} <= files.keys()


@pytest.mark.parametrize("platform", TARGETS)
def test_each_zip_is_small_and_has_what_its_platform_needs(served, platform):
    (path,) = served.glob(f"*-{platform}.zip")
    files, manifest = contents(path)
    assert path.stat().st_size < 30_000_000 and manifest["platforms"] == [platform]
    kernels = [name for name in files if "/kernels-" in name]
    assert kernels == [f"nca_engine/native/lib/{library_path(platform).name}"]
    assert "sample_assets/presets/pebbles.nca" in files
    assert not [name for name in files if name.startswith(("tests", "tools")) or ".pyc" in name]
    for package, python in itertools.product(("pillow-", "pillow_heif", "openexr"), ("311", "313")):
        (wheel,) = [name for name in manifest["wheels"] if package in name and python in name]
        names = " ".join(zipfile.ZipFile(BytesIO(files[wheel.removeprefix("./")])).namelist())
        assert f"{python}-" in names and ".data/" not in names


@pytest.mark.parametrize("platform", ["macos-x64", "macos-arm64"])
def test_the_mac_kernels_ask_for_macos_11(served, platform):
    files, _ = contents(next(served.glob(f"*-{platform}.zip")))
    library, at, commands = files[f"nca_engine/native/lib/kernels-{platform}.dylib"], 32, {}
    for _ in range(struct.unpack_from("<I", library, 16)[0]):  # Mach-O's load commands
        command, size = struct.unpack_from("<2I", library, at)
        commands[command], at = library[at : at + size], at + size
    build_version = commands[0x32]
    assert struct.unpack_from("<2I", build_version, 8) == (1, 11 << 16)


def test_the_index_says_what_blenders_own_would(served, blender, tmp_path):
    folder = shutil.copytree(served, tmp_path / "copy")
    blender("-c", "extension", "server-generate", "--repo-dir", folder)
    ours, theirs = (json.loads((each / "index.json").read_text()) for each in (served, folder))
    by_file = {entry["archive_url"]: entry for entry in ours["data"]}
    assert ours["version"] == theirs["version"] and len(by_file) == len(theirs["data"]) == 6
    for entry in theirs["data"]:
        assert entry.items() <= by_file[entry["archive_url"]].items()


def test_blender_installs_and_updates_from_the_index(served, blender_program, tmp_path):
    folder, resources = shutil.copytree(served, tmp_path / "copy"), tmp_path / "user"
    resources.mkdir()

    def installed_manifest():
        script = ("--python-exit-code", "1", "--python-expr", _INSTALL_FROM_THE_REPOSITORY)
        variables = {"BLENDER_USER_RESOURCES": str(resources)}
        url = (folder / "index.json").as_uri()
        run(*blender_program, "-b", *script, "--", url, variables=variables)
        path = resources / "extensions/ours/living_textures/blender_manifest.toml"
        return tomllib.loads(path.read_text("utf-8"))

    first = installed_manifest()
    assert first["platforms"] == [host_platform()]
    files, _ = contents(next(folder.glob(f"*-{host_platform()}.zip")))
    old = f'\nversion = "{first["version"]}"'.encode()
    with zipfile.ZipFile(folder / "later.zip", "w") as archive:
        for name, data in files.items():
            is_manifest = name == "blender_manifest.toml"
            archive.writestr(
                name, data.replace(old, b'\nversion = "99.0.0"') if is_manifest else data
            )
    write_index([folder / "later.zip"])
    assert installed_manifest()["version"] == "99.0.0"
