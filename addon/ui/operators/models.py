"""Models in and out of the library."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ....nca_engine.errors import UserError
from ...actions.steps import Steps
from ...scene.paths import user_path
from .base import LongOperation, Operation, ask_for_file


class NCA_OT_load_model(Operation, ImportHelper):
    """Add a .nca model to your library"""

    bl_idname = "nca.load_model"
    bl_label = "Load Model"

    filter_glob: StringProperty(default="*.nca", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        from ....nca_engine.model_file import load_model
        from ...library.models import add_to_library

        path = user_path(self.filepath)
        added = add_to_library(load_model(path), path.stem)
        self.report({"INFO"}, f"Added {added.stem} to your library")


class NCA_OT_save_model(Operation, ExportHelper):
    """Save the model chosen in the panel as a .nca file, to share it"""

    bl_idname = "nca.save_model"
    bl_label = "Save Model"
    filename_ext = ".nca"

    filter_glob: StringProperty(default="*.nca", options={"HIDDEN"})
    model: StringProperty(
        description="A preset's name or a .nca file. Empty means the active object's model",
        options={"HIDDEN", "SKIP_SAVE"},
    )
    include_scan: BoolProperty(
        name="Include Scan",
        description="Keep any scan that the model carries. It is a copy of the exemplar, so check "
        "that its licence lets you share it",
        default=True,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        which = "model chosen in the panel" if properties.model else "active object's model"
        return f"Save the {which} as a .nca file, to share it"

    def invoke(self, context: Context, event: Any) -> set[str]:
        own = context.object.nca.selected.model if context.object else ""
        self.filepath = f"{Path(self.model or own).stem or 'untitled'}.nca"
        return ExportHelper.invoke(self, context, event)

    def run(self, context: Context) -> None:
        from ....nca_engine.model_file import check_model_name, save_model
        from ...library.models import named_model

        _, model = named_model(self.model, context.object and context.object.nca.selected)
        path = user_path(self.filepath)
        check_model_name(path)
        save_model(model if self.include_scan else replace(model, scan=None), path)


class NCA_OT_attach_scan(LongOperation):
    """Give a model a photo or a PBR set to carry for the Scan look, and add it to your library"""

    bl_idname = "nca.attach_scan"
    bl_label = "Attach Scan"
    bl_options = {"UNDO"}
    activity = "Attaching"

    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})
    model: StringProperty(
        description="A preset's name or a .nca file. Empty means the active object's model, which "
        "then shows the scan",
        options={"HIDDEN", "SKIP_SAVE"},
    )
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_archive: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: Context, _event: Any) -> set[str]:
        self.is_clicked = not bpy.app.background
        return ask_for_file(self, context)

    def steps(self, context: Context) -> Steps[None]:
        from ....nca_engine.exemplars.scanning import check_can_carry
        from ...actions.scans import attach_scan
        from ...library.models import named_model
        from ...scene.rest_mesh import check_editable
        from ...training.choices import Source, read_choice

        own = context.object.nca.selected if context.object and not self.model else None
        name, model = named_model(self.model, own)
        check_can_carry(model)
        wearers = []
        if own and own.is_living:
            objects = dict.fromkeys([context.object, *context.selected_objects])
            textures = (
                each for obj in objects for each in obj.nca.textures_and_layers if each.is_living
            )
            wearers = [each for each in textures if each.stored_model == own.stored_model]
        for settings in wearers:
            check_editable(settings.id_data)
        exemplar = read_choice(Source(user_path(self.filepath))).exemplar
        added, *warnings = yield from attach_scan(name, model, exemplar, wearers)
        self.report({"INFO"}, added)
        self.warn(warnings)


def _names_in_file(operator: Any, _context: Context, _typed: str) -> list[str]:
    from ....nca_engine.importing.importer import model_names

    try:
        return model_names(user_path(operator.filepath))
    except UserError:
        return []


class NCA_OT_import_model(Operation, ImportHelper):
    """Add a published model to your library: a Cells2Pixels folder, a MeshNCA checkpoint, or a \
Self-Organising Textures models.json"""

    bl_idname = "nca.import_model"
    bl_label = "Import Model"

    filter_glob: StringProperty(default="*.pth;*.pt;*.json", options={"HIDDEN"})
    name: StringProperty(
        name="Name",
        description="Which model of a models.json to take. For other files, what to call it",
        search=_names_in_file,
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, _event: Any) -> set[str]:
        return ask_for_file(self, context)

    def run(self, context: Context) -> None:
        from ....nca_engine.importing.importer import import_model
        from ...library.models import add_to_library

        model = import_model(user_path(self.filepath), self.name)
        added = add_to_library(model, model.name)
        self.report({"INFO"}, f"Added {added.stem} to your library")


OPERATORS = (NCA_OT_load_model, NCA_OT_save_model, NCA_OT_attach_scan, NCA_OT_import_model)
