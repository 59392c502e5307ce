"""Everything that decides the picture at each frame."""

import hashlib
import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

import numpy as np

from ..adjustments import UNADJUSTED, Adjustments, Strengths
from ..arrays import Floats
from ..drifting.currents import Current
from ..drifting.slides import Slide
from ..errors import UserError
from ..genomes import blended_genomes
from ..keys import Keys
from ..lattices.base import CellFrames, Lattice
from ..model import Model
from ..renaming import renamed_field
from ..spreading.spread import Spread
from .damage import Wipe
from .looks import check_look
from .relatives import check_combinable
from .variation import MAX_VARIATION

MAX_SPEED = 1000.0
MAX_DRIFT = 24  # cells a frame, over a mesh
_TICKS = 1_000_000  # to a step. Whole ticks add up exactly, so ten frames at 0.1 make one step.
_DRIFT_TICKS = 10**12  # to a metre
_PLAIN = Strengths()


@dataclass(frozen=True)
class Cue:
    """The animatable settings at one frame."""

    speed: float = 1.0  # steps from the frame before to this one
    angle: float = 0.0  # radians anticlockwise, on top of the shot's flow
    morph: float = 0.0  # 0 to 1, towards the shot's morph target
    genome_blend: float = 0.0  # 0 to 1, from the first of the shot's genomes to the second
    wipes: tuple[Wipe, ...] = ()  # applied after this frame's steps
    # The strength of a model's guide. Stored digests were made from a repr that lacks it.
    variation: float = field(default=1.0, repr=False)
    drift: float = field(default=0.0, repr=False)  # metres from the frame before to this one

    def __post_init__(self) -> None:
        if not 0 <= self.speed <= MAX_SPEED:
            raise UserError(f"The speed is {self.speed}. Use 0 to {MAX_SPEED:g} steps a frame.")
        if not 0 <= self.variation <= MAX_VARIATION:
            raise UserError(f"The variation is {self.variation}. Use 0 to {MAX_VARIATION:g}.")
        if not math.isfinite(self.angle + self.morph + self.genome_blend):
            raise UserError("The direction or a factor is not a number. Set it again.")
        if not abs(self.drift) < 1e9:
            raise UserError(f"The drift is {self.drift} m a frame. Give it a smaller number.")

    @property
    def is_busy(self) -> bool:
        return bool(self.speed or self.wipes or self.drift)

    @property
    def setup(self) -> tuple[float, ...]:
        """The settings that decide what a step does."""
        return (self.angle, self.morph, self.genome_blend, self.variation)


@dataclass(frozen=True, eq=False)
class Graft:
    """Another model, painted over the shot's own and over earlier grafts."""

    model: Model
    weights: Floats  # (N,), 0 to 1


