"""Only a real Blender has translations: the `bpy` module is built without them."""

import json

import pytest

pytestmark = pytest.mark.slow

_SCRIPT = """
import json, pathlib, sys
import bpy

model, folder = sys.argv[-2], pathlib.Path(sys.argv[-1])
view = bpy.context.preferences.view
view.language = "ja_JP"
view.use_translate_interface = view.use_translate_new_dataname = True
bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
cube = bpy.context.object
cube.nca.preview_size = 32
bpy.ops.nca.apply(model=model)
cube.nca.use_displacement = True
bpy.ops.nca.bake(size=48, directory=str(folder))

tree = cube.active_material.node_tree
shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
sockets = [*shader.inputs, *tree.get_output_node("ALL").inputs]
facts = {
    "name": cube.name,
    "linked": sorted(socket.identifier for socket in sockets if socket.is_linked),
    "sizes": [node.image.size[0] for node in tree.nodes if node.type == "TEX_IMAGE"],
}
(folder / "facts.json").write_text(json.dumps(facts))
"""


def test_a_translated_interface_and_translated_names(blender, small_model_file, tmp_path):
    blender(
        "-b", "--python-exit-code", 1, "--python-expr", _SCRIPT, "--", small_model_file, tmp_path
    )
    facts = json.loads((tmp_path / "facts.json").read_text())
    assert not facts["name"].isascii() and (tmp_path / facts["name"] / "albedo.png").exists()
    assert facts["linked"] == ["Base Color", "Displacement", "Normal", "Roughness", "Surface"]
    assert facts["sizes"] == [48] * 5
