"""The scan look over time."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from nca_engine.lattices.base import CellFrames
from nca_engine.native import library
from nca_engine.threads import set_threads
from nca_engine.timeline.damage import Wipe
from nca_engine.timeline.player import Player
from nca_engine.timeline.quilts import RENEWAL_FRAMES
from nca_engine.timeline.sequence import Sequence
from nca_engine.timeline.shot import Cue, Graft, shot_digest
from tests.engine.timeline.stages import relative, shot_on, tile
from tests.scans import exemplar, scanned, speckled

SIDE, PIXELS = 32, 128
TILE = tile(SIDE)
SAMPLES = TILE.pixels(PIXELS, PIXELS)
MODEL = scanned(speckled(PIXELS), cells_across=SIDE)
RED = scanned(exemplar(albedo=np.tile((0.9, 0.1, 0.1), (16, 16, 1))), seed=1)


def shot(model=MODEL, **fields):
    frames = CellFrames.flat(TILE.positions, (SIDE, SIDE))
    return shot_on(TILE, model, **{"look": "scan", "cell_frames": frames} | fields)


def picture(player, frame):
    return player.snapshot(frame).decode(SAMPLES)[:, :3].reshape(PIXELS, PIXELS, 3)


def changed(first, second):
    return np.abs(first - second).max(2) > 0.05


def grit(image):
    return np.diff(image[..., 1]).std()


def slowed(pace):
    return replace(MODEL, rule=replace(MODEL.rule, w2=pace * MODEL.rule.w2))


def turning(frames):
    return tuple(Cue(speed=0, angle=min(frame, 1.0)) for frame in range(frames))


def busy_shot():
    wipes = (Wipe.ball((9, 9, 0), 5),)
    cues = [Cue(2.5, n / 20, n / 60, wipes=wipes * (n == 7)) for n in range(40)]
    return shot(cues=tuple(cues), morph_target=scanned(seed=2))


def test_a_frame_is_the_same_by_any_route():
    played = Player(busy_shot())
    frames = {frame: picture(played, frame) for frame in range(1, 32)}
    for frame in (30, 8, 19):
        assert np.array_equal(picture(played, frame), frames[frame])
    sliced = Player(busy_shot(), memory=0)
    while not sliced.advance(31, seconds=0):
        pass
    assert np.array_equal(picture(sliced, 31), frames[31])


def test_a_frame_is_the_same_on_any_instruction_set_and_thread_count(monkeypatch):
    pictures = set()
    for threads, path in enumerate(library.supported_paths(), 1):
        monkeypatch.setenv("LIVING_TEXTURES_KERNELS", path)
        set_threads(threads)
        pictures.add(picture(Player(busy_shot()), 18).tobytes())
    set_threads(None)
    assert len(pictures) == 1


def test_a_texture_at_rest_keeps_its_pieces():
    player = Player(shot(cues=(Cue(speed=0),)))
    assert np.array_equal(picture(player, 1), picture(player, 60))


def test_a_moving_automaton_wears_its_pieces_out_a_few_at_a_time():
    player = Player(shot(slowed(0.03)))
    frames = [picture(player, 1 + turn * RENEWAL_FRAMES) for turn in range(6)]
    shares = [changed(*pair).mean() for pair in pairwise(frames)]
    assert sum(shares) > 0.05 and max(shares) < 0.5


def test_new_pieces_rise_through_the_old_with_no_pop_and_no_ghost():
    player = Player(shot(cues=turning(3)))
    frames = [picture(player, frame) for frame in range(1, 2 * RENEWAL_FRAMES + 3)]
    assert changed(frames[0], frames[-1]).mean() > 0.6
    assert max(changed(*pair).mean() for pair in pairwise(frames)) < 0.25
    # Half of each picture would leave 0.71 of the grit.
    assert min(map(grit, frames)) > 0.9 * min(grit(frames[0]), grit(frames[-1]))


def test_a_wound_shows_at_once_and_is_covered_again_little_by_little():
    wound = Wipe.ball((16, 16, 0), 8)
    player = Player(shot(slowed(0), cues=(Cue(3), Cue(3, wipes=(wound,)), Cue(3))))
    frames = [picture(player, frame) for frame in range(1, 30)]
    inside = np.s_[48:80, 48:80]
    opened = changed(frames[0], frames[1])
    assert opened[inside].mean() > 0.6 and not opened[:20].any()
    assert max(changed(*pair)[inside].mean() for pair in pairwise(frames[1:])) < 0.3
    assert np.array_equal(frames[0], frames[-1])


def test_a_texture_that_grows_from_its_seed_starts_with_no_pieces():
    grown = Player(shot(look="grown", grow_from_seed=True))
    player = Player(shot(grow_from_seed=True, cues=(Cue(8),)))
    np.testing.assert_allclose(picture(player, 1), picture(grown, 1), atol=1e-6)
    assert np.ptp(picture(player, 14), axis=2).max() < 0.02  # the scan is grey, and the model not


def test_a_graft_shows_its_own_scan_or_else_its_grown_look():
    weights = (TILE.positions[:, 0] < SIDE / 2).astype("f4")
    left, right = np.s_[:, 12:52], np.s_[:, 76:116]
    grafted = picture(Player(shot(grafts=(Graft(RED, weights),))), 1)
    np.testing.assert_allclose(grafted[left] - (0.9, 0.1, 0.1), 0, atol=0.02)
    assert np.ptp(grafted[right], axis=2).max() < 0.02

    grafts = (Graft(relative(3), weights),)
    mixed, grown = (picture(Player(shot(grafts=grafts, look=x)), 1) for x in ("scan", "grown"))
    assert np.array_equal(mixed[left], grown[left]) and changed(mixed, grown)[right].mean() > 0.5


def test_a_morph_ends_in_its_targets_scan():
    cues = tuple(Cue(morph=frame / 20) for frame in range(21))
    player = Player(shot(cues=cues, morph_target=RED))
    shares = [(np.ptp(picture(player, frame), axis=2) > 0.4).mean() for frame in range(1, 22)]
    assert (shares[0], shares[-1]) == (0, 1) and np.abs(np.diff(shares)).max() < 0.2


def test_a_loop_closes():
    loop = range(1, 41)
    sequence, straight = Sequence(shot(cues=turning(3)), loop=loop), Player(shot(cues=turning(3)))
    assert changed(picture(straight, 1), picture(straight, 40)).mean() > 0.6
    frames = [picture(sequence, frame) for frame in loop]
    assert max(changed(*pair).mean() for pair in pairwise([*frames, frames[0]])) < 0.35


@pytest.mark.parametrize(
    "change",
    [{"look": "grown"}, {"model": replace(MODEL, scan=RED.scan)}, {"mix": RED}],
    ids=["look", "scan", "mix"],
)
def test_a_change_of_scan_or_look_is_noticed(change):
    player, other = Player(shot()), shot(**change)
    picture(player, 20)
    assert shot_digest(other) != shot_digest(player.shot)
    player.update(other)
    assert np.array_equal(picture(player, 20), picture(Player(other), 20))
