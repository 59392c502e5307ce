"""A bake is what the render shows, as Blender's own renders tell."""

import bpy
import numpy as np
import pytest

from nca_engine.images.colour import linear_to_srgb, srgb_to_linear
from nca_engine.vectors import unit
from tests.blender.layers.stacks import chequered, painted, shader, two_slots
from tests.blender.looking import difference, shot, use_engine
from tests.blender.scenes import inventory, node_of_type
from tests.blender.timeline.frames import keyframe, read

SIZE = 768


@pytest.fixture(autouse=True)
def _view(lit, cube):
    cube.nca.render_size = SIZE


def bake(folder, **options):
    assert bpy.ops.nca.bake(size=SIZE, directory=str(folder), **options) == {"FINISHED"}


def has_groups(obj):
    groups = (
        n.node_tree
        for s in obj.material_slots
        for n in s.material.node_tree.nodes
        if n.type == "GROUP"
    )
    return any("glTF" not in group.name for group in groups)


@pytest.mark.parametrize(
    "base",
    [
        "ours",
        *(
            pytest.param(each, marks=pytest.mark.slow)
            for each in ("theirs", "two slots", "other uvs")
        ),
    ],
)
def test_the_flattened_material_renders_as_the_live_one(cube, add_layer, relatives, tmp_path, base):
    theirs = cube.active_material
    chequered(theirs, 8, "ShaderNodeTexNoise")
    node_of_type(theirs, "BUMP").inputs["Distance"].default_value = 0.2
    shader(theirs).inputs["Metallic"].default_value = 0.5
    if base == "ours":
        bpy.ops.nca.apply(model=relatives[1])
        cube.nca.value, cube.nca.normal_strength, cube.nca.emission_strength = 0.6, 0.5, 0.3
    elif base == "two slots":
        two_slots(cube)
    elif base == "other uvs":
        for loop in cube.data.uv_layers[0].uv:
            loop.vector *= 1.7
    add_layer(all_slots=True, coverage=0.4, thickness=0.05, hue=0.2, roughness=0.6, ao_strength=0.5)
    add_layer(relatives[1], mask_mode="EDGES", coverage=0.7, saturation=1.5, glow=0.5)
    live = shot(tmp_path / "a")
    bake(tmp_path)
    assert not has_groups(cube)
    assert difference(live, shot(tmp_path / "a")) < 2
    bake(tmp_path)
    assert len([path for path in tmp_path.iterdir() if path.is_dir()]) == len(cube.material_slots)
    cube.nca.layers[0].seed += 0
    assert has_groups(cube) and difference(live, shot(tmp_path / "a")) < 0.1
    bake(tmp_path)
    bpy.ops.nca.remove()
    assert (
        cube.data.materials[0] == theirs and len(bpy.data.materials) == len(cube.material_slots) + 1
    )


@pytest.mark.slow
@pytest.mark.needs("libEGL.so.1")
def test_eevee_shows_what_cycles_does(cube, add_layer, relatives, tmp_path):
    """Data maps too, which it once read as sRGB until the file was opened again."""
    bpy.ops.nca.apply(model=relatives[0])
    cube.nca.playback, cube.nca.preview_size = False, 256
    add_layer(mask_mode="TOP", hue=0.3)
    bpy.data.objects["Light"].data.use_shadow = False
    cycles = shot(tmp_path / "a")
    use_engine("eevee", 96)
    assert difference(cycles, shot(tmp_path / "a")) < 4


def test_adjustments_are_instant_keyframable_and_baked(cube, model_file, scene, module, tmp_path):
    bpy.ops.nca.apply(model=model_file)
    cube.nca.speed, nodes = 0, len(cube.active_material.node_tree.nodes)
    plain, record = shot(tmp_path / "a"), module("addon.live.records").record_of(cube.nca)
    shown = record.shown
    cube.nca.hue, cube.nca.glow = 0.8, 0.3
    assert record.shown is shown
    adjusted = shot(tmp_path / "a")
    assert difference(plain, adjusted) > 5
    cube.nca.hue, cube.nca.glow = 0.5, 0
    assert len(cube.active_material.node_tree.nodes) == nodes
    cube.nca.playback = False
    keyframe(cube.nca, "hue", {1: 0.5, 4: 0.8})
    keyframe(cube.nca, "glow", {1: 0, 4: 0.3})
    cube.nca.preview_size = SIZE
    for frame, wanted in ((1, plain), (4, adjusted)):
        scene.frame_current = frame
        assert difference(wanted, shot(tmp_path / "a")) < 0.1
    bake(tmp_path)
    assert not has_groups(cube) and difference(adjusted, shot(tmp_path / "a")) < 2


