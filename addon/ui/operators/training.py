"""Getting PyTorch, and training."""

import shutil
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import FloatProperty, StringProperty
from bpy.types import Context

from ....nca_engine.errors import UserError
from ...properties.preferences import preferences
from ...properties.training import ModelOptions, kind_options, loss_property
from ...scene.paths import expanded, user_path
from ...scene.roster import SURFACE_TYPES
from ...training.activity import now
from .base import Operation

if TYPE_CHECKING:
    from ....nca_engine.exemplars.exemplar import Exemplar
    from ....nca_engine.train_settings import TrainSettings


def _is_idle(operator: type[Operation]) -> bool:
    operator.poll_message_set("Wait for the training or installation that is running, or stop it")
    return not now.trainer and not (now.installation and now.installation.running)


class NCA_OT_get_pytorch(Operation):
    """Download PyTorch into a private folder. Only training needs it"""

    bl_idname = "nca.get_pytorch"
    bl_label = "Get PyTorch"

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return _is_idle(cls)

    def run(self, context: Context) -> None:
        from ...training.pytorch import start_installation

        installation = start_installation()
        if bpy.app.background:
            installation.wait()
            if installation.error:
                raise UserError(installation.error)


class NCA_OT_cancel_pytorch(Operation):
    """Stop getting PyTorch, and keep what has arrived for Resume"""

    bl_idname = "nca.cancel_pytorch"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def run(self, context: Context) -> None:
        if now.installation:
            now.installation.cancel(wait=bpy.app.background)


class NCA_OT_discard_pytorch_download(Operation):
    """Delete the part of PyTorch that has been downloaded"""

    bl_idname = "nca.discard_pytorch_download"
    bl_label = "Discard Download"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return _is_idle(cls)

    def run(self, context: Context) -> None:
        from ...training.pytorch import kept_downloads

        shutil.rmtree(kept_downloads(), ignore_errors=True)
        now.installation = None


class NCA_OT_train(Operation, ModelOptions):
    """Train a model, save it to your library, and apply it to the active object"""

    bl_idname = "nca.train"
    bl_label = "Train"

    filepath: StringProperty(
        name="Exemplar",
        description="An image, or a PBR set's folder, zip or any one file. Empty means the panel's",
        subtype="FILE_PATH",
        options={"SKIP_SAVE"},
    )
    minutes: FloatProperty(
        name="Minutes",
        description="How long to train. If it is not given, the Paper recipe has no limit",
        default=5,
        min=0.01,
        options={"SKIP_SAVE"},
    )
    loss: loss_property()
    features: StringProperty(
        name="Feature Network",
        description="A Hugging Face name or a weights file. Empty means the preferences' choice",
        options={"SKIP_SAVE"},
    )
    output: StringProperty(
        name="Output",
        description="The .nca file to write. Empty means a new one in your library",
        subtype="FILE_PATH",
        options={"SKIP_SAVE"},
    )
    start_from: StringProperty(
        name="Start From",
        description="A preset's name or a .nca file to go on training",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return _is_idle(cls)

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        if properties.start_from:
            return f"Go on training {properties.start_from}, and save the result as a new model"
        return str(cls.__doc__)

    _is_clicked = False

    def invoke(self, context: Context, _event: Any) -> set[str]:
        self._is_clicked = True
        return self.execute(context)

    def _exemplars(self, size: int) -> "list[Exemplar]":
        from ...training.choices import Source, read_choice

        if self.filepath:
            return [read_choice(Source(user_path(self.filepath)), size).exemplar]
        if self.loss == "feature":
            return []
        if not now.choices:
            raise UserError("There is nothing to train on. Choose an image or a PBR set first.")
        chosen = now.choices[: None if self.kind == "multi" else 1]
        return [choice.exemplar_at(size) for choice in chosen]

    def _settings(self, name: str) -> "TrainSettings":
        from ....nca_engine.model_file import load_model
        from ....nca_engine.presets import model_path
        from ....nca_engine.train_settings import MAX_MINUTES, TrainSettings

        chosen = {option: getattr(self, option) for option in kind_options(self.kind)}
        if "parameters" in chosen:
            chosen["parameters"] = int(self.parameters)
        if self.start_from:
            path = model_path(expanded(self.start_from)).absolute()
            start = load_model(path)
            chosen = {option: getattr(start, option) for option in ("kind", "volume_mode", "grid")}
            chosen["start_from"] = str(path)
        chosen.pop("keep_scan", None)
        chosen["no_scan"] = not self.keep_scan
        for option in ("seed", "device", "recipe", "cells", "layer", "channel"):
            chosen[option] = getattr(self, option)
        if self.loss != "default":
            chosen["loss"] = self.loss
        if features := self.features or preferences().features:
            chosen["features"] = expanded(features)
        is_timed = self.recipe != "paper" or self.is_given("minutes")
        return TrainSettings(minutes=self.minutes if is_timed else MAX_MINUTES, name=name, **chosen)

    def run(self, context: Context) -> None:
        from ...library.models import free_path
        from ...training import runs

        exemplars = self._exemplars(self._settings("").exemplar_size)
        name = exemplars[0].name if exemplars else f"feature {self.layer}-{self.channel}"
        output = user_path(self.output) if self.output else free_path(name)
        trainer = runs.new_trainer(exemplars, self._settings(output.stem), output)
        obj = context.object
        target = obj if obj and obj.type in SURFACE_TYPES else None
        if bpy.app.background:
            runs.finish(trainer, target)
            for note in now.notes:
                self.report({"INFO"}, note)
        else:
            runs.watch(trainer, target, is_click=self._is_clicked)


class NCA_OT_stop_training(Operation):
    """Stop now and keep the best model so far"""

    bl_idname = "nca.stop_training"
    bl_label = "Stop Training"

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return now.trainer is not None

    @classmethod
    def description(cls, _context: Context, _properties: Any) -> str:
        stopping = now.trainer and now.trainer.stopping
        return "End the trainer at once, without a model" if stopping else str(cls.__doc__)

    def run(self, context: Context) -> None:
        assert now.trainer
        if now.trainer.stopping:
            now.trainer.abandon()
        else:
            now.trainer.stop()


OPERATORS = (
    NCA_OT_get_pytorch,
    NCA_OT_cancel_pytorch,
    NCA_OT_discard_pytorch_download,
    NCA_OT_train,
    NCA_OT_stop_training,
)
