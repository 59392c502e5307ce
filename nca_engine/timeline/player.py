"""Reaching any frame of a shot, by any route, with the same result."""

import copy
import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

import numpy as np

from .. import automaton
from ..arrays import Floats
from ..drifting.currents import Current
from ..drifting.slides import Slide
from ..lattices.base import Samples
from .drift import MOVING_STEPS, Cargo, Voyage, drifted, first_voyage, stage_afloat
from .quilts import Quilts, Reader, as_it_is, first_quilts, next_quilts
from .shot import Cue, Shot, shared_frames
from .snapshot import Snapshot, shot_maps
from .stage import Stage, stage_of
from .styles import Styled, styled

DEFAULT_MEMORY = 2**30  # bytes
_CLOSEST_SPACING = 16  # frames between checkpoints, doubled whenever they outgrow the memory
_LAYING_STEPS = 100  # laying a quilt takes about as long as so many


@dataclass(frozen=True, eq=False)
class _Moment:
    """The cells on the way to a frame, or at it. Its arrays are never written to."""

    elapsed: int  # frames since the start frame
    complete: bool
    steps: int
    state: Floats
    earlier: Floats | None = None  # a step before `state`, while the frame lies between the two
    quilts: Quilts | None = None  # the scan look's: this frame's, or still the last one's
    voyage: Voyage | None = None  # once the cells have started to drift over a surface

    @property
    def read(self) -> Reader:
        return self.voyage.raft.read if self.voyage else as_it_is

    @property
    def time(self) -> float:
        """In frames, as `shared_frames` counts them."""
        return self.elapsed + self.complete / 2

    @property
    def nbytes(self) -> int:
        cells = int(self.state.nbytes) * (1 if self.earlier is None else 2)
        cells += self.voyage.raft.nbytes if self.voyage else 0
        return cells + (self.quilts.nbytes if self.quilts else 0)


