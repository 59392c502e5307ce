"""Bake Animation writes the files that Bake does, and the material plays them whatever they are."""

import bpy
import numpy as np
import pytest

from tests.blender.timeline.frames import all_differ, render_animation

OPTIONS = [{}, {"directx": True, "orm": True}, {"depth": "16"}, {"depth": "exr"}]


@pytest.fixture(params=[False, True], ids=["plain", "UDIM"])
def tiles(request, sheet, scene):
    if request.param:
        for face in (face for face in sheet.data.polygons if face.center.x > 0):
            for loop in face.loop_indices:
                sheet.data.uv_layers[0].uv[loop].vector.x += 1
        bpy.ops.nca.apply()
    scene.frame_end, sheet.nca.speed = 3, 4
    return [".1001", ".1002"] if request.param else [""]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_frame_has_the_files_of_a_still_and_plays(scene, sheet, tiles, options, tmp_path):
    live, size = render_animation(tmp_path), sheet.nca.render_size
    scene.frame_set(2)
    bpy.ops.nca.bake(directory=str(tmp_path / "still"), size=size, **options)
    bpy.ops.nca.bake_animation(directory=str(tmp_path / "moving"), size=size, **options)

    still = {path.name: path.read_bytes() for path in tmp_path.glob("still/*/[!.]*.*")}
    second = {
        p.name.replace("_0002", ""): p.read_bytes() for p in tmp_path.glob("moving/*/*_0002*")
    }
    assert second == still
    suffix = "exr" if options.get("depth") == "exr" else "png"
    assert {f"albedo{tile}.{suffix}" for tile in tiles} <= set(still)
    assert len(still) == (4 + ("orm" in options)) * len(tiles)

    baked = render_animation(tmp_path)
    assert all_differ(baked) and np.allclose(baked, live, atol=2.5 / 255)


def test_the_panels_file_options_count_too(scene, sheet, tmp_path):
    scene.frame_end, scene.nca_bake.depth, scene.nca_bake.orm = 1, "exr", True
    bpy.ops.nca.bake_animation(directory=str(tmp_path), size=16)
    assert (tmp_path / sheet.name / "orm_0001.exr").is_file()


def test_a_frame_that_the_artist_has_painted_on_is_set_aside(scene, sheet, tmp_path):
    bpy.ops.nca.bake_animation(directory=str(tmp_path), size=16)
    path = tmp_path / sheet.name / "albedo_0002.png"
    baked = path.read_bytes()
    path.write_bytes(b"painted")
    bpy.ops.nca.bake_animation(directory=str(tmp_path), size=16)
    assert path.read_bytes() == baked
    assert (path.parent / "set-aside" / path.name).read_bytes() == b"painted"