@renamed_field("detail", now="mix")
@dataclass(frozen=True, eq=False)
class Shot:
    model: Model
    lattice: Lattice
    seed: int = 0
    cues: tuple[Cue, ...] = (Cue(),)  # one a frame from the start frame; the last holds for ever
    start_frame: int = 1  # earlier frames show this one
    grow_from_seed: bool = False  # no warm-up
    flow: Floats | None = None  # (N, 2): cosine and sine of the pattern's +x in each cell's frame
    rates: Floats | None = None  # (N,): the speed map, from 0 (frozen) to 1
    grafts: tuple[Graft, ...] = ()
    morph_target: Model | None = None
    mix: Model | None = None  # its decoder draws the cells of `model`
    genomes: tuple[int, int] | None = None  # multi: the two textures to choose between
    genome_mask: Floats | None = None  # (N,): where the second grows, whatever the blend
    positions: Floats | None = None  # (N, 3); wipes need them
    shade: Floats | None = None  # (N,): -1 grows the exemplar's darkest parts, and 1 its lightest
    look: str = "grown"  # one of LOOKS
    cell_frames: CellFrames | None = None  # the scan look needs them
    # These three change only how the cells are drawn.
    spread: Spread | None = None  # where a layer shows
    adjustments: Keys[Adjustments] = UNADJUSTED
    strengths: Strengths = _PLAIN
    drift: Current | Slide | None = None  # where the cues' drift takes the pattern

    def __post_init__(self) -> None:
        cells = self.lattice.cells
        shapes = [(self.flow, (cells, 2)), (self.rates, (cells,)), (self.positions, (cells, 3))]
        shapes += [(self.genome_mask, (cells,)), (self.shade, (cells,))]
        shapes += [(graft.weights, (cells,)) for graft in self.grafts]
        for array, shape in shapes:
            if array is not None and (array.shape != shape or array.dtype != np.float32):
                raise ValueError(f"expected float32 of shape {shape}")
        if not self.cues:
            raise ValueError("a shot needs at least one cue")
        if self.positions is None and any(cue.wipes for cue in self.cues):
            raise ValueError("wipes need the cells' positions")
        self._check_drift()
        check_look(self.look, self.model)
        if self.look == "scan" and self.cell_frames is None:
            raise ValueError("the scan look needs the cells' frames")
        if self.genomes:
            blended_genomes(self.model, *self.genomes, 0)  # refuses what the model does not have
        for other in (*self.models[1:], self.mix):
            if other is not None:
                check_combinable(self.model, other)

    def _check_drift(self) -> None:
        most = max(abs(cue.drift) for cue in self.cues)
        if most and self.drift is None:
            raise ValueError("a drift needs a current or a slide")
        if isinstance(self.drift, Current) and (cells := most * self.drift.fastest) > MAX_DRIFT:
            raise UserError(
                f"The drift crosses {cells:,.0f} cells a frame, and the limit is {MAX_DRIFT}. "
                f"Make it {cells / MAX_DRIFT:.2g} times slower, or raise the scale."
            )

    @property
    def models(self) -> tuple[Model, ...]:
        """The shot's own model, its grafts, and last its morph target."""
        target = (self.morph_target,) if self.morph_target else ()
        return (self.model, *(graft.model for graft in self.grafts), *target)

    @property
    def drawers(self) -> tuple[Model, ...]:
        """For each of `models`, the one whose decoder and scan draw its cells."""
        return (self.mix or self.model, *self.models[1:])

    @property
    def warm_up(self) -> int:
        return 0 if self.grow_from_seed else self.model.warm_up

    def cue(self, frame: int) -> Cue:
        return self.cues[min(max(frame - self.start_frame, 0), len(self.cues) - 1)]

    def steps(self, frame: int) -> float:
        """The warm-up plus the speed of every frame after the start frame, up to `frame`."""
        elapsed = max(frame - self.start_frame, 0)
        cued = min(elapsed, len(self.cues) - 1)
        ticks = self._ticks[cued] + (elapsed - cued) * round(self.cues[-1].speed * _TICKS)
        return (self.warm_up * _TICKS + ticks) / _TICKS

    def travel(self, frame: int) -> float:
        """The drift of every frame after the start frame, up to `frame`, in metres."""
        elapsed = max(frame - self.start_frame, 0)
        cued = min(elapsed, len(self.cues) - 1)
        later = (elapsed - cued) * round(self.cues[-1].drift * _DRIFT_TICKS)
        return (self._drift_ticks[cued] + later) / _DRIFT_TICKS

    @cached_property
    def _drift_ticks(self) -> list[int]:
        return list(accumulate((round(c.drift * _DRIFT_TICKS) for c in self.cues[1:]), initial=0))

    @cached_property
    def rests_after(self) -> float:
        """The frames from the start after which nothing changes the cells. It may be infinite."""
        is_busy = self.cues[-1].is_busy or self.look == "scan"
        return math.inf if is_busy and not self._is_still else len(self.cues) - 1

    @property
    def _is_still(self) -> bool:
        """Pieces go on turning over for a while after any change, so only none at all will do."""
        return len(self.cues) == 1 and not self.cues[0].is_busy

    @cached_property
    def _ticks(self) -> list[int]:
        return list(accumulate((round(cue.speed * _TICKS) for cue in self.cues[1:]), initial=0))


def _cuttings(shot: Shot) -> list[tuple[str, str, int] | None]:
    """What the pieces of each drawer are cut from and chosen by. Nothing for the grown look."""
    drawers = shot.drawers if shot.look == "scan" else ()
    return [
        (each.scan.digest, each.id, each.cells_across) if each.scan else None for each in drawers
    ]


