from dataclasses import replace

import numpy as np
import pytest

from nca_engine import Layer, Texture, find_model
from nca_engine.automaton import grow
from nca_engine.drawing.margins import fill, find_sources
from nca_engine.drawing.packing import FileOptions, display_packings, file_packings, packed
from nca_engine.drawing.painting import paint
from nca_engine.drawing.pictures import Still
from nca_engine.images.colour import srgb_to_linear
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.lattices.surface import scattered_surface
from nca_engine.lattices.vertices import vertex_surface
from nca_engine.meshes.uv_raster import EMPTY
from nca_engine.placement.texels import canvas_texels, mesh_texels
from tests.engine.drawing.relief import across_seams, hills, island, painted_hills, slope_agreement
from tests.engine.shapes import cube, flipped, joined, plane, sheet, sphere, torus
from tests.random_models import random_model


def surface_of(mesh):
    return scattered_surface(mesh, scale=2, cells_across=20)


def grown(model, lattice):
    return Still(model, lattice, grow(model.rule, lattice, seed=0, steps=model.warm_up))


def test_texels_show_the_point_that_their_uv_names():
    surface = surface_of(replace(plane(3), vertices=plane(3).vertices * 2))
    u, v = np.meshgrid((np.arange(64) + 0.5) / 64, (np.arange(64)[::-1] + 0.5) / 64)
    expected = 0.5 + 0.4 * hills(20 * np.stack([u - 0.5, v - 0.5, 0 * u], -1).reshape(-1, 3))
    height = painted_hills(surface, mesh_texels(surface, 64))["height"]
    assert np.abs(height.reshape(-1, 1) - expected).mean() < 0.005


def test_turned_and_mirrored_islands_meet_without_a_seam(small_model):
    surface = surface_of(cube())
    packings = file_packings(small_model.decoder.maps, FileOptions())
    albedo = paint(grown(small_model, surface.lattice), mesh_texels(surface, 512), packings)[
        "albedo"
    ]
    one, other = across_seams(surface.mesh, albedo)
    assert len(one) == 12 * 50
    at_random = np.abs(one - np.random.default_rng(0).permutation(other)).mean()
    assert np.abs(one - other).mean() < 0.1 * at_random


@pytest.mark.parametrize("flips", [[], [2, 3, 8]])
def test_normals_follow_the_height_on_every_island(flips):
    surface = surface_of(flipped(cube(), flips))
    texels = mesh_texels(surface, 256)
    images = painted_hills(surface, texels)
    for face in range(6):
        assert slope_agreement(images, island(texels.owners, [2 * face, 2 * face + 1])) > 0.95


@pytest.mark.parametrize("build", [surface_of, vertex_surface])
def test_normals_follow_the_height_on_a_curved_mesh(build):
    mesh = torus(96) if build is surface_of else sphere(96)
    surface = build(mesh)
    images = painted_hills(surface, mesh_texels(surface, 192))
    assert slope_agreement(images, np.s_[60:130, 2:-2]) > 0.85


@pytest.mark.parametrize("kernels", ["", "numpy"])
def test_every_background_texel_copies_a_nearly_nearest_island(kernels, monkeypatch):
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", kernels)
    covered = np.random.default_rng(0).random((40, 50)) < 0.01
    owners = np.where(covered, 0, EMPTY).astype(np.int32)
    places = np.dstack(np.indices(covered.shape)).astype(np.float32)
    image = np.where(covered[..., None], places, np.float32(-99))
    find_sources(owners)
    fill(image, owners)
    least = np.linalg.norm(places[:, :, None] - places[covered], axis=3).min(axis=2)
    assert covered[tuple(image.astype(int).T)].all()
    assert (np.linalg.norm(image - places, axis=2) <= least + 1).all()