def test_thickness_moves_the_surface_alike_when_live_and_baked(cube, add_layer, scene, tmp_path):
    modifier = cube.modifiers.new("Fine", "SUBSURF")
    modifier.subdivision_type, modifier.render_levels = "SIMPLE", 5
    layer = add_layer(mask_mode="TOP", thickness=0.3)
    area = shot(tmp_path / "a")[..., 3].sum()
    layer.use_displacement = True
    proud = shot(tmp_path / "a")[..., 3].sum()
    bake(tmp_path)
    assert proud > 1.03 * area and shot(tmp_path / "a")[..., 3].sum() == pytest.approx(
        proud, rel=0.01
    )


def test_a_baked_animation_plays_as_the_live_frames_render(cube, add_layer, scene, tmp_path):
    scene.frame_end = 3
    keyframe(layer := add_layer(), "coverage", {1: 0, 3: 0.7})
    keyframe(layer, "value", {1: 1, 3: 0.3})
    scene.render.filepath, scene.render.use_persistent_data = str(tmp_path / "live#"), True
    bpy.ops.render.render(animation=True)
    bpy.ops.nca.bake_animation(size=SIZE, directory=str(tmp_path))
    scene.render.filepath = str(tmp_path / "baked#")
    bpy.ops.render.render(animation=True)
    live, baked = ([read(tmp_path / f"{n}{f}.exr") for f in (1, 2, 3)] for n in ("live", "baked"))
    assert not has_groups(cube) and np.abs(live[2] - live[1]).mean() > 0.02
    assert np.abs(np.array(live) - baked).mean() < 0.004


def test_each_layer_is_written_with_its_mask_and_the_scene_stays(cube, add_layer, tmp_path):
    add_layer(coverage=0.5)
    add_layer(mask_mode="TOP")
    before = inventory()
    bake(tmp_path, each_layer=True)
    masks = [read(tmp_path / f"Cube/layer_{number}/mask.png") for number in (1, 2)]
    assert masks[0].mean() > masks[1].mean() > 0.02 and inventory() == before


@pytest.mark.slow
def test_an_export_copy_wears_the_flattened_stack(cube, add_layer, tmp_path):
    two_slots(cube)
    add_layer(all_slots=True, coverage=0.5, glow=0.4)
    live = shot(tmp_path / "a")
    bpy.ops.nca.export_copy(size=SIZE, directory=str(tmp_path))
    cube.hide_render = True
    assert len(bpy.context.object.material_slots) == 1 and not has_groups(bpy.context.object)
    assert difference(live, shot(tmp_path / "a")) < 5


def recolour(material):
    """Halve the colour's light, with a node of the artist's own."""
    tree, base = material.node_tree, shader(material).inputs["Base Color"]
    tint = tree.nodes.new("ShaderNodeHueSaturation")
    tint.inputs["Value"].default_value = 0.5
    tree.links.new(base.links[0].from_socket, tint.inputs["Color"])
    tree.links.new(tint.outputs[0], base)
    return tint


def test_a_recoloured_material_bakes_in_its_new_colour(cube, model_file, tmp_path, capfd):
    bpy.ops.nca.apply(model=model_file)
    bake(tmp_path)
    names = ("albedo", "normal", "hra")
    plain = {name: read(tmp_path / f"Cube/{name}.png") for name in names}
    cube.nca.playback = True
    recolour(cube.active_material)
    live = shot(tmp_path / "a")
    bake(tmp_path)
    own = {name: read(tmp_path / f"Cube/{name}.png") for name in names}
    own["albedo"] = linear_to_srgb(2 * srgb_to_linear(own["albedo"]))
    plain["normal"] = 0.5 + 0.5 * unit(2 * plain["normal"] - 1)
    assert all(np.abs(own[name] - plain[name]).mean() < 0.01 for name in names)
    assert difference(live, shot(tmp_path / "a")) < 2 and "Warning" not in capfd.readouterr().out


