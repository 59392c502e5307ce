from dataclasses import replace

import numpy as np
import pytest

from nca_engine.meshes.tangents import uv_tangents
from nca_engine.meshes.unwrapping import unwrapped
from nca_engine.meshes.uv_check import udim_tiles, uv_problem
from nca_engine.meshes.uv_raster import signed_uv_areas
from tests.engine.shapes import cube, cylinder, flipped, joined, plane, sheet, sphere, torus


def mapped(mesh, change):
    return replace(mesh, uvs=change(mesh.uvs))


def two_squares(shift):
    return joined(plane(2), mapped(sheet(lambda u, v: (u, v, 1)), lambda uvs: uvs + shift))


@pytest.mark.parametrize(
    ("mesh", "problem", "tiles"),
    [
        (cube(), None, ()),
        (cylinder(), None, ()),
        (sphere(), None, ()),
        (plane(64), None, ()),
        (replace(cube(), uvs=None), "missing", ()),
        (mapped(cube(), lambda uvs: 0 * uvs + 0.3), "collapsed", ()),
        (mapped(cube(), lambda uvs: uvs * (np.arange(12) > 1)[:, None, None]), "collapsed", ()),
        (mapped(plane(4), lambda uvs: np.abs(uvs - (0.5, 0))), "overlap", ()),
        (two_squares((0, 0)), "overlap", ()),
        (mapped(plane(), lambda uvs: 3 * uvs), "tiling", ()),
        (mapped(plane(4), lambda uvs: 4 * uvs), "tiling", ()),
        (two_squares((-1, 0)), "tiling", ()),
        (two_squares((1, 0)), None, (1001, 1002)),
        (two_squares((2, 1)), None, (1001, 1013)),
    ],
)
def test_uv_maps_are_judged(mesh, problem, tiles):
    assert (uv_problem(mesh), udim_tiles(mesh)) == (problem, tiles)


@pytest.mark.parametrize(
    "mesh",
    [
        replace(cube(), vertices=cube().vertices * (1e-3, 1e-3, 4e-3)),
        flipped(torus(), slice(None, None, 3)),
        sphere(80),
    ],
)
def test_unwrapping_gives_a_sound_even_map_on_the_same_triangles(mesh):
    result = unwrapped(replace(mesh, uvs=None))
    assert uv_problem(result) is None
    assert (result.vertices[result.triangles] == mesh.vertices[mesh.triangles]).all()
    proper = mesh.areas > 1e-6 * mesh.areas.max()
    density = np.abs(signed_uv_areas(result.uvs))[proper] / mesh.areas[proper]
    assert np.percentile(density, 95) < 2 * np.percentile(density, 5)


def test_tangents_on_a_ball_point_east():
    mesh = sphere()
    tangents, handedness = uv_tangents(mesh)
    turn = 2 * np.pi * mesh.uvs[..., 0]
    east = np.stack([-np.sin(turn), np.cos(turn), 0 * turn], axis=-1)
    away_from_poles = np.abs(mesh.uvs[..., 1] - 0.5) < 0.4
    assert (tangents * east).sum(axis=2)[away_from_poles].min() > 0.99
    assert (handedness == 1).all()
