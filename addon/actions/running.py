"""The one long action that a click has started, and the thread that does its slow work."""

import threading
from contextlib import ExitStack
from typing import Any

from ...nca_engine.errors import Cancelled
from ..live.following import paused
from .steps import Steps, Work


class Running:
    current: "Running | None" = None

    def __init__(self, steps: Steps[Any], operator: str, label: str, *, is_blocking: bool) -> None:
        """An action that `is_blocking` holds on to Blender's data, so nothing else may edit it."""
        self.operator, self.label, self.is_blocking = operator, label, is_blocking
        self.fraction = 0.0
        self.is_cancelled = False
        self._steps = steps
        self._thread: threading.Thread | None = None
        self._outcome: Any = None
        self._error: Exception | None = None
        self._clean_up = ExitStack()
        if is_blocking:
            self._clean_up.enter_context(paused())
        self._clean_up.callback(steps.close)
        Running.current = self

    def advance(self) -> bool:
        """Start the next work if the last is done, and say whether the action has finished.

        Raises what the action raises, or `Cancelled`.
        """
        if self._thread and self._thread.is_alive():
            return False
        if self.is_cancelled or self._error:
            raise self._error or Cancelled
        try:
            work = self._steps.send(self._outcome)
        except StopIteration:
            return True
        self._thread = threading.Thread(target=self._do, args=(work,), daemon=True)
        self._thread.start()
        return False

    def _do(self, work: Work) -> None:
        try:
            self._outcome = work(self._report)
        except Exception as error:
            self._error = error

    def _report(self, fraction: float) -> None:
        if self.is_cancelled:
            raise Cancelled
        self.fraction = max(self.fraction, fraction)

    def close(self) -> None:
        """Stop the work, and undo whatever an unfinished action has prepared."""
        self.is_cancelled = True
        if self._thread:
            self._thread.join()
        if Running.current is self:
            Running.current = None
        self._clean_up.close()


def abandon_running(*, only_if_blocking: bool = False) -> None:
    """For when the data that it works on is about to go."""
    if Running.current and (Running.current.is_blocking or not only_if_blocking):
        Running.current.close()
