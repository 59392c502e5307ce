"""Where travelling cells go, and that a frame has one picture."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nca_engine.drifting.basins import Basin
from nca_engine.drifting.currents import current_of, heading, vortex
from nca_engine.drifting.rafts import first_raft, moved
from nca_engine.lattices.cloud import nearest
from nca_engine.lattices.stencils import find_neighbours, scattered_lattice
from nca_engine.lattices.surface import scattered_surface
from nca_engine.threads import set_threads, thread_count
from nca_engine.timeline.damage import Wipe
from nca_engine.timeline.player import Player
from nca_engine.timeline.shot import Cue, Shot, shot_digest
from tests.engine.shapes import cube, cylinder, joined, plane, sheet, sphere, torus
from tests.engine.timeline.stages import relative, tile

SHAPES = {"plane": plane, "cylinder": cylinder, "sphere": sphere, "torus": torus, "cube": cube}


@cache
def surface_of(name, cells=1500):
    mesh = SHAPES[name]()
    return scattered_surface(mesh, scale=(mesh.area / cells) ** 0.5, cells_across=1)


def after(current, moves):
    basin = Basin(current)
    raft = first_raft(basin)
    for _ in range(moves):
        raft = moved(raft, basin, 0.6, seed=0).new
        raft = replace(raft, debts=np.maximum(raft.debts - 10, 0))
    return raft


@settings(max_examples=20)
@given(st.sampled_from(sorted(SHAPES)), st.tuples(*[st.integers(-2, 2)] * 3), st.booleans())
def test_any_current_leaves_any_shape_evenly_covered(name, direction, turns):
    surface = surface_of(name)
    way = vortex(surface, np.full(3, 0.3), direction) if turns else heading(surface, direction)
    raft = after(current_of(surface, way), 30)
    inside = raft.cloud[np.flatnonzero(raft.waters.depths < 0.3)]
    assert len(inside) / len(surface.cloud) == pytest.approx(1, abs=0.2)
    assert (nearest(raft.cloud, surface.cloud, radius=1.3, count=1, facing=-0.5) >= 0).all()
    assert (nearest(surface.cloud, inside, radius=1.5, count=1, facing=-0.5) >= 0).all()


def test_cells_keep_to_a_curved_surface():
    surface = surface_of("sphere")
    raft = after(current_of(surface, vortex(surface, np.zeros(3), (1, 0, 1))), 100)
    radii = np.linalg.norm(raft.cloud.positions, axis=1)
    assert np.abs(radii - 1 / surface.cell_size).max() < 0.2


def test_the_current_parts_round_what_is_masked_out():
    surface = surface_of("plane", 8000)
    x, y, _ = (surface.positions - 0.5).T
    radius = np.hypot(x, y)
    mask = (radius > 0.1).astype(np.float32)
    u, v, _ = current_of(surface, heading(surface, (1, 0, 0)), mask).velocities.T
    ring = (radius > 0.1) & (radius < 0.13)
    assert not u[radius < 0.1].any()
    assert np.abs((u * x + v * y)[ring] / radius[ring]).mean() < 0.25  # 0.64 if it ran straight on
    assert (v * np.sign(y))[ring & (x < -0.03)].mean() > 0.4
    assert u[radius > 0.45] == pytest.approx(1, abs=0.03)


def test_a_scrap_that_has_one_cell_keeps_one():
    mesh = joined(plane(), sheet(lambda u, v: (3 + 0.01 * u, 0.01 * v, 0)))
    surface = scattered_surface(mesh, scale=0.1, cells_across=1)
    raft = after(current_of(surface, heading(surface, (1, 0, 0))), 20)
    assert (nearest(raft.cloud, surface.cloud, radius=1.5, count=1, facing=0) >= 0).all()


@pytest.mark.parametrize("name", [*SHAPES, "tile"])
def test_the_kernels_give_the_lattice_that_numpy_gives(name, monkeypatch):
    cloud = tile().cloud if name == "tile" else surface_of(name).cloud
    tangents = cloud.normals[:, ::-1].copy() if name == "tile" else surface_of(name).tangents
    native = scattered_lattice(cloud, find_neighbours(cloud), tangents)
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    plain = scattered_lattice(cloud, find_neighbours(cloud), tangents)
    for part in ("neighbours", "stencils", "offsets"):
        assert np.array_equal(getattr(native, part), getattr(plain, part))


MODEL, TARGET = relative(0, warm_up=4), relative(1)

cues = st.builds(
    Cue,
    speed=st.sampled_from([0, 0.3, 1]),
    angle=st.sampled_from([0, 0, 0.5]),
    morph=st.sampled_from([0, 0, 0.4]),
    wipes=st.sampled_from([(), (), (Wipe.ball((0.5, 0.5, 0), 0.2),)]),
    drift=st.sampled_from([0, 0.02, 0.1, -0.05]),
)


def shot(script, way=(1, 0, 0), cells=100):
    surface = surface_of("plane", cells)
    drift = current_of(surface, heading(surface, way))
    fields = {"positions": surface.positions, "morph_target": TARGET, "drift": drift}
    return Shot(MODEL, surface.lattice, cues=tuple(script), **fields)


def seen(player, frame):
    surface = player.shot.drift.surface
    samples = surface.locate(surface.cell_triangles, surface.cell_barycentrics)
    return player.snapshot(frame).decode(samples)


@settings(max_examples=25)
@given(
    st.lists(cues, min_size=1, max_size=8),
    st.lists(
        st.tuples(st.integers(0, 19), st.integers(0, 7), cues, st.booleans(), st.booleans()),
        min_size=2,
        max_size=3,
    ),
)
def test_no_history_of_jumps_edits_and_interruptions_changes_a_frame(script, actions):
    player = Player(shot(script))
    for frame, edited, cue, interrupted, turned in actions:
        for _ in range(3 * interrupted):
            player.advance(frame + 3, seconds=0)
        script[edited % len(script)] = cue
        player.update(now := shot(script, (1, turned, 0)))
        assert np.array_equal(seen(player, frame), seen(Player(now), frame))


def test_the_number_of_threads_changes_nothing():
    pictures, threads = [], thread_count()
    try:
        for count in (1, 3):
            set_threads(count)
            pictures.append(seen(Player(shot([Cue(drift=0.005)], (1, 2, 0), 9000)), 4))
    finally:
        set_threads(threads)
    assert np.array_equal(*pictures)


def test_a_digest_tells_drifts_apart_and_ignores_one_at_rest():
    still, moving = [Cue()], [Cue(drift=0.01)]
    assert shot_digest(shot(still)) == shot_digest(replace(shot(still), drift=None))
    shots = shot(still), shot(moving), shot(moving, (0, 1, 0)), shot([Cue(drift=0.02)])
    assert len({*map(shot_digest, shots)}) == 4
