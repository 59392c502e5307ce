"""Models in and out of the library."""

from pathlib import Path
from typing import Any

from bpy.props import StringProperty
from bpy.types import Context
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ....nca_engine.errors import UserError
from ...scene.paths import user_path
from .base import Operation, ask_for_file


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

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        which = "model chosen in the panel" if properties.model else "active object's model"
        return f"Save the {which} as a .nca file, to share it"

    def invoke(self, context: Context, event: Any) -> set[str]:
        own = context.object.nca.active.model if context.object else ""
        self.filepath = f"{Path(self.model or own).stem or 'untitled'}.nca"
        return ExportHelper.invoke(self, context, event)

    def run(self, context: Context) -> None:
        from ....nca_engine.model_file import check_model_name, save_model
        from ...library.models import named_model

        _, model = named_model(self.model, context.object and context.object.nca.active)
        path = user_path(self.filepath)
        check_model_name(path)
        save_model(model, path)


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


OPERATORS = (NCA_OT_load_model, NCA_OT_save_model, NCA_OT_import_model)
