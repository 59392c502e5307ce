import io
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nca_engine.errors import UserError
from nca_engine.lattices.cloud import Cloud, nearest
from nca_engine.lattices.scale import cell_size
from nca_engine.lattices.surface import Surface, default_scale, scattered_surface
from nca_engine.lattices.tile import periodic_tile
from nca_engine.lattices.vertices import vertex_surface
from nca_engine.meshes.mesh import Y_UP, Mesh
from nca_engine.threads import set_threads
from tests.engine.shapes import cube, cylinder, flipped, joined, plane, sheet, sphere, torus

SHAPES = {
    "cube": cube,
    "cylinder": cylinder,
    "plane": plane,
    "fine plane": lambda: plane(150),
    "sphere": sphere,
    "torus": torus,
}


def cells_on(mesh, cells=3000, seed=0):
    scale = np.sqrt(mesh.area / cells) * 16
    return scattered_surface(mesh, scale=scale, cells_across=16, seed=seed)


def filtered(lattice, values):
    return np.einsum("nkf,nk->nf", lattice.stencils, values[lattice.neighbours] - values[:, None])


def gaps(cloud):
    others = nearest(cloud, cloud, radius=2, count=2, facing=-2)[:, 1:]
    return np.linalg.norm(cloud.offsets(others, cloud.positions)[:, 0], axis=1)


def random_points(mesh, count=2000):
    random = np.random.default_rng(1)
    triangles = random.choice(len(mesh.triangles), count, p=mesh.areas / mesh.areas.sum())
    weights = random.dirichlet((1, 1, 1), count)
    points = np.einsum("mk,mkd->md", weights, mesh.vertices[mesh.triangles[triangles]])
    return triangles, weights, points


@pytest.mark.parametrize("period", [None, (9.0, 7.0)])
@pytest.mark.parametrize("kernels", ["", "numpy"])
def test_nearest_agrees_with_comparing_every_pair(period, kernels, monkeypatch):
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", kernels)
    random = np.random.default_rng(0)
    positions = random.random((400, 3)) * (9, 7, 0) if period else random.normal(0, 3, (400, 3))
    cloud = Cloud(positions, np.eye(3)[random.integers(3, size=400)], period)
    distances = np.linalg.norm(cloud.offsets(np.tile(np.arange(400), (400, 1)), positions), axis=2)
    distances[(cloud.normals @ cloud.normals.T < 0.5) | (distances >= 1.5)] = np.inf
    order = np.argsort(distances, axis=1)[:, :5]
    expected = np.where(np.isinf(np.take_along_axis(distances, order, 1)), -1, order)
    assert (nearest(cloud, cloud, radius=1.5, count=5, facing=0.5) == expected).all()


def test_a_tiles_filters_are_exact_across_its_edges_too():
    tile = periodic_tile(40, 24, seed=3)
    offsets = tile.cloud.offsets(tile.lattice.neighbours, tile.cloud.positions)[..., :2]
    linear = np.einsum("nkf,nkd->nfd", tile.lattice.stencils, offsets)
    assert np.abs(linear - np.eye(3, 2)).max() < 0.01
    assert np.allclose((tile.lattice.stencils[..., 2] * (offsets**2).sum(2)).sum(1), 4, atol=0.1)
    assert tile.lattice.cells == pytest.approx(40 * 24, rel=0.04)


def test_a_tile_interpolates_a_wave_wherever_it_is_asked():
    tile = pickle.loads(pickle.dumps(periodic_tile(32, 24, seed=0)))
    points = np.random.default_rng(0).uniform(-50, 50, (3000, 2))

    def wave(at):
        return np.sin(at @ (2 * np.pi / np.array([[32], [24]]))).astype(np.float32)

    assert np.abs(tile.locate(points).interpolate(wave(tile.positions)) - wave(points)).max() < 0.03