def shot_digest(shot: Shot) -> str:
    """Equal for two shots only if all their frames are."""
    models = [(model.id, model.rule.genome) for model in (*shot.models, shot.mix) if model]
    settings = (shot.seed, shot.start_frame, shot.warm_up, shot.genomes, shot.mix is None)
    digest = hashlib.sha256(repr((models, settings, shot.cues)).encode())
    maps = (shot.flow, shot.rates, shot.genome_mask, *(graft.weights for graft in shot.grafts))
    for array in (shot.lattice.neighbours, shot.lattice.stencils, shot.positions, *maps):
        digest.update(b"-" if array is None else np.ascontiguousarray(array).data)
    if any(cue.variation != 1 for cue in shot.cues):
        digest.update(repr([float(cue.variation) for cue in shot.cues]).encode())
    if shot.shade is not None:
        digest.update(b"shade" + shot.shade.tobytes())
    if shot.look == "scan" and shot.cell_frames:
        digest.update(repr(_cuttings(shot)).encode() + shot.cell_frames.rows.tobytes())
    if shot.drift and any(cue.drift for cue in shot.cues):
        digest.update(repr([shot.drift.digest, *(float(cue.drift) for cue in shot.cues)]).encode())
    style = shot.spread and shot.spread.digest, shot.adjustments, shot.strengths
    if style != (None, UNADJUSTED, _PLAIN):
        digest.update(repr(style).encode())
    return digest.hexdigest()


def _same_array(a: Floats | None, b: Floats | None) -> bool:
    return a is b or (a is not None and b is not None and np.array_equal(a, b))


def _same_rule(a: Model | None, b: Model | None) -> bool:
    if a is None or b is None:
        return a is b
    return (a.id, a.rule.genome) == (b.id, b.rule.genome)


def _same_quilts(old: Shot, new: Shot) -> bool:
    """But for the morph target's, which is laid only once it shows."""
    count = 1 + len(old.grafts)
    frames = [shot.cell_frames.rows if shot.cell_frames else None for shot in (old, new)]
    is_same = old.look == new.look and _cuttings(old)[:count] == _cuttings(new)[:count]
    return is_same and (old.look == "grown" or _same_array(*frames))


def shared_frames(old: Shot, new: Shot) -> float:
    """For how many frames from their starts two shots have the same cells and pieces.

    It may be infinite. Half a frame more means that the next one differs only after its wipes.
    """
    if not (
        (old.seed, old.warm_up, len(old.grafts)) == (new.seed, new.warm_up, len(new.grafts))
        and _same_rule(old.model, new.model)
        and _same_array(old.lattice.neighbours, new.lattice.neighbours)
        and _same_array(old.lattice.stencils, new.lattice.stencils)
        and _same_array(old.flow, new.flow)
        and _same_array(old.shade, new.shade)
        and _same_quilts(old, new)
        and old.genomes == new.genomes
        and _same_array(old.genome_mask, new.genome_mask)
        and all(
            _same_rule(a.model, b.model) and _same_array(a.weights, b.weights)
            for a, b in zip(old.grafts, new.grafts, strict=True)
        )
    ):
        return 0
    same_target = _same_rule(old.morph_target, new.morph_target)
    same_target &= _cuttings(old) == _cuttings(new)
    same_rates = _same_array(old.rates, new.rates)
    same_positions = _same_array(old.positions, new.positions)
    same_drift = (old.drift and old.drift.digest) == (new.drift and new.drift.digest)
    # One frame past the cues, since the start frame's speed counts only once it is held.
    for elapsed in range(max(len(old.cues), len(new.cues)) + 1):
        a, b = old.cue(old.start_frame + elapsed), new.cue(new.start_frame + elapsed)
        if (
            a.setup != b.setup
            or (elapsed and (a.speed != b.speed or not same_rates))
            or (elapsed and (a.drift != b.drift or (a.drift and not same_drift)))
            or (a.morph > 0 and not same_target)
            or (elapsed and a.drift and not same_target)  # whose guide travels from the first
        ):
            return elapsed
        if a.wipes != b.wipes or (a.wipes and not same_positions):
            return elapsed + 0.5
    return math.inf
