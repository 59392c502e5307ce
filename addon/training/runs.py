"""A training run from start to finish: watched by a timer, then applied to its object."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import bpy
from bpy.types import Object

from ...nca_engine.errors import UserError
from ...nca_engine.exemplars.exemplar import Exemplar
from ...nca_engine.presets import cache_folder, library_folder
from ...nca_engine.train_settings import TrainSettings
from ..applying import apply_model
from ..thumbnails import choose_model, set_picture
from ..timers import redraw, start_timer
from .activity import now
from .pytorch import training_python
from .trainer import Trainer

PREVIEW = "training preview"
_SECONDS_BETWEEN_LOOKS = 0.5


def new_trainer(exemplars: Sequence[Exemplar], settings: TrainSettings, output: Path) -> Trainer:
    python, online = training_python(), bpy.app.online_access
    return Trainer(python, exemplars, settings, output=output, cache=cache_folder(), online=online)


def finish(trainer: Trainer, target: Object | None) -> Path:
    """Wait for the model, select it in the gallery, and apply it. What was said is in `now`."""
    try:
        trainer.wait()
    finally:
        trainer.close()
        now.trainer, now.notes = None, tuple(trainer.notes)
    if trainer.path is None:
        raise UserError(trainer.error)
    in_library = trainer.path.parent == library_folder().absolute()
    name = trainer.path.stem if in_library else str(trainer.path)
    choose_model(name)
    now.notes += (f"Saved as {name}" + " in your library." * in_library,)
    if target is not None:
        try:
            now.notes += tuple(apply_model([target], name)[1])
        except UserError as error:
            now.notes += (f"It was not applied: {error}",)
    return trainer.path


def watch(trainer: Trainer, target: Object | None) -> None:
    """Show the run in the panel, and finish it when the trainer ends."""
    now.trainer, now.error, now.notes = trainer, "", ()
    # The object may be renamed, deleted or rebuilt by undo meanwhile.
    look = partial(_look, trainer, target.session_uid if target else None, [0])
    start_timer(look, _SECONDS_BETWEEN_LOOKS)


def _is_busy() -> bool:
    """Applying would change data under a render, or leave Edit Mode under a running tool."""
    has_tool = any(window.modal_operators for window in bpy.context.window_manager.windows)
    return bpy.app.is_job_running("RENDER") or (has_tool and bpy.context.mode != "OBJECT")


def _look(trainer: Trainer, target_id: int | None, previews_shown: list[int]) -> float | None:
    redraw()
    if trainer.previews != previews_shown[0]:
        previews_shown[0] = trainer.previews
        with suppress(OSError):  # Windows refuses a file while it is being replaced
            set_picture(PREVIEW, trainer.preview.read_bytes())
    if trainer.running or _is_busy():
        return _SECONDS_BETWEEN_LOOKS
    target = next((obj for obj in bpy.context.scene.objects if obj.session_uid == target_id), None)
    try:
        finish(trainer, target)
    except UserError as error:
        now.error = str(error)
    else:
        bpy.ops.ed.undo_push(message="Apply Trained Texture")
    return None
