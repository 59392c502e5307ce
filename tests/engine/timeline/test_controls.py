"""What each control does, measured on presets and on rules whose effect is known."""

from dataclasses import replace

import numpy as np
import pytest

from nca_engine.decoding import map_columns
from nca_engine.errors import UserError
from nca_engine.model import Decoder, Model, Rule
from nca_engine.presets import find_model
from nca_engine.timeline.damage import Wipe
from nca_engine.timeline.player import Player
from nca_engine.timeline.shot import Cue, Graft
from tests.engine.timeline.stages import relative, shot_on, tile

SIDE, PIXELS = 64, 128
TILE = tile(SIDE)
SAMPLES = TILE.pixels(PIXELS, PIXELS)
CELL_X = TILE.positions[:, 0]
LEFT, RIGHT = np.s_[:, 12:52], np.s_[:, 76:116]  # clear of the borders between the halves


@pytest.fixture(scope="module")
def flagstones():
    return find_model("flagstones")


@pytest.fixture(scope="module")
def veins():
    return find_model("veins")


def snapshot(model, frame=1, **fields):
    return Player(shot_on(TILE, model, **fields)).snapshot(frame)


def picture(snapshot, name="albedo"):
    outputs = snapshot.decode(SAMPLES)[:, map_columns(snapshot.maps)[name]]
    return outputs.reshape(PIXELS, PIXELS, -1)


def difference(a, b):
    """Between two pictures' distributions of colour."""
    a, b = (np.quantile(p.reshape(-1, 3), np.linspace(0.05, 0.95, 19), axis=0) for p in (a, b))
    return np.abs(a - b).mean()


def streaks():
    """Noise in channel 0 is smoothed along the pattern's x; the normal leans with its slope."""
    update = np.zeros((8, 2), np.float32)  # rows: s₀ s₁, then ∂x, ∂y and ∇² of each
    update[[3, 6], 0] = 0.4, 0.01
    update[[2, 1], 1] = 1, -1
    both_signs = np.hstack([update, -update]), np.vstack([np.eye(2), -np.eye(2)]).astype(np.float32)
    zeros = np.zeros(6, np.float32)
    rule = Rule(both_signs[0], zeros[:4], both_signs[1], zeros[:2], seed_noise=0.5)
    read_out = np.zeros((8, 6), np.float32)
    read_out[0, :3], read_out[2, 3], read_out[4, 4] = 1, -1, -1
    decoder = Decoder((read_out,), (zeros + 0.5,), ("albedo", "normal"))
    return Model("surface", rule, decoder, warm_up=60)


def streak_degrees(image):
    down, right = np.gradient(image[..., 0])
    across = np.angle(((right - 1j * down) ** 2).mean()) / 2
    return np.degrees(across + np.pi / 2)


@pytest.mark.parametrize("degrees", [0, 30, 100])
def test_direction_turns_the_pattern_anticlockwise(degrees):
    image = picture(snapshot(streaks(), cues=(Cue(angle=np.radians(degrees)),)))
    assert abs((streak_degrees(image) - degrees + 90) % 180 - 90) < 8


def test_flow_turns_each_region_its_own_way_and_direction_adds_to_it():
    angles = np.radians(np.where(CELL_X < SIDE / 2, 20, 90))
    flow = np.stack([np.cos(angles), np.sin(angles)], axis=1).astype(np.float32)
    image = picture(snapshot(streaks(), flow=flow, cues=(Cue(angle=np.radians(25)),)))
    assert streak_degrees(image[LEFT]) == pytest.approx(45, abs=10)
    assert streak_degrees(image[RIGHT]) == pytest.approx(115, abs=10)


def test_normals_still_match_the_slopes_of_a_turned_pattern():
    turned = snapshot(streaks(), cues=(Cue(angle=1.2),))
    down, right = np.gradient(picture(turned)[..., 0])
    normals = picture(turned, "normal") - 0.5
    assert np.corrcoef(normals[..., 0].ravel(), -right.ravel())[0, 1] > 0.7
    assert np.corrcoef(normals[..., 1].ravel(), down.ravel())[0, 1] > 0.7