def test_the_artists_own_displacement_is_baked(cube, add_layer, tmp_path):
    modifier = cube.modifiers.new("Fine", "SUBSURF")
    modifier.subdivision_type, modifier.render_levels = "SIMPLE", 3
    tree, cube.active_material.displacement_method = cube.active_material.node_tree, "BOTH"
    (lift := tree.nodes.new("ShaderNodeDisplacement")).inputs["Height"].default_value = 0.3
    lift.inputs["Scale"].default_value = 1
    tree.links.new(lift.outputs[0], tree.get_output_node("CYCLES").inputs["Displacement"])
    add_layer(coverage=0)
    area = shot(tmp_path / "a")[..., 3].sum()
    bake(tmp_path)
    assert read(tmp_path / "Cube/hra.png")[..., 0].mean() < 0.1
    assert shot(tmp_path / "a")[..., 3].sum() == pytest.approx(area, rel=0.01)


def test_what_cannot_be_baked_is_said(cube, add_layer, model_file, tmp_path, capfd):
    bpy.ops.nca.apply(model=model_file)
    add_layer(coverage=0)
    tint = recolour(cube.active_material)
    node_of_type(cube.active_material, "MAPPING").inputs["Scale"].default_value = (2, 2, 2)
    bake(tmp_path)
    printed = capfd.readouterr().out
    assert "leave out your changes to" in printed and f"{tint.name}, Mapping" in printed

    bpy.ops.nca.remove()
    shader(cube.active_material).inputs["Coat Weight"].default_value = 1
    add_layer()
    bake(tmp_path)
    assert "Coat Weight of Material" in capfd.readouterr().out


def test_any_other_shader_gives_its_colour(cube, add_layer, tmp_path, capfd):
    tree = (material := painted("Matt", (1, 1, 1))).node_tree
    (diffuse := tree.nodes.new("ShaderNodeBsdfDiffuse")).inputs[0].default_value = (0, 1, 0, 1)
    tree.links.new(diffuse.outputs[0], node_of_type(material, "OUTPUT_MATERIAL").inputs[0])
    cube.active_material = material
    add_layer(coverage=0)
    bake(tmp_path)
    assert "not a single Principled" in capfd.readouterr().out
    np.testing.assert_allclose(read(tmp_path / "Cube/albedo.png")[128, 128], (0, 1, 0), atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("operator", ["bake", "bake_animation"])
def test_udim_tiles(cube, add_layer, scene, tmp_path, operator):
    for face in cube.data.polygons:
        for loop in face.loop_indices if face.normal.z > 0.5 else ():
            cube.data.uv_layers[0].uv[loop].vector.x += 1
    chequered(cube.active_material, 4, "ShaderNodeTexNoise")
    node_of_type(cube.active_material, "BUMP").inputs["Distance"].default_value = 0.1
    add_layer(coverage=0.3)
    scene.frame_end, live = 1, shot(tmp_path / "a")
    getattr(bpy.ops.nca, operator)(size=SIZE, directory=str(tmp_path))
    assert any(tmp_path.glob("Cube/albedo*.1002.png")) and not has_groups(cube)
    assert difference(live, shot(tmp_path / "a")) < 2


def test_layers_and_adjustments_outlive_the_freezing_of_their_base(
    cube, add_layer, model_file, tmp_path
):
    bpy.ops.nca.apply(model=model_file)
    cube.nca.hue = 0.1
    add_layer(mask_mode="TOP", value=0.3)
    live = shot(tmp_path / "a")
    bpy.ops.nca.to_nodes()
    assert cube.nca.is_frozen and difference(live, shot(tmp_path / "a")) < 2
    bpy.ops.nca.apply()
    assert difference(live, shot(tmp_path / "a")) < 0.1
