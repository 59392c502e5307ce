"""Each mask against the geometry that it names."""

import numpy as np
import pytest

import nca_engine as nca
from tests.engine.shapes import cube, plane, sheet, sphere
from tests.engine.spreading.covers import cover, covered_points


def agrees(covers, inside, outside):
    assert inside.sum() > 50 and outside.sum() > 50
    return covers[inside].mean() > 0.97 and covers[outside].mean() < 0.03


def test_the_edges_of_a_cube_of_eight_vertices():
    points, covers = covered_points(cube(), scale=0.5, mask=nca.Mask("edges", distance=0.15))
    to_edge = 1 - np.sort(np.abs(points), axis=1)[:, 1]
    assert agrees(covers, to_edge < 0.04, to_edge > 0.35)


def test_the_crease_of_a_valley_is_a_cavity_and_that_of_a_roof_is_not():
    def folded(sign):
        return sheet(lambda u, v: (2 * u - 1, 2 * v, sign * np.abs(2 * u - 1)), 2)

    mask = nca.Mask("cavity", distance=0.1)
    points, covers = covered_points(folded(1), scale=0.5, mask=mask)
    assert agrees(covers, np.abs(points[:, 0]) < 0.02, np.abs(points[:, 0]) > 0.25)
    assert cover(folded(-1), scale=0.5, mask=mask).mean() < 0.01


@pytest.mark.parametrize(
    ("mask", "inside", "outside"),
    [
        ("top", lambda z: z > 0.7, lambda z: z < 0.3),
        ("slope", lambda z: abs(z) < 0.5, lambda z: abs(z) > 0.87),
        ("height", lambda z: z > 0.4, lambda z: z < -0.4),
        (nca.Mask("height", invert=True), lambda z: z < -0.4, lambda z: z > 0.4),
        (nca.Mask("height", range=(0.2, 0.3)), lambda z: z > -0.4, lambda z: z < -0.6),
        (
            [
                nca.Mask("height", range=(0.45, 0.55)),
                nca.Mask("top", range=(0.7, 0.8), blend="subtract"),
            ],
            lambda z: (z > 0.1) & (z < 0.7),
            lambda z: (z < -0.1) | (z > 0.8),
        ),
        (
            [nca.Mask("top"), nca.Mask("height", invert=True, range=(0.8, 0.9), blend="add")],
            lambda z: abs(z) > 0.8,
            lambda z: (z > -0.6) & (z < 0.3),
        ),
    ],
)
def test_on_a_sphere(mask, inside, outside):
    points, covers = covered_points(sphere(), scale=0.8, mask=mask)
    assert agrees(covers, inside(points[:, 2]), outside(points[:, 2]))


def test_contact_with_a_floor_far_larger_than_the_object():
    floor = sheet(lambda u, v: (1e4 * (u - 0.5), 1e4 * (v - 0.5), -0.5))
    points, covers = covered_points(
        cube(), scale=0.6, mask=nca.Mask("contact", floor, distance=0.2)
    )
    gaps = np.abs(points[:, 2] + 0.5)
    assert agrees(covers, gaps < 0.11, gaps > 0.3)


def test_an_image_lies_as_it_would_in_an_image_node():
    image = np.zeros((32, 32))
    image[:16, :8] = 1
    covers = cover(plane(), mask=nca.Mask("image", image))
    assert covers[70:122, 5:26].min() == 1 and covers[5:58].max() == covers[:, 38:122].max() == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"mask": "roof"}, "top, slope"),
        (lambda: {"mask": "contact"}, "meshes that it touches"),
        (lambda: {"mask": nca.Mask("image", [0, 1])}, "grey image"),
        (lambda: {"mask": nca.Mask("edges", distance=-1)}, "distance"),
        (lambda: {"coverage": 2}, "coverage"),
        (lambda: {"coverage": {"a": 1}}, "by frame"),
        (lambda: {"coverage": {1: 0, 10**9: 1}}, "by frame"),
        (lambda: {"coverage": 0.5, "start": (1, 2)}, "not a point"),
        (lambda: {"coverage": 0.5, "start": nca.Mask("attribute", [0] * 4)}, "seed is empty"),
        (lambda: {"softness": np.nan}, "softness"),
        (lambda: {"hue": 3}, "hue"),
        (lambda: {"size_map": [1, 0]}, "4 vertices"),
    ],
)
def test_a_mistake_gets_a_message(options, message):
    with pytest.raises(nca.UserError, match=message):
        cover(plane(), **options())
