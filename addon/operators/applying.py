"""Putting a living texture on objects, and taking it off."""

from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Object

from .base import Operation, cursor_progress

SURFACE_TYPES = ("MESH", "CURVE", "FONT", "SURFACE", "META")


def targets(context: Context) -> list[Object]:
    """The selected objects that have a surface, or else the active one."""
    for objects in (context.selected_objects, [context.object]):
        if found := [obj for obj in objects if obj and obj.type in SURFACE_TYPES]:
            return found
    return []


def living_targets(context: Context) -> list[Object]:
    return [obj for obj in targets(context) if obj.nca.is_living]


class LivingOperation(Operation):
    """An operator on the selected objects that have a living texture."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an object that has a living texture. Apply gives it one")
        return bool(living_targets(context))


def volume_targets(context: Context) -> list[Object]:
    return [
        obj for obj in context.selected_objects or [context.object] if obj and obj.nca.is_volume
    ]


class GrownOperation(LivingOperation):
    """An operator that takes living Volumes as well."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(volume_targets(context)) or super().poll(context)


class NCA_OT_apply(Operation):
    """Grow a model over the selected objects and give them its material"""

    bl_idname = "nca.apply"
    bl_label = "Apply Living Texture"
    bl_options = {"UNDO"}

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

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a mesh, curve or text object")
        return bool(targets(context))

    def run(self, context: Context) -> None:
        from ..applying import apply_model

        with cursor_progress(context) as progress:
            _, notes = apply_model(
                targets(context), self.model, slot_only=self.slot_only, progress=progress
            )
        self.warn(notes)


class NCA_OT_remove(Operation):
    """Take the living texture off the selected objects and put their old materials back"""

    bl_idname = "nca.remove"
    bl_label = "Remove Living Texture"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return any(obj.nca.replaced for obj in targets(context))

    def run(self, context: Context) -> None:
        from ..dressing import undress
        from ..rest_mesh import check_editable, object_mode

        objects = [obj for obj in targets(context) if obj.nca.replaced]
        for obj in objects:
            check_editable(obj)
        with object_mode():
            for obj in objects:
                undress(obj)


class NCA_OT_applied_copy(Operation):
    """Make a copy with its modifiers applied, so that each part gets its own texture. The \
original is kept, hidden"""

    bl_idname = "nca.applied_copy"
    bl_label = "Copy with Modifiers Applied"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and context.object.type in SURFACE_TYPES

    def run(self, context: Context) -> None:
        from ..applying import apply_model

        with cursor_progress(context) as progress:
            _, notes = apply_model([context.object], as_copy=True, progress=progress)
        self.warn(notes)


CLASSES = (NCA_OT_apply, NCA_OT_remove, NCA_OT_applied_copy)
