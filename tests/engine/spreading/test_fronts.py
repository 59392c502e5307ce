"""Coverage, the front's way, and its edge."""

import heapq
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nca_engine as nca
from nca_engine.drawing.lying import Columns, Edge, filled_in, lay, may_show
from nca_engine.keys import Keys
from nca_engine.lattices.surface import scattered_surface
from nca_engine.placement.surfaces import place, spacing_for
from nca_engine.spreading.arrivals import from_seeds
from nca_engine.spreading.patches import softened
from nca_engine.spreading.sheets import Sheet
from nca_engine.spreading.spread import Habit, Spread
from nca_engine.timeline.player import Player
from nca_engine.timeline.shot import Cue, Shot
from tests.engine.shapes import joined, plane, sheet
from tests.engine.spreading.covers import MODEL, cover
from tests.random_kinds import RANDOM_KINDS
from tests.random_models import random_model
from tests.scans import scanned

RAMP = [0, 1, 0, 1]  # along u, on a plane


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(0.02, 0.98), st.floats(0, 1), st.integers(0, 99), st.sampled_from([None, RAMP]))
def test_that_share_of_the_allowed_area_is_covered(coverage, softness, seed, mask):
    options = {"softness": softness, "seed": seed, "mask": mask or "all"}
    share = cover(plane(), coverage=coverage, **options).mean() / cover(plane(), **options).mean()
    assert share == pytest.approx(coverage, abs=0.04)


def test_it_only_ever_spreads_and_each_frame_has_one_picture():
    texture = nca.Texture(plane(), [nca.Layer(MODEL, scale=0.25, speed=0, coverage={1: 0, 9: 1})])
    covers = {frame: texture.maps(frame, 128)["opacity"] for frame in (9, 3, 7, 1, 5)}
    assert covers[1].max() == 0 and covers[9].min() == 1
    assert all((covers[frame] <= covers[frame + 2]).all() for frame in (1, 3, 5, 7))
    np.testing.assert_array_equal(covers[5][::-1, :, 0], cover(plane(), coverage=0.5))


def test_a_layer_at_rest_is_drawn_from_memory_as_it_would_be_afresh():
    cells = place(MODEL, plane(), spacing_for(MODEL, 0.25, 0, False))
    spread = Spread(
        cells.surface, coverage=Keys((0.2, 0.3, 0.5, 0.7, 0.8)), habit=Habit(thickness=0.01)
    )
    cues = (*[Cue(speed=0)] * 3, Cue(speed=0, angle=1), Cue(speed=1, angle=1))
    player = Player(Shot(MODEL, cells.lattice, cues=cues, spread=spread))
    for frame in range(1, 6):
        kept, afresh = (
            each.live_images(player.picture(frame), 64) for each in (cells, replace(cells))
        )
        np.testing.assert_equal(kept, afresh)


def test_it_starts_where_the_mask_is_strongest_and_may_leave_it():
    early, late = (cover(plane(), mask=RAMP, confine=False, coverage=c) for c in (0.15, 0.85))
    assert early[:, 112:].mean() > 0.6 and early[:, :64].mean() < 0.005
    assert late[:, 40:64].mean() > 0.9


def test_it_goes_round_a_hairpin_and_not_across():
    hairpin = sheet(lambda u, v: (np.abs(4 * u - 2), 0.5 * v, 0.1 * np.tanh(40 * u - 20)), 64)
    covers = cover(hairpin, coverage=0.3, start=(2, 0.25, -0.1), scale=0.4)
    assert covers[:, :20].mean() > 0.95 and covers[:, 64:].max() == 0


def test_it_reaches_a_loose_part():
    far = sheet(lambda u, v: (u + 1.2, v, 0))
    surface = scattered_surface(joined(plane(), far), scale=1, cells_across=12)
    times = from_seeds(surface, np.ones(surface.lattice.cells, np.float32), np.array([0]))
    assert np.isfinite(times).all() and times[surface.positions[:, 0] > 1.1].min() > 3


def test_arrivals_are_dijkstras():
    surface = scattered_surface(plane(), scale=1, cells_across=14)
    times = from_seeds(surface, np.ones(surface.lattice.cells, np.float32), np.array([5]))
    best, waiting, positions = {}, [(0.0, 5)], surface.cloud.positions
    while waiting:
        time, cell = heapq.heappop(waiting)
        if best.setdefault(cell, time) == time:
            for other in set(surface.lattice.neighbours[cell].tolist()) - best.keys():
                step = np.linalg.norm(positions[other] - positions[cell])
                heapq.heappush(waiting, (time + step, other))
    np.testing.assert_allclose(times[list(best)], list(best.values()), rtol=1e-4)


