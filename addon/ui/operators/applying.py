"""Putting a living texture on objects or into a volume, and taking it off."""

from typing import Any

from bpy.props import BoolProperty, StringProperty
from bpy.types import Context

from ...actions.steps import Steps
from ...materials.shading import show_textures_in_solid
from ...scene.roster import SURFACE_TYPES
from .base import LongOperation, Operation
from .targets import OnActiveTexture, surface_objects


def suggestions_option() -> Any:
    return BoolProperty(
        name="Use Suggestions",
        description="Start from the size, speed and glow that the model suggests, as a click does",
        options={"SKIP_SAVE"},
    )


class NCA_OT_apply(LongOperation):
    """Grow a model over the selected objects and give them its material"""

    bl_idname = "nca.apply"
    bl_label = "Apply Living Texture"
    bl_options = {"UNDO"}
    activity = "Growing"

    model: StringProperty(
        name="Model",
        description="A preset's name or a .nca file. Empty means each object's own model, or else "
        "the one chosen in the panel",
        options={"SKIP_SAVE"},
    )
    slot_only: BoolProperty(
        name="Active Slot Only",
        description="Cover only the faces of the active material slot",
        options={"SKIP_SAVE"},
    )
    use_suggestions: suggestions_option()  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a mesh, curve or text object")
        return bool(surface_objects(context))

    def steps(self, context: Context) -> Steps[None]:
        from ...actions.apply import ApplyOptions, apply_model

        is_click = self.use_suggestions if self.is_given("use_suggestions") else self.is_clicked
        options = ApplyOptions(
            self.model, self.slot_only, is_click=is_click, is_rough=self.is_clicked
        )
        shown, notes = yield from apply_model(surface_objects(context), options)
        self.warn(notes)
        if self.is_clicked and not shown[0].nca.active.is_world:  # which Solid shading cannot show
            show_textures_in_solid()


class NCA_OT_use_world(OnActiveTexture, LongOperation):
    """Give the texture World mapping, at the model's real size"""

    bl_idname = "nca.use_world"
    bl_label = "Use World Mapping"
    bl_options = {"UNDO"}
    activity = "Growing"

    def steps(self, context: Context) -> Steps[None]:
        from ...actions.to_world import to_world

        return to_world(context.object.nca.selected)


class NCA_OT_applied_copy(LongOperation):
    """Make a copy with its modifiers applied, so that each part gets its own texture. The \
original is kept, hidden"""

    bl_idname = "nca.applied_copy"
    bl_label = "Copy with Modifiers Applied"
    bl_options = {"UNDO"}
    activity = "Growing"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and context.object.type in SURFACE_TYPES

    def steps(self, context: Context) -> Steps[None]:
        from ...actions.apply import ApplyOptions, apply_model

        _, notes = yield from apply_model([context.object], ApplyOptions(as_copy=True))
        self.warn(notes)


class NCA_OT_remove(Operation):
    """Take all textures and layers off the selected objects, and put their old materials back"""

    bl_idname = "nca.remove"
    bl_label = "Remove Living Texture"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return any(obj.nca.replaced or obj.nca.layers for obj in surface_objects(context))

    def run(self, context: Context) -> None:
        from ...actions.stack_edits import remove_textures
        from ...live.records import drop_unused_records
        from ...scene.rest_mesh import check_editable, object_mode

        objects = [obj for obj in surface_objects(context) if obj.nca.replaced or obj.nca.layers]
        for obj in objects:
            check_editable(obj)
        with object_mode():
            for obj in objects:
                self.warn(remove_textures(obj))
        drop_unused_records()


class NCA_OT_add_volume(Operation):
    """Add a living volume that fills the selected mesh, or a box if none is selected"""

    bl_idname = "nca.add_volume"
    bl_label = "Add Living Volume"
    bl_options = {"UNDO"}

    model: StringProperty(
        name="Model",
        description="A volume preset's name or a .nca file. Empty means the one chosen in the "
        "panel, or smoke if that is no volume",
        options={"SKIP_SAVE"},
    )
    fill: BoolProperty(
        name="Fill Mesh",
        description="Fill the active mesh if it is selected, and leave the mesh out of renders",
        default=True,
        options={"SKIP_SAVE"},
    )
    use_suggestions: suggestions_option()  # type: ignore[valid-type]

    def run(self, context: Context) -> None:
        from ...actions.add_volume import add_volume

        meshes = [obj for obj in context.selected_objects if self.fill and obj.type == "MESH"]
        container = context.object if context.object in meshes else next(iter(meshes), None)
        self.warn(add_volume(self.model, container, use_suggestions=self.use_suggestions))


OPERATORS = (NCA_OT_apply, NCA_OT_use_world, NCA_OT_applied_copy, NCA_OT_remove, NCA_OT_add_volume)
