"""The frames of a shot in order, closed into a loop if asked."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..quilting.cloth import Rise
from .fronts import front
from .player import Player
from .shot import Shot
from .snapshot import Snapshot
from .styles import Styled, styled

_LONGEST_OVERLAP = 48  # frames


def _returning(sequel: Snapshot, own: Snapshot, returned: Floats) -> Snapshot:
    if own.located or sequel.located:
        # Both are decoded wherever the front is half-way, so it is kept narrow.
        return replace(own, sequel=(sequel, (3 * returned - 1).clip(0, 1)))
    state = sequel.state + returned[:, None] * (own.state - sequel.state)
    fabrics = {at: Rise(sequel.fabrics[at], each, returned) for at, each in own.fabrics.items()}
    bare = None
    if own.bare is not None or sequel.bare is not None:
        before, after = (np.float32(0) if s.bare is None else s.bare for s in (sequel, own))
        bare = before + returned * (after - before)
    return replace(own, state=state, fabrics=fabrics, bare=bare)


class Sequence:
    """Snapshots for a bake. Asked for in rising order, each frame is worked out once.

    In a `loop`, the first frames start from what would follow the last one, and return patch by
    patch to their own cells. Cells are blended and then decoded, so no picture is cross-faded.
    """

    def __init__(
        self, shot: Shot, *, loop: range | None = None, head_start: Player | None = None
    ) -> None:
        self.shot, self.loop = shot, loop
        self._loop = loop or range(0)
        self._overlap = self._loop[: min(len(self._loop) // 2, _LONGEST_OVERLAP)]
        self._player = head_start.branch() if head_start else Player(shot, memory=0)
        self._player.update(shot)
        self._sequel = Player(shot, memory=0)

    def advance(self, frame: int, *, seconds: float) -> bool:
        """Work towards `frame` for about `seconds`, and say whether it has been reached."""
        if not self._player.advance(frame, seconds=seconds):
            return False
        overlaps = frame in self._overlap
        return not overlaps or self._sequel.advance(frame + len(self._loop), seconds=seconds)

    def snapshot(self, frame: int, progress: Callable[[float], None] | None = None) -> Snapshot:
        own, loop = self._player.snapshot(frame, progress), self._loop
        if frame not in self._overlap:
            return own
        sequel = self._sequel.snapshot(frame + len(loop), progress)
        share = (frame - loop.start) / len(self._overlap)
        return _returning(sequel, own, front(self.shot.lattice, share, seed=self.shot.seed))

    def picture(
        self, frame: int, progress: Callable[[float], None] | None = None
    ) -> Snapshot | Styled:
        return styled(self.shot, frame, lambda: self.snapshot(frame, progress))
