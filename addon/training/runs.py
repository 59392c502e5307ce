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
from ..actions.apply import ApplyOptions, apply_model
from ..actions.running import Running
from ..actions.steps import run_now
from ..library.gallery import choose_model
from ..library.icons import set_picture
from ..live.following import wake
from ..materials.shading import show_textures_in_solid
from ..timers import redraw, start_timer
from .activity import PREVIEW, now
from .pytorch import training_python
from .trainer import Trainer

_SECONDS_BETWEEN_LOOKS = 0.5


def new_trainer(exemplars: Sequence[Exemplar], settings: TrainSettings, output: Path) -> Trainer:
    python, online = training_python(), bpy.app.online_access
    return Trainer(python, exemplars, settings, output=output, cache=cache_folder(), online=online)


def finish(trainer: Trainer, target: Object | None, *, is_click: bool = False) -> Path:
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
            options = ApplyOptions(name, is_click=is_click)
            now.notes += tuple(run_now(apply_model([target], options))[1])
        except UserError as error:
            now.notes += (f"It was not applied: {error}",)
    return trainer.path


def watch(trainer: Trainer, target: Object | None, *, is_click: bool) -> None:
    """Show the run in the panel, and finish it when the trainer ends."""
    now.trainer, now.error, now.notes = trainer, "", ()
    # The object may be renamed, deleted or rebuilt by undo meanwhile.
    look = partial(_look, trainer, target.session_uid if target else None, is_click, [0])
    start_timer(look, _SECONDS_BETWEEN_LOOKS)


def _is_busy() -> bool:
    """Applying would change data under a render, or leave Edit Mode under a running tool."""
    has_tool = any(window.modal_operators for window in bpy.context.window_manager.windows)
    if Running.current or bpy.app.is_job_running("RENDER"):
        return True
    return has_tool and bpy.context.mode != "OBJECT"


def _look(
    trainer: Trainer, target_id: int | None, is_click: bool, previews_shown: list[int]
) -> float | None:
    redraw()
    if trainer.previews != previews_shown[0]:
        previews_shown[0] = trainer.previews
        with suppress(OSError):  # Windows refuses a file while it is being replaced
            set_picture(PREVIEW, trainer.preview.read_bytes())
    if trainer.running or _is_busy():
        return _SECONDS_BETWEEN_LOOKS
    target = next((obj for obj in bpy.context.scene.objects if obj.session_uid == target_id), None)
    try:
        finish(trainer, target, is_click=is_click)
    except UserError as error:
        now.error = str(error)
    else:
        bpy.ops.ed.undo_push(message="Apply Trained Texture")
        wake()
        if is_click and target:
            show_textures_in_solid()
    return None
