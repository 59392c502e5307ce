"""What every operator shares: one place where a user's error becomes a report."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from bpy.types import Context, Operator

from ...nca_engine.errors import UserError


class Operation(Operator):
    """Subclasses write `run`."""

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> set[str]:
        try:
            self.run(context)
        except UserError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def warn(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.report({"WARNING"}, note)


@contextmanager
def cursor_progress(context: Context) -> Iterator[Callable[[float], None]]:
    """Yield a function that shows the fraction done on the mouse cursor."""
    windows = context.window_manager
    windows.progress_begin(0, 1)
    try:
        yield windows.progress_update
    finally:
        windows.progress_end()
