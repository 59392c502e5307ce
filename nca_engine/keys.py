"""A value that may change from frame to frame."""

from dataclasses import dataclass
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Keys(Generic[_Value]):
    """One value a frame, from the frame `first`. The ends hold for ever."""

    values: tuple[_Value, ...]
    first: int = 1

    def at(self, frame: int) -> _Value:
        return self.values[min(max(frame - self.first, 0), len(self.values) - 1)]


def trimmed(values: list[_Value], first: int) -> Keys[_Value]:
    """The same keys for the same animation, over whatever range it was sampled."""
    start, stop = 0, len(values)
    while stop > 1 and values[stop - 1] == values[stop - 2]:
        stop -= 1
    while start + 1 < stop and values[start] == values[start + 1]:
        start += 1
    return Keys(tuple(values[start:stop]), first + start if stop - start > 1 else 1)
