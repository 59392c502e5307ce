"""Choosing what to train on."""

import dataclasses
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context

from ....nca_engine.errors import UserError
from ...scene.paths import user_path
from ...training.activity import choose, now
from .base import Operation, ask_for_file

_image_items: list[tuple[str, str, str]] = []  # Blender does not copy an enum's strings


def _is_adding(context: Context) -> bool:
    return bool(context.window_manager.nca_training.kind == "multi")


class NCA_OT_choose_exemplar(Operation):
    """Choose a photo, or a PBR set by its folder, its zip or any one of its files"""

    bl_idname = "nca.choose_exemplar"
    bl_label = "Choose Exemplar"

    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})
    set_name: StringProperty(
        description="Which set, in a folder or zip that holds several",
        options={"HIDDEN", "SKIP_SAVE"},
    )
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_archive: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: Context, _event: Any) -> set[str]:
        return ask_for_file(self, context)

    def run(self, context: Context) -> None:
        from ....nca_engine.exemplars.survey import SeveralSetsError
        from ...timers import redraw
        from ...training.choices import Source, read_choice

        source = Source(user_path(self.filepath), set_name=self.set_name)
        try:
            choose(read_choice(source), add=_is_adding(context))
        except SeveralSetsError as error:
            if bpy.app.background:
                raise
            self._ask_which(context, error.choices)
        redraw()

    def _ask_which(self, context: Context, names: tuple[str, ...]) -> None:
        filepath = self.filepath

        def draw(menu: Any, _context: Context) -> None:
            menu.layout.operator_context = "EXEC_DEFAULT"
            for name in names:
                button = menu.layout.operator("nca.choose_exemplar", text=name, translate=False)
                button.filepath, button.set_name = filepath, name

        context.window_manager.popup_menu(draw, title="Which Texture?", icon="QUESTION")


def _images(_operator: Any, _context: Context) -> list[tuple[str, str, str]]:
    names = [image.name for image in bpy.data.images if image.type in ("IMAGE", "UV_TEST")]
    _image_items[:] = [(name, name, "") for name in names]
    return _image_items


class NCA_OT_choose_image(Operation):
    """Choose an image that is already open in Blender"""

    bl_idname = "nca.choose_image"
    bl_label = "Choose Open Image"
    bl_property = "image"

    image: EnumProperty(name="Image", items=_images)

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("No image is open in this file")
        return bool(_images(None, context))

    def invoke(self, context: Context, _event: Any) -> set[str]:
        context.window_manager.invoke_search_popup(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> None:
        from ...timers import redraw
        from ...training.choices import image_source, read_choice

        choose(read_choice(image_source(self.image)), add=_is_adding(context))
        redraw()


class _OnOneExemplar(Operation):
    bl_options = {"INTERNAL"}

    def _check(self) -> None:
        if self.index >= len(now.choices):
            raise UserError("There is no such exemplar. Choose one first.")


class NCA_OT_crop_exemplar(_OnOneExemplar):
    """Train on the most even part of the picture, or on all of it again. The file is not changed"""

    bl_idname = "nca.crop_exemplar"
    bl_label = "Crop Exemplar"

    index: IntProperty(min=0)

    def run(self, context: Context) -> None:
        from ...training.choices import read_choice

        self._check()
        choice = now.choices[self.index]
        crop = choice.poor_fit.crop if choice.poor_fit and not choice.source.crop else None
        now.choices[self.index] = read_choice(dataclasses.replace(choice.source, crop=crop))


class NCA_OT_forget_exemplar(_OnOneExemplar):
    """Do not train on this exemplar"""

    bl_idname = "nca.forget_exemplar"
    bl_label = "Remove Exemplar"

    index: IntProperty(min=0)

    def run(self, context: Context) -> None:
        self._check()
        del now.choices[self.index]


OPERATORS = (
    NCA_OT_choose_exemplar,
    NCA_OT_choose_image,
    NCA_OT_crop_exemplar,
    NCA_OT_forget_exemplar,
)