@pytest.mark.parametrize(
    ("low_ground", "least", "most"), [(1, 0.5, 1), (0, -0.1, 0.1), (-1, -1, -0.2)]
)
def test_it_runs_ahead_in_the_joints(low_ground, least, most):
    cells = place(MODEL, plane(), spacing_for(MODEL, 0.25, 0, False))
    is_brick = np.tile(np.arange(128) % 16 > 3, (128, 1))
    bed, habit = Sheet(is_brick.astype(np.float32), plane().uvs), Habit(low_ground=low_ground)
    spread = Spread(cells.surface, coverage=Keys((0.3,)), habit=habit, bed=bed)
    picture = Player(Shot(MODEL, cells.lattice, spread=spread)).picture(1)
    covers = cells.live_images(picture, 128)["albedo"][..., 3]
    assert least < covers[~is_brick].mean() - covers[is_brick].mean() < most
    assert covers.mean() == pytest.approx(0.3, abs=0.04)


def test_a_layer_follows_the_height_of_the_texture_beneath():
    base = nca.Layer(random_model(3), scale=1, value=0)
    heights = nca.Texture(plane(), [base]).maps(size=128)["height"][..., 0]
    over = nca.Layer(MODEL, scale=0.25, coverage=0.3, low_ground=1)
    is_covered = nca.Texture(plane(), [base, over]).maps(size=128)["albedo"].max(axis=2) > 0.2
    assert heights[is_covered].mean() < heights[~is_covered].mean() - 0.5 * heights.std()


def _mixed_columns(covers):
    shares = covers.mean(axis=0)
    return ((shares > 0.1) & (shares < 0.9)).mean()


def test_softness_widens_the_edge_of_a_mask_and_of_a_front():
    for options in ({}, {"confine": False, "coverage": 0.5}):
        hard, soft = (cover(plane(), mask=RAMP, softness=s, scale=0.12, **options) for s in (0, 1))
        assert _mixed_columns(soft) > max(0.5, 2 * _mixed_columns(hard))


def test_a_soft_graft_covers_the_share_that_its_weight_says():
    lattice = scattered_surface(plane(), scale=1, cells_across=40).lattice
    for weight in (0, 0.2, 0.7, 1):
        weights = softened(np.full(lattice.cells, weight, np.float32), 1, lattice, 0)
        assert (weights > 0.5).mean() == pytest.approx(weight, abs=0.02)


def test_the_edge_is_young_and_stands_proud():
    def maps(**options):
        layer = nca.Layer(
            MODEL,
            scale=0.25,
            coverage=0.4,
            start=(0.5, 0.5, 0),
            softness=0,
            low_ground=0,
            **options,
        )
        return nca.Texture(plane(), [nca.Layer(MODEL, scale=0.25), layer]).maps(
            size=128, depth="16"
        )

    plain, young, thick = maps(young=0), maps(young=1), maps(young=0, thickness=0.03)
    y, x = (np.mgrid[:128, :128] - 63.5) / 128
    radii = np.hypot(x, y)
    rim = (radii > 0.28) & (radii < 0.38)
    lighter = (young["albedo"] - plain["albedo"]).mean(axis=2)
    assert lighter[rim].mean() > 0.02 and not lighter[radii < 0.1].any()
    tilt = thick["normal"] - plain["normal"]
    assert ((tilt[..., 0] * x - tilt[..., 1] * y) / radii)[rim].mean() > 0.03, "it faces outwards"
    rise = thick["height"][radii < 0.15].mean() - thick["height"][radii > 0.55].mean()
    assert rise * (0.03 * 0.25 + 2 * 0.03) == pytest.approx(0.03, rel=0.05)


def test_a_layer_with_no_coverage_takes_no_step_and_changes_nothing():
    base = nca.Layer(MODEL, scale=0.5)
    both = nca.Texture(plane(), [base, nca.Layer(random_model(1), scale=0.5, coverage=0)])
    for name, image in nca.Texture(plane(), [base]).maps(5, 64).items():
        np.testing.assert_array_equal(both.maps(5, 64)[name], image)
    assert both._players[1].steps_taken == 0


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.booleans())
def test_the_kernels_are_the_twins_of_numpy(seed, confines):
    random = np.random.default_rng(seed)
    edge = Edge(*random.uniform(0.1, 1, len(Edge._fields)).tolist())._replace(confines=confines)
    fields, decoded = (random.random((300, width), np.float32) for width in (4, 5))

    def drawn():
        rows = np.flatnonzero(may_show(edge, fields))
        outputs = filled_in(decoded[rows], rows, np.linspace(0, 1, 6), 300)
        return np.column_stack([lay(edge, fields, outputs, Columns(3, 0, 3, 5)), outputs])

    native = drawn()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
        np.testing.assert_allclose(drawn(), native, atol=1e-4)


@pytest.mark.parametrize("kind", ["scan", "grid", "micro", "multi"])
def test_either_look_and_any_flat_kind_spreads(kind):
    model, look = (scanned(), "scan") if kind == "scan" else (RANDOM_KINDS[kind](), "grown")
    whole, half = (
        nca.Texture(plane(), [nca.Layer(model, scale=0.6, look=look, coverage=c, young=0)]).maps(
            size=96
        )
        for c in (1, 0.5)
    )
    is_covered = half["opacity"][..., 0] == 1
    assert half["opacity"].mean() == pytest.approx(0.5, abs=0.07)
    np.testing.assert_array_equal(half["albedo"][is_covered, :3], whole["albedo"][is_covered, :3])
