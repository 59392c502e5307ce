"""What a command tells its user. Standard output is left to the result."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

_WIDTH = 24
_CLEAR_LINE = "\r" + " " * 78 + "\r"
_SECONDS_BETWEEN_DRAWS = 0.1
_SECONDS_BETWEEN_LOG_LINES = 5.0


@dataclass(frozen=True)
class Report:
    """What a command hands back."""

    data: Any  # printed with --json: JSON values, and paths
    text: str  # printed otherwise
    exit_code: int = 0


def note(message: str) -> None:
    """Print a line for the user, in the place of any bar being drawn."""
    print(_CLEAR_LINE * sys.stderr.isatty() + message, file=sys.stderr, flush=True)


def _line(label: str, fraction: float, elapsed: float) -> str:
    bar = "#" * round(fraction * _WIDTH)
    line = f"{label:.28} [{bar:-<{_WIDTH}}] {fraction:4.0%}"
    if elapsed < 1 or not 0.02 < fraction < 1:
        return line
    minutes, seconds = divmod(round(elapsed * (1 - fraction) / fraction), 60)
    return f"{line}  {minutes}:{seconds:02} left"


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. A log gets a line every few seconds."""
    terminal = sys.stderr.isatty()
    interval = _SECONDS_BETWEEN_DRAWS if terminal else _SECONDS_BETWEEN_LOG_LINES
    started = time.monotonic()
    due = started

    def show(fraction: float) -> None:
        nonlocal due
        now = time.monotonic()
        if now >= due:
            due = now + interval
            line = _line(label, min(max(fraction, 0.0), 1.0), now - started)
            sys.stderr.write(f"\r{line:<78}" if terminal else f"{line}\n")
            sys.stderr.flush()

    try:
        yield show
    finally:
        if terminal:
            sys.stderr.write(_CLEAR_LINE)
            sys.stderr.flush()