@pytest.mark.parametrize("shape", SHAPES)
def test_cells_are_as_dense_and_as_even_as_on_a_training_tile(shape):
    surface, tile = cells_on(SHAPES[shape]()), periodic_tile(55, 55, seed=0)
    assert surface.lattice.cells == pytest.approx(3000, rel=0.06)
    expected = np.percentile(gaps(tile.cloud), [5, 50, 95])
    assert np.percentile(gaps(surface.cloud), [5, 50, 95]) == pytest.approx(expected, abs=0.06)
    assert np.abs(surface.lattice.stencils).sum(axis=1).max() < 5


@pytest.mark.parametrize("shape", SHAPES)
def test_points_are_located_where_they_are(shape):
    surface = cells_on(mesh := SHAPES[shape]())
    triangles, weights, points = random_points(mesh)
    actual = surface.locate(triangles, weights).interpolate(surface.positions)
    errors = np.linalg.norm(actual - points, axis=1) / surface.cell_size
    assert np.median(errors) < 0.05
    assert errors.max() < 0.5
    assert np.allclose(
        surface.at_cells(mesh.vertices[mesh.triangles]), surface.positions, atol=1e-5
    )


@pytest.mark.parametrize("build", [cells_on, vertex_surface])
@pytest.mark.parametrize("y_up", [False, True])
def test_height_rises_along_the_exemplars_up_on_a_wall(build, y_up):
    mesh = sheet(lambda u, v: (np.cos(6 * u), np.sin(6 * u), 4 * v), 60, 40)
    if y_up:
        mesh = replace(mesh, vertices=np.roll(mesh.vertices, -1, axis=1), up=Y_UP)
    surface = build(mesh)
    slopes = filtered(surface.lattice, surface.positions @ np.array(mesh.up) / surface.cell_size)
    assert np.percentile(np.abs(slopes[:, 0]), 90) < 0.02
    assert np.percentile(slopes[:, 1], [10, 90]) == pytest.approx(1, abs=0.1)


def test_the_direction_is_straight_on_a_rough_floor_and_smooth_on_a_ball():
    floor = cells_on(sheet(lambda u, v: (u, v, 0.003 * np.sin(30 * u) * np.sin(30 * v)), 40, 40))
    assert floor.tangents[:, 0].min() > 0.98
    ball = cells_on(sphere())
    agreement = np.einsum("nd,nkd->nk", ball.tangents, ball.tangents[ball.lattice.neighbours])
    assert (agreement.min(axis=1) < 0.8).mean() < 0.02


def test_the_two_sides_of_a_thin_wall_do_not_mix():
    mesh = joined(sheet(lambda u, v: (u, v, 1e-3)), sheet(lambda u, v: (v, u, 0)))
    surface = cells_on(mesh)
    top = (surface.cell_triangles < 2).astype(np.float32)
    assert top.mean() == pytest.approx(0.5, abs=0.03)
    assert (top[surface.lattice.neighbours] == top[:, None]).all()
    triangles, weights, _ = random_points(mesh)
    seen = surface.locate(triangles, weights).interpolate(top[:, None])[:, 0]
    assert np.allclose(seen, triangles < 2, atol=1e-4)


def test_flipped_faces_follow_their_neighbours():
    which = np.random.default_rng(0).random(len(torus().triangles)) < 0.3
    surface = cells_on(flipped(torus(), which))
    assert ((surface.sides < 0) == which).all()
    assert surface.lattice.cells == pytest.approx(3000, rel=0.05)


