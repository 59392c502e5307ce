"""The frames of a shot in order, closed into a loop if asked."""

from collections.abc import Callable
from dataclasses import replace

from .fronts import front
from .player import Player
from .shot import Shot
from .snapshot import Snapshot

_LONGEST_OVERLAP = 48  # frames


class Sequence:
    """Snapshots for a bake. Asked for in rising order, each frame is worked out once.

    In a `loop`, the first frames start from what would follow the last one, and return patch by
    patch to their own cells. Cells are blended and then decoded, so no picture is cross-faded.
    """

    def __init__(self, shot: Shot, *, loop: range | None = None) -> None:
        self._loop = loop
        self._player, self._sequel = Player(shot, memory=0), Player(shot, memory=0)

    def snapshot(self, frame: int, progress: Callable[[float], None] | None = None) -> Snapshot:
        own, loop = self._player.snapshot(frame, progress), self._loop
        overlap = min(len(loop) // 2, _LONGEST_OVERLAP) if loop else 0
        if not loop or not 0 <= frame - loop.start < overlap:
            return own
        shot = self._player.shot
        sequel = self._sequel.snapshot(frame + len(loop), progress).state
        returned = front(shot.lattice, (frame - loop.start) / overlap, seed=shot.seed)[:, None]
        return replace(own, state=sequel + returned * (own.state - sequel))
