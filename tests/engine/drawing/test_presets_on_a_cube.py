import numpy as np
import pytest

from nca_engine.automaton import grow
from nca_engine.drawing.packing import FileOptions, file_packings
from nca_engine.drawing.painting import paint
from nca_engine.drawing.pictures import Still
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.lattices.surface import scattered_surface
from nca_engine.placement.texels import canvas_texels, mesh_texels
from nca_engine.presets import find_model
from tests.engine.drawing.relief import across_seams, island, slope_agreement
from tests.engine.shapes import ISLAND_SIDE, cube

SIZE = 1024


def baked(model, lattice, texels):
    picture = Still(model, lattice, grow(model.rule, lattice, seed=0, steps=model.warm_up))
    return paint(picture, texels, file_packings(picture.maps, FileOptions()))


@pytest.mark.parametrize("name", ["pebbles", "lava"])
def test_no_seams_and_normals_as_good_as_a_tiles(name):
    """Each face is half an exemplar wide: as many texels a cell as a default bake of the cube."""
    model = find_model(name)
    surface = scattered_surface(cube(), scale=4, cells_across=model.cells_across)
    texels, canvas = mesh_texels(surface, SIZE, keep=False), flat_canvas(model)
    images = baked(model, surface.lattice, texels)
    tile = baked(model, canvas.lattice, canvas_texels(canvas, round(2 * ISLAND_SIDE * SIZE)))

    one, other = across_seams(surface.mesh, images["albedo"])
    seam = (
        np.abs(one - other).mean()
        / np.abs(one - np.random.default_rng(0).permutation(other)).mean()
    )
    faces = (island(texels.owners, [2 * face, 2 * face + 1]) for face in range(6))
    worst = min(slope_agreement(images, face) for face in faces)
    normals = worst / slope_agreement(tile, np.s_[1:-1, 1:-1])
    print(f"{name}: seams {seam:.2f}, normals {normals:.2f}")
    assert seam < 0.25
    assert normals > 0.8
