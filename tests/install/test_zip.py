import json
import sys
import tomllib

import pytest

from tests.programs import run
from tools.system_packages import BPY_LIBRARIES

_INSTALL_AND_USE = """
import importlib, json, os, pathlib, sys
import bpy

zip_path, exemplar, result = sys.argv[1:]

def install():
    bpy.ops.extensions.package_install_files(
        filepath=zip_path, repo="user_default", enable_on_install=True
    )

install()
engine = "bl_ext.user_default.living_textures.nca_engine"
importlib.import_module(f"{engine}.exemplars.reading").read_exemplar(pathlib.Path(exemplar))
bpy.context.object.nca.preview_size, bpy.context.object.nca.scale = 64, 16
bpy.ops.nca.apply(model="pebbles")
install()  # as an upgrade does
bpy.context.scene.frame_set(2)
maps = pathlib.Path("/proc/self/maps")
loaded = maps.read_text().splitlines() if maps.exists() else []

facts = {
    "old kernels": [line for line in loaded if "/kernels-" in line and "(deleted)" in line],
    "backend": importlib.import_module(f"{engine}.native.library").backend(),
    "living": bpy.context.object.nca.is_living,
    "torch": "torch" in sys.modules,
}
pathlib.Path(result).write_text(json.dumps(facts))
os._exit(0)  # bpy 4.2 crashes as Python ends, once any add-on has run
"""


def test_the_manifest_and_the_wheel_have_one_version(repository):
    manifest = tomllib.loads((repository / "blender_manifest.toml").read_text("utf-8"))
    project = tomllib.loads((repository / "pyproject.toml").read_text("utf-8"))["project"]
    assert manifest["version"] == project["version"]


@pytest.mark.slow
@pytest.mark.needs(*BPY_LIBRARIES)
def test_bpy_installs_and_upgrades_the_zip_and_takes_the_wheels_for_its_own_python(
    extension_zip, exemplar, tmp_path
):
    resources, result = tmp_path / "resources", tmp_path / "result.json"
    resources.mkdir()
    arguments = ("-c", _INSTALL_AND_USE, extension_zip, exemplar, result)
    variables = {"BLENDER_USER_RESOURCES": str(resources)}
    run(sys.executable, *arguments, cwd=tmp_path, variables=variables)
    facts = json.loads(result.read_text())
    assert (facts["backend"], facts["living"], facts["torch"]) == ("native", True, False)
    assert facts["old kernels"] == []

    # The bpy module prefers this environment's own copies, so the unpacked ones are loaded apart.
    (unpacked,) = resources.glob("extensions/.local/lib/*/site-packages")
    load = "import OpenEXR, PIL._imaging as pil; print(OpenEXR.__file__, pil.__file__)"
    loaded = run(sys.executable, "-c", load, cwd=tmp_path, variables={"PYTHONPATH": str(unpacked)})
    assert loaded.stdout.count(str(unpacked)) == 2
