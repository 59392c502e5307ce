"""The Train panel: the exemplar and its maps, then progress."""

from typing import TYPE_CHECKING

from bpy.types import Context, UILayout

from ...library.icons import picture_icon
from ...properties.preferences import ADDON_ID, preferences
from ...properties.training import kind_options
from ...training.activity import PREVIEW, now
from .base import SidebarPanel, draw_message
from .pytorch import draw_pytorch

if TYPE_CHECKING:
    from ...training.choices import Choice
    from ...training.trainer import Trainer


def _draw_run(layout: UILayout, context: Context, trainer: "Trainer") -> None:
    if trainer.previews and picture_icon(PREVIEW):
        layout.template_icon(picture_icon(PREVIEW), scale=7)
    if trainer.stopping:
        text = "Saving the best so far"
    elif trainer.seconds_left is None:
        text = "Starting"
    else:
        minutes, seconds = divmod(max(round(trainer.seconds_left), 0), 60)
        text = f"{minutes}:{seconds:02} left" if minutes < 100 else f"{minutes / 60:.1f} hours left"
    row = layout.row(align=True)
    row.progress(factor=trainer.fraction, text=text)
    row.operator("nca.stop_training", text="", icon="X")
    for note in trainer.notes:
        draw_message(layout, context, note)


def _draw_maps(layout: UILayout, choice: "Choice") -> None:
    rows = [
        ("AO" if name == "ao" else name.title(), choice.files.get(name), name)
        for name in choice.exemplar.maps
    ]
    column = layout.column(align=True)
    column.scale_y = 0.8
    for label, file, name in [*rows, *(("Ignored", file, "") for file in choice.ignored)]:
        split = column.split(factor=0.36)
        split.active = bool(name)
        left = split.row()
        left.alignment = "RIGHT"
        left.label(text=label)
        origin = "Estimated" if name in choice.exemplar.estimated else file or "Alpha"
        # The set's name is shown above, and would push the telling end of each file out of sight.
        shortened = origin.replace(f"{choice.exemplar.name}_", "…_", 1)
        split.label(text=shortened, translate=False)


def _draw_choice(layout: UILayout, context: Context, index: int, *, brief: bool) -> None:
    from ....nca_engine.exemplars.fit import is_cut_out

    choice, box = now.choices[index], layout.box()
    row = box.row()
    row.label(text=choice.exemplar.name, icon_value=choice.icon, translate=False)
    row.operator("nca.forget_exemplar", text="", icon="X", emboss=False).index = index
    if not brief:
        box.template_icon(choice.icon, scale=4)
        _draw_maps(box, choice)
        for note in choice.exemplar.notes:
            draw_message(box, context, note)
    fit = choice.poor_fit
    if context.window_manager.nca_training.kind == "growth":  # it wants a single object
        fit = None
    if fit:
        draw_message(box, context, fit.message, "ERROR")
    if fit and is_cut_out(choice.exemplar.maps):
        draw_message(box, context, "To grow this very picture, set Options > Kind to Growth.")
    if choice.source.crop or (fit and fit.crop):
        text = "Use the Whole Picture" if choice.source.crop else "Crop to an Even Part"
        box.operator("nca.crop_exemplar", text=text, icon="SELECT_SET").index = index


def _draw_start(layout: UILayout, context: Context) -> None:
    windows = context.window_manager
    settings = windows.nca_training
    if settings.use_minutes:
        layout.prop(settings, "custom_minutes")
    elif settings.is_timed:
        layout.row().prop(settings, "budget", expand=True)
    row = layout.row(align=True)
    row.scale_y = 1.3
    text = f"Train {settings.minutes:.3g} min" if settings.is_timed else "Train in Full"
    train = row.operator("nca.train", text=text, icon="PLAY")
    refine = row.operator("nca.train", text="Refine", icon="FILE_REFRESH")
    refine.start_from = windows.nca_model
    for button in (train, refine):
        for name, value in settings.operator_arguments().items():
            setattr(button, name, value)


def _draw_choices(layout: UILayout, context: Context) -> None:
    several = context.window_manager.nca_training.kind == "multi"
    row = layout.row(align=True)
    text = "Add Image..." if several else "Train from Image..."
    row.operator("nca.choose_exemplar", text=text, icon="FILEBROWSER")
    row.operator("nca.choose_image", text="", icon="IMAGE_DATA")
    for index in range(len(now.choices[: None if several else 1])):
        _draw_choice(layout, context, index, brief=several or bool(now.notes))


class NCA_PT_train(SidebarPanel):
    bl_label = "Train"
    bl_order = 10

    def draw(self, context: Context) -> None:
        from ...training.pytorch import find_python

        if now.trainer:
            _draw_run(self.layout, context, now.trainer)
            return
        layout = self.body(split=False)
        needs_exemplar = context.window_manager.nca_training.loss != "feature"
        if needs_exemplar:
            _draw_choices(layout, context)
        else:
            draw_message(layout, context, "The Feature loss needs no image.")
        is_wanted = bool(now.choices) or not needs_exemplar
        is_installing = now.installation and now.installation.running
        if find_python() is None and (is_wanted or is_installing):
            box = layout.box()
            draw_pytorch(box, context)
            box.operator("preferences.addon_show", text="Use an Existing Python").module = ADDON_ID
        elif is_wanted:
            _draw_start(layout, context)
        if now.error:
            draw_message(layout.box(), context, now.error, "ERROR")
        for note in now.notes:
            draw_message(layout, context, note)


class NCA_PT_train_options(SidebarPanel):
    bl_label = "Options"
    bl_parent_id = "NCA_PT_train"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return now.trainer is None

    def draw(self, context: Context) -> None:
        column, settings = self.body(), context.window_manager.nca_training
        for key in (*kind_options(settings.kind), "seed", "device", "use_minutes"):
            column.prop(settings, key)
        if any(choice.is_photo for choice in now.choices):
            column.prop(settings, "flatten_lighting")
            column.prop(settings, "invert_height")
        if any("normal" in choice.files for choice in now.choices):
            column.prop(settings, "normals")
        column.prop(settings, "emission")
        if settings.emission == "MASK":
            column.prop(settings, "emission_mask")


class NCA_PT_train_advanced(SidebarPanel):
    bl_label = "Advanced"
    bl_parent_id = "NCA_PT_train_options"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        column, settings = self.body(), context.window_manager.nca_training
        for key in settings.advanced_options:
            column.prop(settings, key)
        if settings.uses_network:
            column.prop(preferences(), "features", text="Network", placeholder="ResNet-18")


PANELS = (NCA_PT_train, NCA_PT_train_options, NCA_PT_train_advanced)