def test_specks_and_wires_get_cells_of_their_own():
    speck = sheet(lambda u, v: (1e-4 * u, 1e-4 * v, 1))
    wire = sheet(lambda u, v: (u, 1e-5 * v, 2))
    flat = sheet(lambda u, v: (u, 0, 3))
    surface = cells_on(joined(plane(), speck, wire, flat), cells=900)
    counts = np.bincount(surface.cell_triangles // 2, minlength=4)
    assert (counts[1], counts[3]) == (1, 0)
    assert 20 <= counts[2] <= 35


@pytest.mark.parametrize("size", [1e-3, 1e3])
def test_size_and_distance_from_the_origin_change_nothing(size):
    counts = []
    for mesh in (cube(), replace(cube(), vertices=cube().vertices * size + 1e5 * size)):
        counts.append(scattered_surface(mesh, scale=default_scale(mesh), cells_across=16))
    assert np.allclose(counts[0].cloud.positions, counts[1].cloud.positions, atol=0.01)


def test_a_scale_that_is_too_fine_names_one_that_fits():
    mesh = replace(cube(), vertices=cube().vertices * 500)
    with pytest.raises(UserError, match="too fine") as refusal:
        scattered_surface(mesh, scale=0.01, cells_across=64)
    fitting = float(re.search(r"Use a scale of (\S+)", str(refusal.value))[1])
    assert cell_size(mesh, fitting, 64) == fitting / 64
    with pytest.raises(UserError):
        cell_size(mesh, 0.9 * fitting, 64)


@given(st.integers(0, 2**32), st.integers(1, 30), st.sampled_from([0.3, 3, 1e9]), st.booleans())
def test_any_triangle_soup_gives_tame_filters_and_weights(seed, count, scale, own):
    random = np.random.default_rng(seed)
    vertices = random.normal(size=(12, 3)) * random.choice([1, 1e-4], 3, p=[0.8, 0.2])
    mesh = Mesh(vertices, np.vstack([[0, 1, 2], random.integers(12, size=(count, 3))]))
    surface = vertex_surface(mesh) if own else scattered_surface(mesh, scale=scale, cells_across=2)
    assert np.abs(surface.lattice.stencils).sum(axis=1).max() < 6
    assert np.allclose(np.linalg.norm(surface.tangents, axis=1), 1, atol=1e-3)
    samples = surface.locate(np.arange(count + 1), random.dirichlet((1, 1, 1), count + 1))
    assert np.allclose(samples.weights.sum(axis=1), 1, atol=1e-3)
    assert np.abs(samples.weights).sum(axis=1).max() < 4


def test_own_vertices_are_welded_and_interpolate_exactly():
    surface = vertex_surface(mesh := sphere(32))
    assert surface.lattice.cells == 32 * 15 + 2
    triangles, weights, points = random_points(mesh)
    actual = surface.locate(triangles, weights).interpolate(surface.positions)
    assert np.allclose(actual, points, atol=1e-5)


@pytest.mark.parametrize("build", [cells_on, vertex_surface])
def test_a_stored_surface_locates_the_same_points(build):
    surface, file = build(torus()), io.BytesIO()
    np.savez(file, **surface.mesh.to_arrays(), **surface.to_arrays())
    arrays = np.load(io.BytesIO(file.getvalue()))
    again = Surface.from_arrays(arrays, Mesh.from_arrays(arrays))
    triangles, weights, _ = random_points(surface.mesh)
    assert (again.lattice.stencils == surface.lattice.stencils).all()
    assert (
        again.locate(triangles, weights).weights == surface.locate(triangles, weights).weights
    ).all()


def test_cells_depend_on_the_seed_and_not_on_threads():
    try:
        set_threads(1)
        alone = cells_on(torus(), 9000)
        set_threads(3)
        assert (cells_on(torus(), 9000).lattice.stencils == alone.lattice.stencils).all()
    finally:
        set_threads(None)
    assert (cells_on(torus(), 9000, seed=1).positions[:100] != alone.positions[:100]).any()


def test_numpy_places_nearly_the_same_cells(monkeypatch):
    native = cells_on(cube(), 600)
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    distances = np.abs(cells_on(cube(), 600).cloud.positions - native.cloud.positions)
    assert np.percentile(distances, 90) < 0.01


def test_filters_see_no_fold_and_no_slope_across_an_open_border():
    mesh = sheet(lambda u, v: (np.minimum(u, 0.5), np.maximum(u - 0.5, 0), v), 2)
    surface = cells_on(mesh)
    u, v = surface.at_cells(mesh.uvs).T
    filters = filtered(surface.lattice, u / surface.cell_size)
    assert np.abs(filters[(abs(u - 0.5) < 0.1) & (abs(v - 0.5) < 0.4)] - (1, 0, 0)).mean() < 0.01
    assert np.median(np.abs(filters[u < 1e-4, 0])) < 0.1
