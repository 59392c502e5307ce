"""What every operator shares: one place where a user's error becomes a report."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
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


def user_path(text: str) -> Path:
    """A path as the user typed it, where // is the folder of the .blend."""
    if text.startswith("//") and not bpy.data.filepath:
        raise UserError(
            f"{text} is relative to the .blend file, which is not saved yet. "
            "Save it, or choose a folder."
        )
    return Path(os.path.abspath(os.path.expanduser(bpy.path.abspath(text))))