class Player:
    """Plays one shot, keeping checkpoints within `memory` bytes. For one thread at a time."""

    def __init__(self, shot: Shot, *, memory: int = DEFAULT_MEMORY) -> None:
        self.memory = memory
        self.steps_taken = 0  # all the work done so far
        self._shot = shot
        self._checkpoints: dict[int, _Moment] = {}
        self._spacing = _CLOSEST_SPACING
        self._latest: _Moment | None = None
        self._unwiped: _Moment | None = None  # so that a brush stroke costs no steps
        self._seed: Floats | None = None
        self._stage: Stage | None = None
        self._staged: tuple[float, ...] | None = None
        self._afloat: tuple[Voyage, Stage, Stage] | None = None  # the fixed stage, then its own
        self._paused: dict[int, Generator[float, None, Quilts]] = {}  # one frame's laying

    @property
    def shot(self) -> Shot:
        return self._shot

    @property
    def checkpoint_bytes(self) -> int:
        return sum(moment.nbytes for moment in self._checkpoints.values())

    def update(self, shot: Shot) -> float:
        """Play `shot` from now on, forgetting only what differs. Returns `shared_frames`."""
        if shot is self._shot:
            return math.inf
        kept = shared_frames(self._shot, shot)
        self._checkpoints = {at: m for at, m in self._checkpoints.items() if m.time < kept}
        self._latest, self._unwiped = (
            m if m and m.time < kept else None for m in (self._latest, self._unwiped)
        )
        if not kept:
            self._spacing, self._stage = _CLOSEST_SPACING, None
        self._shot, self._staged, self._seed, self._paused = shot, None, None, {}
        return kept

    def branch(self) -> "Player":
        """A player for another thread, which starts from this one's work and only goes forwards."""
        other = copy.copy(self)
        other.memory, other._checkpoints, other._paused = 0, dict(self._checkpoints), {}
        return other

    def steps_to(self, frame: int) -> int:
        """How many steps it would take to show `frame`. A first quilt counts as some."""
        nearest = self._nearest(frame)
        steps = math.ceil(self._shot.steps(frame)) - (nearest.steps if nearest else 0)
        if isinstance(self._shot.drift, Current):
            frames = max(frame - self._shot.start_frame, 0) - (nearest.elapsed if nearest else 0)
            steps += MOVING_STEPS * frames
        is_laid = nearest and nearest.quilts and nearest.quilts.turnovers
        return steps + (0 if is_laid or self._shot.look == "grown" else _LAYING_STEPS)

    def frame_reached(self, frame: int) -> int | None:
        """The frame that work towards `frame` is at, unless that is still the start frame."""
        nearest = self._nearest(frame)
        return self._shot.start_frame + nearest.elapsed if nearest and nearest.elapsed else None

    def steps_within(self, frame: int) -> int:
        """At most how many of `steps_to` belong to `frame` itself."""
        moving = MOVING_STEPS if isinstance(self._shot.drift, Current) else 0
        return math.ceil(self._shot.cue(frame).speed) + moving

    def advance(self, frame: int, *, seconds: float) -> bool:
        """Work towards `frame` for about `seconds`, and say whether it has been reached."""
        deadline = time.monotonic() + seconds
        return all(time.monotonic() < deadline for _ in self._work(frame))

    def snapshot(self, frame: int, progress: Callable[[float], None] | None = None) -> Snapshot:
        """The cells at `frame`. If `progress` cancels, the work done so far is kept."""
        total = max(self.steps_to(frame), 1)
        for done in accumulate(self._work(frame)):
            if progress:
                progress(min(done / total, 1))
        shot, moment = self._shot, self._latest
        assert moment is not None
        state, earlier, steps = moment.state, moment.earlier, shot.steps(frame)
        if earlier is not None:
            state = earlier + np.float32(steps % 1) * (state - earlier)
        stage, located = self._stage_of(moment, shot.cue(frame)), self._locator(moment, frame)
        grown = Snapshot(state, steps, shot_maps(shot), stage, located=located)
        if not (quilts := moment.quilts):
            return grown
        bare = None if quilts.bare is None else np.minimum(quilts.bare, 1)
        return replace(grown, fabrics=quilts.fabrics(shot, moment.read), bare=bare)

    def picture(
        self, frame: int, progress: Callable[[float], None] | None = None
    ) -> Snapshot | Styled:
        """The `snapshot`, with the shot's spread and adjustments."""
        return styled(self._shot, frame, lambda: self.snapshot(frame, progress))

    def glimpse(self, frame: int, steps: int) -> Snapshot | Styled:
        """What can stand in for the `picture` after only so many more steps."""

        def play() -> Snapshot:
            if all(done < steps for done in accumulate(self._work(frame))):
                return self.snapshot(frame)
            shot, moment = self._shot, self._latest
            assert moment is not None
            reached = shot.start_frame + moment.elapsed
            stage, located = (
                self._stage_of(moment, shot.cue(reached)),
                self._locator(moment, reached),
            )
            return Snapshot(moment.state, moment.steps, shot_maps(shot), stage, located=located)

        return styled(self._shot, frame, play)

    def _locator(self, moment: _Moment, frame: int) -> Callable[[Samples], Samples] | None:
        drift = self._shot.drift
        if isinstance(drift, Slide) and (travel := self._shot.travel(frame)):
            return partial(drift.located, travel=travel)
        if moment.voyage:
            return partial(moment.voyage.raft.located, normals=moment.voyage.normals)
        return None

    def _nearest(self, frame: int) -> _Moment | None:
        elapsed = max(frame - self._shot.start_frame, 0)
        known = [self._latest, self._unwiped, *self._checkpoints.values()]
        usable = [moment for moment in known if moment and moment.elapsed <= elapsed]
        return max(usable, key=lambda moment: (moment.time, moment.steps), default=None)

    def _work(self, frame: int) -> Iterator[float]:
        """Bring `_latest` to `frame`, yielding each step's worth. It may be abandoned there."""
        shot = self._shot
        moment = self._nearest(frame) or _Moment(
            0, False, 0, self._seed_state(), quilts=first_quilts(shot)
        )
        last = max(frame - shot.start_frame, 0)
        for elapsed in range(moment.elapsed + moment.complete, last + 1):
            cue = shot.cue(shot.start_frame + elapsed)
            steps = shot.steps(shot.start_frame + elapsed)
            if isinstance(shot.drift, Current) and cue.drift and moment.elapsed < elapsed:
                self._latest = moment = self._drifted(moment, elapsed, cue)
                yield MOVING_STEPS
            rates = self._rates(moment) if moment.steps < steps else None
            # A step belongs to the first frame that shows any of it, so no frame reads later cues.
            while moment.steps < steps:
                state = self._stage_of(moment, cue).step(
                    moment.state, seed=shot.seed, index=moment.steps, rates=rates
                )
                self._latest = moment = _Moment(
                    elapsed,
                    False,
                    moment.steps + 1,
                    state,
                    moment.state,
                    moment.quilts,
                    moment.voyage,
                )
                self.steps_taken += 1
                yield 1
            earlier, quilts = moment.earlier if steps % 1 else None, moment.quilts
            if quilts and quilts.elapsed < elapsed:
                self._latest = moment
                quilts = yield from self._quilted(quilts, moment, cue)
            self._unwiped = replace(
                moment, elapsed=elapsed, complete=False, earlier=earlier, quilts=quilts
            )
            moment = self._wiped(replace(self._unwiped, complete=True), cue)
            self._remember(moment)
        self._latest = moment

    def _drifted(self, moment: _Moment, elapsed: int, cue: Cue) -> _Moment:
        cargo = Cargo(moment.state, moment.earlier, moment.quilts)
        seed, fixed = self._seed_state(), self._stage_at(cue)
        voyage = moment.voyage or first_voyage(self._shot, fixed, seed)
        voyage, cargo = drifted(voyage, cargo, self._shot, cue, fixed)
        return _Moment(
            elapsed, False, moment.steps, cargo.state, cargo.earlier, cargo.quilts, voyage
        )

    def _quilted(self, before: Quilts, moment: _Moment, cue: Cue) -> Generator[float, None, Quilts]:
        """The next frame's quilts. Abandoned work is kept, or short turns would never finish."""
        paused = self._paused.pop(before.elapsed, None)
        stage = self._stage_of(moment, cue)
        work = paused or next_quilts(before, self._shot, stage, moment.state, moment.read)
        try:
            while True:
                share = next(work)
                self._paused = {before.elapsed: work}
                yield share * _LAYING_STEPS
                self._paused = {}
        except StopIteration as end:
            quilts: Quilts = end.value
            return quilts

    def _seed_state(self) -> Floats:
        """On the lattice as first turned, so that a regular pattern's rows follow the flow."""
        if self._seed is None:
            shot = self._shot
            stage = self._stage_at(shot.cue(shot.start_frame))
            rule = replace(shot.model.rule, guide=None)  # the stage has that already
            self._seed = stage.guided(automaton.seed_state(rule, stage.lattice, seed=shot.seed))
        return self._seed

    def _rates(self, moment: _Moment) -> Floats | None:
        """The speed map waits for the warm-up, so that frozen regions hold a grown pattern."""
        rates = self._shot.rates
        return None if rates is None or moment.steps < self._shot.warm_up else moment.read(rates)

    def _stage_at(self, cue: Cue) -> Stage:
        if self._stage is None or cue.setup != self._staged:
            self._stage, self._staged = stage_of(self._shot, cue, self._stage), cue.setup
        return self._stage

    def _stage_of(self, moment: _Moment, cue: Cue) -> Stage:
        fixed, voyage = self._stage_at(cue), moment.voyage
        if voyage is None:
            return fixed
        if self._afloat is None or self._afloat[:2] != (voyage, fixed):
            self._afloat = voyage, fixed, stage_afloat(voyage, self._shot, cue, fixed)
        return self._afloat[2]

    def _wiped(self, moment: _Moment, cue: Cue) -> _Moment:
        positions = self._shot.positions
        if positions is None or not cue.wipes:
            return moment
        hit = np.logical_or.reduce([wipe.covers(positions) for wipe in cue.wipes])[:, None]
        if not hit.any():
            return moment
        seed = self._seed_state()
        if moment.voyage:
            hit, seed = moment.read(hit.astype(np.float32)) > 0.5, seed[moment.voyage.raft.names]
            seed = self._stage_of(moment, cue).guided(seed)
        earlier = None if moment.earlier is None else np.where(hit, seed, moment.earlier)
        state, quilts = np.where(hit, seed, moment.state), moment.quilts
        quilts = quilts and quilts.wiped(hit[:, 0])
        return replace(moment, state=state, earlier=earlier, quilts=quilts)

    def _remember(self, moment: _Moment) -> None:
        if moment.elapsed % self._spacing:
            return
        self._checkpoints[moment.elapsed] = moment
        while self.checkpoint_bytes > self.memory and len(self._checkpoints) > 1:
            self._spacing *= 2
            self._checkpoints = {
                at: kept for at, kept in self._checkpoints.items() if at % self._spacing == 0
            }
