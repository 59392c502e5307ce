"""The node material against a bake of the same frame, both rendered by Blender."""

import math
from dataclasses import replace

import bpy
import numpy as np
import pytest

from nca_engine.model_file import save_model
from nca_engine.read_outs import RGB, read_out
from tests.blender.looking import aim, baked_and_frozen, difference, glow, shot, use_engine
from tests.blender.scenes import add
from tests.wide_models import ALL_MAPS, embossed, gritty, wide_model


@pytest.fixture
def pair(tmp_path):
    """Bake and freeze a model on an object. The result compares the two in levels."""

    def prepare(obj, model=None, size=512):
        save_model(model or wide_model((10, 7)), tmp_path / "model.nca")
        bpy.ops.nca.apply(model=str(tmp_path / "model.nca"))
        materials = baked_and_frozen(obj, size, tmp_path)
        aim()
        use_engine("cycles", 48)

        def compare(shader_input=None):
            renders = []
            for material in materials:
                obj.material_slots[0].material = material
                if shader_input:
                    glow(material, shader_input)
                renders.append(shot(tmp_path / "render"))
            return difference(*renders)

        return compare

    return prepare


@pytest.fixture
def suzanne(scene):
    bpy.data.objects.remove(scene.objects["Cube"])
    obj = add("monkey")
    bpy.ops.object.shade_smooth()
    return obj


def test_suzanne_matches_lit_and_unlit(pair, suzanne):
    compare = pair(suzanne)
    assert compare() < 1.5
    for shader_input in ("Base Color", "Roughness", "Normal"):
        assert compare(shader_input) < 1.5


# On a software GPU, the EEVEE of Blender 5 spends too long compiling for a test.
_EEVEE = pytest.param("eevee", marks=pytest.mark.needs("libEGL.so.1"))


@pytest.mark.parametrize("engine", ["cycles", _EEVEE] if bpy.app.version < (5, 0) else ["cycles"])
def test_the_cube_matches(pair, cube, engine):
    compare = pair(cube, gritty((4, 3), cells_across=4, zoom=2.0), size=1024)
    use_engine(engine, 64)
    aim(width=0.5)  # from farther away, EEVEE blurs the bake
    assert compare("Base Color") < 1.5


@pytest.mark.parametrize(
    ("make", "widths"), [(wide_model, (48, 48, 48)), (wide_model, (64, 64)), (gritty, (64, 64))]
)
def test_the_largest_decoders_fit_the_stack_of_cycles(pair, cube, make, widths):
    compare = pair(cube, make(widths, ALL_MAPS, cells_across=8))
    assert compare() < 2
    for shader_input in ("Metallic", "Emission Color", "Alpha"):
        assert compare(shader_input) < 1.5


def test_fine_grain_is_kept(pair, cube):
    compare = pair(cube, wide_model((10, 7), grain=25.0, cells_across=4), size=1024)
    assert compare("Base Color") < 2


def test_grit_is_kept_and_turns_with_the_pattern(pair, cube):
    cube.nca.direction = math.radians(70)
    assert pair(cube, gritty((10, 7), cells_across=4), size=1024)("Base Color") < 1.5


@pytest.mark.parametrize("make", [wide_model, embossed])
def test_normals_follow_mirrored_uvs_direction_and_any_transform(pair, cube, make):
    for loop in cube.data.uv_layers[0].uv:
        loop.vector.x = 1 - loop.vector.x
    cube.nca.direction, cube.scale = math.radians(70), (-1, 0.8, 1.2)
    compare = pair(cube, make((10, 7)))
    cube.scale, cube.rotation_euler = (0.6, 1.1, 0.9), (0.3, 0.5, 0.2)
    assert compare("Normal") < 1.5


def test_it_sticks_to_a_deforming_mesh(pair, cube):
    cube.modifiers.new("Smooth", "SUBSURF")
    compare = pair(cube)
    cube.modifiers.new("Twist", "SIMPLE_DEFORM").angle = 1.2
    assert compare("Base Color") < 1.5
    assert compare("Normal") < 1.5


def test_own_vertices(pair, scene):
    bpy.data.objects.remove(scene.objects["Cube"])
    sphere = add("ico_sphere", subdivisions=3, radius=1.5)
    sphere.nca.own_vertices = True
    assert pair(sphere, gritty((10, 7)))("Base Color") < 1.5


def test_udim_tiles(pair, cube):
    for loop in list(cube.data.uv_layers[0].uv)[12:]:
        loop.vector.x += 1
    assert pair(cube)("Base Color") < 1.5


def _with_waves(model):
    first = model.decoder.weights[0]
    weights = (np.vstack([first, first[:4] * 4]), *model.decoder.weights[1:])
    return replace(model, decoder=replace(model.decoder, weights=weights, coordinates="waves"))


@pytest.mark.parametrize(
    "model",
    [
        _with_waves(wide_model((10, 7), kind="grid")),
        replace(wide_model((4,), kind="texture"), decoder=read_out(8, RGB, gain=0.5)),
    ],
    ids=["grid", "texture"],
)
def test_other_kinds(pair, cube, model):
    assert pair(cube, model)("Base Color") < 1.5


def test_height_displaces_the_surface(pair, cube, tmp_path):
    subdivision = cube.modifiers.new("Dense", "SUBSURF")
    subdivision.subdivision_type, subdivision.render_levels = "SIMPLE", 4
    cube.nca.use_displacement, cube.nca.displacement_depth = True, 0.8
    compare = pair(cube, wide_model((10, 7), cells_across=8))
    assert compare("Base Color") < 2
    displaced = shot(tmp_path / "displaced")
    cube.active_material.displacement_method = "BUMP"
    assert np.abs(displaced - shot(tmp_path / "flat"))[..., 3].mean() > 0.01
