"""Reporting how far long work has got."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Takes the fraction done. It cancels the work by raising."""


def part_of(progress: Progress | None, index: float, count: float, share: float = 1) -> Progress:
    """The progress of a part that takes the whole from `index` to `index + share` of `count`."""
    return lambda fraction: progress((index + share * fraction) / count) if progress else None
