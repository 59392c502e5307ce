"""What a drift does to the pictures of real models."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from nca_engine import Drift, Layer, Texture, UserError, find_model
from nca_engine.drifting.currents import current_of, heading
from nca_engine.placement.surfaces import place, spacing_for
from nca_engine.timeline.damage import Wipe
from nca_engine.timeline.player import Player
from nca_engine.timeline.sequence import Sequence
from nca_engine.timeline.shot import Cue, Graft, Shot
from tests.engine.shapes import cylinder, plane, sheet
from tests.motion import finest, likeness, shift
from tests.random_kinds import RANDOM_KINDS

preset = cache(find_model)


def greys(mesh, frames, size=240, model="pebbles", **options):
    texture = Texture(mesh, [Layer(preset(model), **options)])
    return [texture.maps(frame, size)["albedo"].mean(2) for frame in frames]


@pytest.mark.parametrize("model", ["lava", "pebbles", "grid-bark", "texture-lava"])
def test_a_tile_travels_at_the_speed_asked_with_y_up(model):
    first, later = greys(None, (1, 16), model=model, scale=2, speed=0, drift="0.5,0.25,0", fps=30)
    assert shift(first, later) == ([-15, 30], pytest.approx(1, abs=0.01))


def test_a_tile_that_has_gone_a_long_way_is_as_sharp_as_ever():
    first, later = greys(None, (1, 24001), scale=2, speed=0, drift="downhill:50")
    assert np.abs(first - later).max() < 0.01


def test_the_start_frame_is_the_one_with_no_drift():
    assert np.array_equal(*greys(plane(), [1], drift=(1, 0, 0)), *greys(plane(), [1]))


@pytest.mark.parametrize(("model", "look"), [("pebbles", "grown"), ("cobbles", "scan")])
def test_over_a_mesh_the_pattern_and_its_finest_detail_travel_together(model, look):
    options = {"scale": 1.5, "speed": 0, "drift": (0.2, 0, 0), "look": look}
    first, later = greys(plane(), (1, 13), 400, model, **options)
    before, after = first[60:-60, 80:-100], later[60:-60, 120:-60]
    assert likeness(before, after) > 0.95
    assert likeness(finest(before), finest(after)) > 0.85


def test_a_pattern_runs_down_a_slope_at_full_speed_and_rests_on_level_ground():
    ramp = sheet(lambda u, v: (u, 0.8 * v, 0.6 * v))
    moved, still = (
        greys(mesh, (1, 13), scale=1.5, drift="downhill:0.25") for mesh in (ramp, plane())
    )
    assert shift(*moved)[0] == [30, 0]
    assert shift(*still)[0] == [0, 0]


def test_a_keyframed_speed_adds_up_and_may_go_backwards():
    drift = Drift({1: 0.0, 2: 1.2, 6: 1.2, 7: -1.2}, direction=(1, 0, 0))
    first, out, back = greys(None, (1, 6, 11), scale=1, speed=0, drift=drift)
    assert (shift(first, out)[0], shift(first, back)[0]) == ([0, 60], [0, 0])


def test_a_vortex_turns_a_cylinder_round_with_no_seam():
    drift = Drift(0.25, around=(0, 0, 0), direction=(0, 0, 1))
    first, later = greys(cylinder(), (1, 25), scale=1.5, speed=0, drift=drift)
    moved, match = shift(first[40:-40], later[40:-40])
    assert moved == [0, pytest.approx(60, abs=1)] and match > 0.8


def test_a_mask_scales_the_speed():
    mesh = plane()
    drift = Drift(0.5, direction=(1, 0, 0), mask=np.full(len(mesh.vertices), 0.5))
    assert shift(*greys(mesh, (1, 13), scale=1.5, speed=0, drift=drift))[0] == [0, 30]


def slopes(picture):
    return np.array([np.abs(np.diff(picture, axis=axis)).mean() for axis in (0, 1)])


@pytest.mark.slow
@pytest.mark.parametrize("model", ["pebbles", "brick"])
def test_what_flows_in_at_a_border_is_new_and_no_more_stretched_than_what_it_replaced(model):
    options = {"scale": 1.2, "speed": 0, "drift": (0, -1.0, 0)}
    first, later, last = greys(plane(), (1, 31, 61), 160, model, **options)
    for picture in (later, last):
        assert slopes(picture) == pytest.approx(slopes(first), rel=0.2)
    assert likeness(finest(later), finest(last)) < 0.3


@pytest.mark.slow
def test_a_vortex_does_not_wind_the_pattern_into_rings():
    drift = Drift(0.5, around=(0.5, 0.5, 0))
    first, later = greys(plane(), (1, 73), 200, scale=1, speed=0, drift=drift)
    sides = np.hstack([later[70:130, 20:70], later[70:130, 130:180]])
    (along, across), (down, right) = slopes(sides), slopes(first)
    assert along / across == pytest.approx(down / right, abs=0.25)


@cache
def placed():
    return place(preset("pebbles"), plane(), spacing_for(preset("pebbles"), 1.5, 0, False))


def flowing(*cues, **fields):
    cells = placed()
    current = current_of(cells.surface, heading(cells.surface, (1, 0, 0)))
    fields |= {"positions": cells.surface.positions, "drift": current}
    return Shot(cells.model, cells.lattice, cues=cues, **fields)


def drawn(picture):
    return placed().live_images(picture, 120)["albedo"][..., :3]


def test_a_graft_stays_where_it_is_painted_while_the_pattern_passes_through():
    x = placed().surface.positions[:, 0]
    graft = Graft(preset("grass"), (np.abs(x - 0.5) < 0.17).astype(np.float32))
    later = drawn(Player(flowing(Cue(speed=0, drift=0.02), grafts=(graft,))).snapshot(30))
    greenness = (later[..., 1] - later[..., 2]).mean(0)
    assert greenness[50:70].min() > 0.05 > max(greenness[:30].max(), greenness[95:].max())


def test_a_wound_travels_with_the_pattern():
    cue = Cue(speed=0, drift=0.025)
    wounding = replace(cue, wipes=(Wipe.ball((0.4, 0.5, 0), 0.08),))
    whole, hurt = (
        drawn(Player(flowing(*cues)).snapshot(14)) for cues in ([cue], [cue, wounding, cue])
    )
    rows, columns = np.nonzero(np.abs(whole - hurt).max(axis=2) > 0.1)
    assert (columns.mean() / 120, rows.mean() / 120) == pytest.approx((0.7, 0.5), abs=0.03)


def test_a_loop_leads_back_into_its_first_frame_and_never_jumps():
    shot, loop = flowing(Cue(speed=0, drift=1 / 120)), range(1, 17)
    frames = [drawn(Sequence(shot, loop=loop).snapshot(frame)) for frame in (1, 2, 16)]
    assert np.array_equal(frames[0], drawn(Player(shot).snapshot(17)))
    sequence = Sequence(shot, loop=loop)
    frames = [drawn(sequence.snapshot(frame)) for frame in loop]
    for before, after in zip(frames, [*frames[1:], frames[0]], strict=True):
        assert likeness(before[:, :-1], after[:, 1:]) > 0.55
        assert after.std() == pytest.approx(frames[0].std(), rel=0.12)  # a cross-fade would be flat


def test_a_layer_drifts_under_a_mask_that_stays():
    mesh = plane(8)
    top = Layer(
        preset("lava"), scale=1.5, mask=mesh.vertices[:, 1] > 0.5, speed=0, drift=(0.25, 0, 0)
    )
    texture = Texture(mesh, [Layer(preset("pebbles"), scale=1.5, speed=0), top])
    first, _, later = (texture.maps(frame, 240)["albedo"][..., 0] for frame in (1, 2, 13))
    assert np.array_equal(first[170:], later[170:])
    assert shift(first[:70], later[:70])[0] == pytest.approx([0, 30], abs=1)


@pytest.mark.parametrize("kind", ["micro", "texture", "multi"])
def test_every_flat_kind_drifts_over_a_mesh(kind):
    texture = Texture(plane(), [Layer(RANDOM_KINDS[kind](), scale=3, speed=0, drift=(0.25, 0, 0))])
    first, later = (texture.maps(frame, 96)["albedo"][20:-20].mean(2) for frame in (1, 13))
    assert likeness(first[:, 45:70], later[:, 57:82]) > 0.8


@pytest.mark.parametrize(
    ("mesh", "options", "message"),
    [
        (None, {"drift": "sideways"}, "is not a drift"),
        (None, {"drift": (1, 2)}, "is not a drift"),
        (None, {"drift": "nan,0,0"}, "is not a drift"),
        (None, {"drift": (1, 0, 0), "fps": 0}, "frames a second"),
        (None, {"drift": Drift(1, around=(0, 0, 0))}, "drifts as a whole"),
        (None, {"form": "flame"}, "Only voxels have a form"),
        (plane(), {"drift": (500, 0, 0)}, "the limit is 24"),
        (plane(), {"drift": Drift(1, mask=[1, 0])}, "mask is not 4 numbers"),
        (plane(), {"drift": Drift(1, curve=[(0, 0, 0)])}, "curve is not N × 3"),
        (plane(), {"drift": (1, 0, 0), "own_vertices": True}, "evenly scattered"),
    ],
)
def test_a_drift_that_cannot_be_is_refused(mesh, options, message):
    with pytest.raises(UserError, match=message):
        greys(mesh, [1], **options)
