"""Choosing how coarsely to draw, so that playback keeps its rate."""

import math

_SLOW_FRAMES = 4  # in a row, before a coarser level is taken
_COARSEST = 8  # levels, each of which halves the texels
_FIRST = 4
_PATIENCE = 8  # quick frames before a finer level is tried
_HEADROOM = 0.4  # and how little of their time they must have taken


class Pace:
    def __init__(self) -> None:
        self.level = _FIRST
        self._is_new = True  # the first frame at a size also has to locate its texels
        self._quick = self._slow = 0

    def size(self, full: int, *, least: int, dimensions: int = 2) -> int:
        side = full * 2 ** (-self.level / dimensions)
        return min(max(8 * round(side / 8), least), full)

    def hear(self, *, playing: float, drawing: float, budget: float) -> None:
        """Take a frame's seconds. Where the cells alone are too slow, blur would gain little."""
        share = drawing / max(budget - playing, playing / 2, 1e-6)
        if self._is_new:
            self._is_new = False
            return
        self._slow = self._slow + 1 if share > 1 else 0
        self._quick = self._quick + 1 if share < _HEADROOM else 0
        is_slow = self._slow >= (2 if share > 2 else _SLOW_FRAMES)
        change = math.ceil(math.log2(share)) if is_slow else -(self._quick >= _PATIENCE)
        if (level := min(max(self.level + change, 0), _COARSEST)) != self.level:
            self.level, self._is_new, self._quick, self._slow = level, True, 0, 0
