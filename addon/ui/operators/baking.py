"""Bake and Bake Animation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty
from bpy.types import Context

from ....nca_engine.errors import UserError
from ...actions.steps import Steps
from ...properties.scene import BakeOptions, LoopOption
from ...scene.paths import user_path
from .base import LongOperation
from .targets import OnSurfacesAndVolumes, all_grown, living_stacks, living_volumes, surface_objects

if TYPE_CHECKING:
    from ...actions.bake_choices import BakeChoices


def _unbaked_slots(context: Context) -> Iterator[str]:
    """Version 1 kept the model of only one slot."""
    for obj in surface_objects(context):
        ours = {record.ours for record in obj.nca.replaced if record.ours}
        living = {each.material for each in obj.nca.textures if each.is_living}
        living |= {each.material for layer in obj.nca.layers for each in layer.slots}
        for number, slot in enumerate(obj.material_slots, 1):
            if slot.material in ours - living:
                yield (
                    f"Slot {number} of {obj.name} was not baked, since its texture is no longer "
                    "living. Use Apply to Active Slot on it first."
                )


class _BakeOperation(OnSurfacesAndVolumes, LongOperation, BakeOptions):
    """Options that are not given come from the panel."""

    bl_options = {"UNDO"}
    activity = "Baking"

    def option(self, name: str) -> Any:
        scene = bpy.context.scene
        panel = scene.nca_timeline if name == "loop" else scene.nca_bake
        return getattr(self if self.is_given(name) else panel, name)

    def needs_folder(self, context: Context) -> bool:
        directory = self.option("directory")
        if directory and (bpy.data.filepath or not directory.startswith("//")):
            return False
        for name in (
            "depth",
            "directx",
            "orm",
            "each_layer",
            *("size",) * (not living_volumes(context)),
        ):
            setattr(self, name, self.option(name))  # the file browser shows them
        self.directory = ""
        return True

    def choices(self, frames: range | None = None, *, loop: bool = False) -> "BakeChoices":
        from ....nca_engine.drawing.packing import FileOptions
        from ...actions.bake_choices import BakeChoices

        directory, size = user_path(self.option("directory") or "//"), self.option("size")
        voxels = size if self.is_given("size") else None  # from the panel, a volume has its own
        files = FileOptions(*(self.option(name) for name in ("directx", "orm", "depth")))
        return BakeChoices(directory, size, files, frames, loop, voxels, self.option("each_layer"))

    def conclude(self, message: str, notes: list[str]) -> None:
        if not bpy.data.filepath:
            bpy.context.scene.nca_bake.directory = self.option(
                "directory"
            )  # so as not to ask again
        self.report({"INFO"}, message)
        self.warn(notes)

    def bake(self, context: Context, frames: range | None, *, loop: bool) -> Steps[None]:
        from ...actions.bake import bake_textures

        stacks, volumes = living_stacks(context), living_volumes(context)
        if not (stacks or volumes):
            raise UserError("No layer shows, so there is nothing to bake. Show one first.")
        choices, notes = self.choices(frames, loop=loop), list(_unbaked_slots(context))
        notes += yield from bake_textures(stacks, volumes, choices)
        self.conclude(f"Baked to {choices.directory}", notes)


class NCA_OT_bake(_BakeOperation):
    """Write the selected objects' maps to image files, and use those in their materials"""

    bl_idname = "nca.bake"
    bl_label = "Bake"

    def steps(self, context: Context) -> Steps[None]:
        return self.bake(context, None, loop=False)


class NCA_OT_bake_animation(_BakeOperation, LoopOption):
    """Write the frame range as image sequences, and use those in the selected objects' \
materials. Frames that are already there are kept"""

    bl_idname = "nca.bake_animation"
    bl_label = "Bake Animation"
    activity = "Baking the animation"
    when_cancelled = "Stopped. Bake again to carry on from here"
    is_blocking = False

    def steps(self, context: Context) -> Steps[None]:
        from ...live.tracks import track_warning

        scene, textures = context.scene, all_grown(context)
        self.warn(filter(None, (track_warning(each, scene) for each in textures)))
        frames = range(scene.frame_start, scene.frame_end + 1)
        yield from self.bake(context, frames, loop=bool(self.option("loop")))


class NCA_OT_export_copy(_BakeOperation):
    """Bake the selected objects onto new copies that are ready for a game engine: modifiers \
applied, and the texture on their only UV map"""

    bl_idname = "nca.export_copy"
    bl_label = "Make Export Copy"

    atlas: BoolProperty(
        name="One Atlas",
        description="Give all the copies one material and one set of images, and not one each",
        default=True,
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(living_stacks(context))

    def steps(self, context: Context) -> Steps[None]:
        from ...actions.export_copies import make_export_copies

        objects = list(dict.fromkeys(each.obj for each in living_stacks(context)))
        objects.sort(key=lambda obj: obj != context.object)  # the first gives the atlas its name
        groups = [objects] if self.atlas else [[obj] for obj in objects]
        notes = yield from make_export_copies(groups, self.choices())
        self.conclude("The copies are selected. Export with Selected Objects on", notes)


OPERATORS = (NCA_OT_bake, NCA_OT_bake_animation, NCA_OT_export_copy)