def test_a_speed_map_freezes_and_slows_cells_of_a_grown_pattern(veins):
    rates = np.select([CELL_X < 20, CELL_X < 40], [0, 0.25], 1).astype(np.float32)
    grown = snapshot(veins).state
    moved = (snapshot(veins, 2, rates=rates).state != grown).any(axis=1)
    for rate in (0.25, 1):
        assert moved[rates == rate].mean() == pytest.approx(rate * veins.rule.rate, abs=0.05)
    later = snapshot(veins, 100, rates=rates).state
    assert np.array_equal(later[rates == 0], grown[rates == 0])


def test_each_side_of_a_graft_looks_like_its_own_model(flagstones, veins):
    stones, flesh = picture(snapshot(flagstones)), picture(snapshot(veins))
    weights = np.clip((SIDE / 4 - abs(CELL_X - 0.75 * SIDE)) / 4 + 0.5, 0, 1)
    image = picture(snapshot(flagstones, grafts=(Graft(veins, weights),)))
    assert difference(image[LEFT], stones) < difference(stones, flesh) / 4
    assert difference(image[RIGHT], flesh) < difference(stones, flesh) / 4


def test_halfway_through_a_morph_nearly_every_point_shows_one_model(flagstones, veins):
    halfway = snapshot(flagstones, morph_target=veins, cues=(Cue(morph=0.5),))
    shares = []
    for territory in halfway.stage.territories:
        alone = replace(halfway, stage=replace(halfway.stage, territories=(territory,)))
        shares.append(np.isclose(picture(halfway), picture(alone), atol=1e-5).all(axis=2).mean())
    assert min(shares) > 0.1
    assert sum(shares) > 0.8


def test_a_morph_ends_as_the_other_model(flagstones, veins):
    stones, flesh = picture(snapshot(flagstones)), picture(snapshot(veins))
    cues = tuple(Cue(speed=10, morph=part) for part in np.linspace(0, 1, 10))
    image = picture(snapshot(flagstones, 40, morph_target=veins, cues=cues))
    assert difference(image, flesh) < difference(stones, flesh) / 4


def test_damage_heals(flagstones):
    right_half = Wipe((4 / SIDE, 0, 0, -3, *(0,) * 8), box=True)
    cues = (Cue(), Cue(wipes=(right_half,)), Cue())
    whole, wiped = snapshot(flagstones, 2), snapshot(flagstones, 2, cues=cues)
    healed = snapshot(flagstones, 2 + flagstones.warm_up, cues=cues)
    assert np.array_equal((wiped.state != whole.state).any(axis=1), CELL_X >= SIDE / 2)
    harm, scar = (difference(picture(one)[RIGHT], picture(whole)) for one in (wiped, healed))
    assert scar < harm / 2


def test_a_mix_has_one_models_cells_and_the_others_colours(flagstones, veins):
    stones, mixed = snapshot(flagstones), snapshot(flagstones, mix=veins)
    assert np.array_equal(mixed.state, stones.state)
    image = picture(mixed)
    assert difference(image, picture(snapshot(veins))) < difference(image, picture(stones))


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"ancestor": "strangers"}, "no common ancestor"),
        ({"channels": 12}, "8 and 12 channels"),
        ({"kind": "grid"}, "the other a grid model"),
    ],
)
def test_models_that_cannot_be_combined_are_told_why(fields, why):
    with pytest.raises(UserError, match=f"model 0 with model 1: .*{why}"):
        shot_on(TILE, relative(0), morph_target=relative(1, **fields))


def test_a_model_combines_with_one_trained_from_it_whatever_their_sizes():
    parent = relative(0, ancestor="")
    child = relative(1, ancestor=parent.id, hidden=24, cells_across=32)
    mixed = snapshot(parent, morph_target=child, cues=(Cue(morph=0.5),))
    assert np.isfinite(picture(mixed)).all()
    assert len(mixed.stage.territories) == 2