def test_an_island_smaller_than_a_texel_is_still_painted():
    large, small = plane(), sheet(lambda u, v: (u, v, 5))
    mesh = joined(replace(large, uvs=large.uvs / 2), replace(small, uvs=0.75 + small.uvs / 1000))
    assert mesh_texels(surface_of(mesh), 32).owners[23:25, 23:25].min() >= 2


def test_numpy_paints_the_same_picture(monkeypatch):
    surface = surface_of(cube())
    texels = mesh_texels(surface, 96)
    native = painted_hills(surface, texels)
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    inside = island(texels.owners, range(12))
    for name, image in painted_hills(surface, mesh_texels(surface, 96)).items():
        assert np.abs(image - native[name])[inside].max() < 1e-3
        assert np.abs(image - native[name]).mean() < 5e-3


def test_a_tile_has_the_exemplars_shape_and_wraps_around():
    model = random_model(aspect=0.5)
    canvas = flat_canvas(model)
    packings = display_packings(model.decoder.maps)
    albedo = paint(grown(model, canvas.lattice), canvas_texels(canvas, 256), packings)["albedo"]
    assert albedo.shape == (128, 256, 4)
    for axis in (0, 1):
        steps = np.abs(albedo - np.roll(albedo, 1, axis)).mean(axis=(1 - axis, 2))
        assert steps[0] < 1.2 * steps[1:].max()


def test_a_smooth_tile_is_a_larger_one_scaled_down():
    model = random_model()
    canvas = flat_canvas(model)
    picture, packings = grown(model, canvas.lattice), display_packings(model.decoder.maps)
    small = paint(picture, canvas_texels(canvas, 32, smooth=True), packings)["albedo"]
    large = paint(picture, canvas_texels(canvas, 64), packings)["albedo"]
    assert small == pytest.approx(large.reshape(32, 2, 32, 2, 4).mean((1, 3)), abs=1e-4)


def test_playback_reuses_its_bottom_up_buffers(small_model):
    surface = surface_of(cube())
    arguments = grown(small_model, surface.lattice), mesh_texels(surface, 32)
    first = paint(*arguments, display_packings(small_model.decoder.maps))
    before = first["albedo"].copy()
    second = paint(*arguments, display_packings(small_model.decoder.maps, linear=True), first)
    assert np.shares_memory(second["albedo"][::-1].ravel(), first["albedo"])
    assert np.allclose(second["albedo"], srgb_to_linear(before), atol=1e-4)


@pytest.mark.parametrize("kernels", ["", "numpy"])
def test_each_map_lands_in_its_channel(kernels, monkeypatch):
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", kernels)
    levels = {"albedo": (-9, 20, 300), "normal": (40, 50, 60), "height": (70,), "ao": (80,)}
    levels |= {"roughness": (90,), "metallic": (100,), "opacity": (110,)}
    maps = {name: np.full((2, 3, len(level)), level) / 255 for name, level in levels.items()}
    images = packed(maps, file_packings(tuple(maps), FileOptions(directx=True, orm=True)))
    assert {name: image[1, 2].tolist() for name, image in images.items()} == {
        "albedo": [0, 20, 255, 110],
        "normal": [40, 205, 60],
        "hra": [70, 90, 80],
        "height": [70 * 257],
        "orm": [80, 90, 100],
        "metallic": [100],
        "opacity": [110],
    }


@pytest.mark.parametrize("look", ["grown", "scan"])
def test_bands_on_several_threads_make_the_picture_that_one_band_does(look, monkeypatch):
    def maps():
        layers = [
            Layer(find_model("cobbles"), scale=8, look=look, drift=(1, 0, 0)),
            Layer(find_model("moss"), scale=8, coverage=0.4),
        ]
        return Texture(cube(), layers).maps(frame=2, size=96)

    whole = maps()
    monkeypatch.setattr("nca_engine.drawing.texels._BAND", 96 * 5)
    monkeypatch.setattr("nca_engine.threads._chosen", 3)
    np.testing.assert_equal(maps(), whole)
