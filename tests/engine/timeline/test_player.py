from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nca_engine.automaton import grow
from nca_engine.errors import Cancelled, UserError
from nca_engine.timeline.damage import Wipe
from nca_engine.timeline.exactness import check_exact
from nca_engine.timeline.player import Player
from nca_engine.timeline.sequence import Sequence
from nca_engine.timeline.shot import Cue
from tests.engine.timeline.stages import relative, shot_on, tile

MODEL, TARGET = relative(0), relative(1)

cues = st.builds(
    Cue,
    speed=st.sampled_from([0, 0.3, 1, 2.5]),
    angle=st.sampled_from([0, 0, 0.5]),
    morph=st.sampled_from([0, 0, 0.4, 1]),
    wipes=st.sampled_from([(), (), (Wipe.ball((6, 6, 0), 3),)]),
)


def shot(*cues, **fields):
    return shot_on(tile(), MODEL, cues=cues or (Cue(),), **fields)


def grown(steps):
    return grow(MODEL.rule, tile().lattice, seed=0, steps=steps)


def test_a_frame_is_the_warm_up_plus_the_sum_of_speed():
    player = Player(shot(Cue(50), Cue(2), Cue(0), Cue(3), start_frame=10))
    for frame, steps in {-5: 0, 10: 0, 11: 2, 12: 2, 13: 5, 15: 11}.items():
        assert np.array_equal(player.snapshot(frame).state, grown(MODEL.warm_up + steps))


def test_growing_from_the_seed_skips_the_warm_up():
    player = Player(shot(grow_from_seed=True))
    assert np.array_equal(player.snapshot(1).state, grown(0))
    assert np.array_equal(player.snapshot(4).state, grown(3))


def test_slow_motion_moves_evenly_from_step_to_step():
    player = Player(shot(Cue(0.1)))
    before, after = grown(MODEL.warm_up), grown(MODEL.warm_up + 1)
    for tenths in range(10):
        expected = before + tenths / 10 * (after - before)
        assert np.allclose(player.snapshot(1 + tenths).state, expected, atol=1e-6)
    assert np.array_equal(player.snapshot(11).state, after)


@given(
    st.lists(cues, min_size=1, max_size=20),
    st.lists(
        st.tuples(st.integers(-1, 36), st.integers(0, 19), cues, st.booleans()),
        min_size=2,
        max_size=5,
    ),
)
def test_no_history_of_jumps_edits_and_interruptions_changes_a_frame(script, actions):
    player = Player(shot(*script, morph_target=TARGET))
    for frame, edited, cue, interrupted in actions:
        if interrupted:
            player.advance(frame + 3, seconds=0)
        script[edited % len(script)] = cue
        player.update(shot(*script, morph_target=TARGET))
        expected = Player(player.shot).snapshot(frame).state
        assert np.array_equal(player.snapshot(frame).state, expected)


def test_a_jump_back_in_1000_frames_costs_at_most_32_within_the_memory_cap():
    memory = 33 * grown(0).nbytes
    player = Player(shot(), memory=memory)
    player.snapshot(1000)
    assert player.checkpoint_bytes <= memory
    assert max(player.steps_to(frame) for frame in range(1, 1001)) < 32
    before = player.steps_taken
    player.snapshot(512)
    assert player.steps_taken - before == 31


@pytest.mark.parametrize(
    ("change", "steps"),
    [
        ({"mix": TARGET}, 0),
        ({"morph_target": TARGET}, 0),
        ({"cues": (Cue(),) * 70 + (Cue(5),)}, 0),
        ({"cues": (Cue(),) * 40 + (Cue(angle=1),)}, 59 - 32),
        ({"rates": np.zeros(tile().lattice.cells, np.float32)}, 59),
        ({"seed": 1}, MODEL.warm_up + 59),
        ({"model": TARGET}, MODEL.warm_up + 59),
    ],
)
def test_a_change_drops_just_what_it_outdates(change, steps):
    player = Player(shot())
    player.snapshot(60)
    player.update(replace(player.shot, **change))
    assert player.steps_to(60) == steps
    assert np.array_equal(player.snapshot(60).state, Player(player.shot).snapshot(60).state)


def test_a_cancelled_jump_keeps_its_work():
    def cancel_halfway(fraction):
        if fraction > 0.5:
            raise Cancelled

    player = Player(shot())
    with pytest.raises(Cancelled):
        player.snapshot(40, cancel_halfway)
    while not player.advance(40, seconds=0):
        pass
    assert player.steps_taken == MODEL.warm_up + 39
    assert np.array_equal(player.snapshot(40).state, grown(MODEL.warm_up + 39))


def test_a_loop_has_no_jump_where_it_closes():
    def changes(loop):
        sequence = Sequence(shot(), loop=loop)
        states = np.stack([sequence.snapshot(frame).state for frame in range(1, 61)])
        return np.abs(states - np.roll(states, 1, axis=0)).mean(axis=(1, 2))

    plain, looped = changes(None), changes(range(1, 61))
    assert plain[0] > 5 * plain[1:].max()
    assert looped.max() < 2 * plain[1:].max()


@pytest.mark.parametrize("speed", [-1, 1e9, float("nan")])
def test_an_impossible_speed_is_refused(speed):
    with pytest.raises(UserError, match="steps a frame"):
        Cue(speed)


def test_final_pictures_refuse_the_numpy_fallback(monkeypatch):
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    with pytest.raises(UserError, match="or tick the box"):
        check_exact("tick the box")


def test_a_stroke_on_the_current_frame_costs_no_steps():
    player = Player(shot())
    player.snapshot(1)
    player.update(shot(Cue(wipes=(Wipe.ball((6, 6, 0), 3),)), Cue()))
    assert player.steps_to(1) == 0
    assert np.array_equal(player.snapshot(1).state, Player(player.shot).snapshot(1).state)


@pytest.mark.parametrize("frame", [1, 30])
def test_a_glimpse_takes_only_its_steps_and_none_is_wasted(frame):
    player, steps = Player(shot()), MODEL.warm_up // 2
    assert np.array_equal(player.glimpse(frame, steps).state, grown(steps))
    assert np.array_equal(player.snapshot(frame).state, grown(MODEL.warm_up + frame - 1))
    assert player.steps_taken == MODEL.warm_up + frame - 1
    assert np.array_equal(player.glimpse(frame, steps).state, player.snapshot(frame).state)
