"""Blender set up in other ways than the factory's."""

import json
import shutil
import sys

import addon_utils
import bpy
import pytest

from tests.programs import run

# As in ACES configs, no colour space is called "sRGB" or "Non-Color".
_ACES_LIKE = """\
ocio_profile_version: 2
roles: {default: ACEScg, scene_linear: ACEScg, color_picking: ACEScg, texture_paint: ACEScg,
        data: Raw}
displays:
  Monitor: [!<View> {name: Plain, colorspace: sRGB - Texture}]
colorspaces:
  - !<ColorSpace> {name: ACEScg}
  - !<ColorSpace> {name: Raw, isdata: true}
  - !<ColorSpace>
    name: sRGB - Texture
    to_scene_reference: !<ExponentWithLinearTransform> {gamma: 2.4, offset: 0.055}
"""

_IN_A_NEW_BLENDER = """
import json, os, pathlib, sys
import bpy, addon_utils

model, folder = sys.argv[1], pathlib.Path(sys.argv[2])
before = set(sys.modules)
addon_utils.enable("bl_ext.user_default.living_textures", default_set=True, refresh_handled=True)
facts = {"enabling": sorted(set(sys.modules) - before)}

def spaces():
    nodes = bpy.context.object.active_material.node_tree.nodes
    return {n.label: n.image.colorspace_settings.name for n in nodes if n.type == "TEX_IMAGE"}

bpy.context.object.nca.preview_size = 32
bpy.ops.nca.apply(model=model)
facts["preview"] = spaces()
bpy.context.object.name = "\\u77f3"
bpy.ops.nca.bake(size=32, directory=str(folder / "aces"))
facts["baked"], facts["torch"] = spaces(), "torch" in sys.modules
(folder / "facts.json").write_text(json.dumps(facts))
os._exit(0)  # bpy 4.2 crashes as Python ends
"""


def listing(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def other_blender(repository, model_file, tmp_path_factory):
    """A new process with an ACES-like config, a C locale, and the add-on under an awkward path."""
    folder = tmp_path_factory.mktemp("set-up")
    install = folder / "Пользователь 1/extensions/user_default/living_textures"
    for name in ("addon", "shader_nodes", "nca_engine"):
        shutil.copytree(repository / name, install / name)
    for name in ("__init__.py", "blender_manifest.toml"):
        shutil.copy(repository / name, install)
    (folder / "config.ocio").write_text(_ACES_LIKE)
    before = listing(install)
    variables = {
        "BLENDER_USER_RESOURCES": str(install.parents[2]),
        "OCIO": str(folder / "config.ocio"),
        "LC_ALL": "C",
    }
    run(
        sys.executable,
        "-Bc",
        _IN_A_NEW_BLENDER,
        model_file,
        folder,
        cwd=folder,
        variables=variables,
    )
    facts = json.loads((folder / "facts.json").read_text())
    return facts | {"folder": folder, "install_untouched": listing(install) == before}


def test_enabling_imports_neither_numpy_nor_the_engine(other_blender):
    imported = other_blender["enabling"]
    assert not {"numpy", "PIL", "hashlib", "logging", "subprocess"} & set(imported)
    engine = {name.split(".")[-1] for name in imported if ".nca_engine." in name}
    assert engine == {"adjustments", "errors", "forwarding", "keys", "lengths", "progress"}
    assert not other_blender["torch"]


def test_nothing_is_written_where_the_add_on_is_installed(other_blender):
    assert other_blender["install_untouched"]


def test_an_aces_config_gets_its_own_colour_spaces_and_the_same_files(
    other_blender, cube, model_file, tmp_path
):
    for spaces in (other_blender["preview"], other_blender["baked"]):
        assert spaces.pop("Albedo") == "sRGB - Texture" and set(spaces.values()) == {"Raw"}
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.bake(size=32, directory=str(tmp_path))
    for file in (tmp_path / "Cube").glob("*.png"):
        assert file.read_bytes() == (other_blender["folder"] / "aces/石" / file.name).read_bytes()


def test_disabling_leaves_nothing_and_enabling_again_finds_the_texture(cube, model_file, extension):
    bpy.ops.nca.apply(model=model_file)
    addon_utils.disable(extension, default_set=True)
    left = [name for name in dir(bpy.types) if name.startswith("NCA_")]
    for owner in (bpy.types.Object, bpy.types.Scene, bpy.types.WindowManager):
        left += [p.identifier for p in owner.bl_rna.properties if p.identifier.startswith("nca")]
    addon_utils.enable(extension, default_set=True)
    assert not left
    bpy.ops.nca.remove()
    assert cube.active_material.name == "Material"
