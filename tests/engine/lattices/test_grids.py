import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nca_engine.lattices.canvas import pixel_centres
from nca_engine.lattices.grid import CubeGrid, HexGrid, SquareGrid
from nca_engine.lattices.tile import periodic_tile
from nca_engine.lattices.triangles import as_triangles, barycentric_coordinates, first_ring

GRIDS = [SquareGrid(9, 7), SquareGrid(9, 7, smooth=True), HexGrid(9, 8)]


def filters(lattice, values, cell):
    return (values[lattice.neighbours[cell]] - values[cell]) @ lattice.stencils[0]


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("cell", [3 * 9 + 4, 4 * 9 + 4])
def test_flat_filters_are_exact_on_a_quadratic(grid, cell):
    x, y = (grid.positions - grid.positions[cell]).T
    field = 2 * x - 3 * y + x * x + 2 * y * y + x * y
    np.testing.assert_allclose(filters(grid.lattice, field, cell), [2, -3, 6], atol=1e-4)


def test_cube_filters_are_exact_on_a_quadratic():
    x, y, z = np.indices((5, 6, 7)).reshape(3, -1) - 2
    cell = (2 * 6 + 2) * 7 + 2
    field = 2 * x - 3 * y + 5 * z + x * x + 2 * z * z
    np.testing.assert_allclose(
        filters(CubeGrid((5, 6, 7)).lattice, field, cell), [2, -3, 5, 6], atol=1e-4
    )


@pytest.mark.parametrize("grid", GRIDS)
@given(x=st.floats(2, 6), y=st.floats(2, 5), across=st.integers(-3, 3), up=st.integers(-3, 3))
def test_a_point_is_found_where_it_is_in_every_repeat(grid, x, y, across, up):
    samples = grid.locate(np.array([[x + across * grid.width, y + up * grid.height]]))
    assert samples.weights.min() >= 0
    np.testing.assert_allclose(samples.interpolate(grid.positions), [[x, y]], atol=1e-4)


@pytest.mark.parametrize("grid", GRIDS)
def test_cells_have_unit_area_and_neighbours_are_mutual(grid):
    neighbours = grid.lattice.neighbours
    assert grid.width * grid.height == pytest.approx(len(neighbours))
    assert all(cell in neighbours[other] for cell, row in enumerate(neighbours) for other in row)


def test_barycentric_coordinates_are_uniform_over_a_triangle():
    weights = np.random.default_rng(0).dirichlet([1, 1, 1], 20_000)
    quartiles = np.quantile(barycentric_coordinates(weights), [0.25, 0.5, 0.75], axis=0)
    np.testing.assert_allclose(quartiles.T, [[-0.5, 0, 0.5]] * 3, atol=0.03)


def test_scattered_cells_pass_for_a_triangulation():
    tile = periodic_tile(16, 16, seed=0)
    values = np.random.default_rng(0).random((tile.lattice.cells, 1), np.float32)
    line = as_triangles(tile.locate(pixel_centres(tile, 40_000, 1)))
    assert np.abs(np.diff(line.interpolate(values), axis=0)).max() < 0.02

    inside = np.flatnonzero((np.abs(tile.positions - 8) < 5).all(axis=1))
    ring = first_ring(tile.lattice.neighbours, tile.cloud.positions)[inside]
    assert (ring != inside[:, None]).sum(axis=1).mean() == pytest.approx(6, abs=0.4)
