"""Adding layers, and editing the stack."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Object, Operator

from ....nca_engine.errors import UserError
from ...actions.steps import Steps
from ...properties.changes import PATTERN
from ...properties.layers import WAYS
from .applying import suggestions_option
from .base import LongOperation, Operation
from .targets import surface_objects

_MODEL = "A preset's name or a .nca file. Empty means the one chosen in the panel"


class OnLayers(Operator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object needs a layer, and must not be linked")
        return bool((obj := context.object) and obj.nca.layers and obj.is_editable)


class OnActiveLayer(Operator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a layer in the list")
        return bool((obj := context.object) and obj.nca.active_layer and obj.is_editable)


class NCA_OT_add_layer(LongOperation):
    """Grow the chosen model over the selected objects' material, which stays as it is"""

    bl_idname = "nca.add_layer"
    bl_label = "Add Layer"
    bl_options = {"UNDO"}
    activity = "Growing"

    model: StringProperty(name="Model", description=_MODEL, options={"SKIP_SAVE"})
    all_slots: BoolProperty(
        name="All Slots",
        description="Cover every material slot, and not only the active one",
        options={"SKIP_SAVE"},
    )
    way: EnumProperty(
        name="Way",
        description="Which mask the layer starts with",
        items=WAYS,
        options={"SKIP_SAVE"},
    )
    use_suggestions: suggestions_option()  # type: ignore[valid-type]

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        way = next(text for name, _, text in WAYS if name == properties.way)
        return f"{way}. The material stays as it is"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a mesh")
        return bool(surface_objects(context))

    def steps(self, context: Context) -> Steps[None]:
        from ...actions.add_layer import LayerChoices, add_layers

        is_click = self.use_suggestions if self.is_given("use_suggestions") else self.is_clicked
        choices = LayerChoices(self.model, self.all_slots, self.way, is_click)
        self.warn((yield from add_layers(surface_objects(context), choices)))


class NCA_OT_replace_layer_model(OnActiveLayer, LongOperation):
    """Grow the chosen model in this layer instead. Its masks and keyframes stay"""

    bl_idname = "nca.replace_layer_model"
    bl_label = "Use Chosen Model"
    bl_options = {"UNDO"}
    activity = "Growing"

    model: StringProperty(name="Model", description=_MODEL, options={"SKIP_SAVE"})

    def steps(self, context: Context) -> Steps[None]:
        from ...actions.add_layer import replace_layer_model

        self.warn((yield from replace_layer_model(context.object.nca.active_layer, self.model)))


class NCA_OT_remove_layer(OnLayers, Operation):
    """Remove the layer and its keyframes. After the last, the slot gets its own material back"""

    bl_idname = "nca.remove_layer"
    bl_label = "Remove Layer"
    bl_options = {"UNDO"}

    index: IntProperty(
        name="Index",
        description="Which layer, from 0 for the lowest. Without it, the one that is selected",
        min=0,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        from ...actions.stack_edits import remove_layer
        from ...scene.rest_mesh import object_mode

        obj = context.object
        index = self.index if self.is_given("index") else obj.nca.layer_index
        if not 0 <= index < len(obj.nca.layers):
            raise UserError("There is no such layer. Select one in the list.")
        with object_mode():
            self.warn(remove_layer(obj, index))


class NCA_OT_move_layer(OnActiveLayer, Operation):
    """Move the layer over or under its neighbour"""

    bl_idname = "nca.move_layer"
    bl_label = "Move Layer"
    bl_options = {"UNDO"}

    direction: EnumProperty(
        name="Direction",
        description="Which way to move it",
        items=[("UP", "Up", "Over the next layer"), ("DOWN", "Down", "Under the last layer")],
    )

    def run(self, context: Context) -> None:
        from ...actions.stack_edits import swap_layers

        settings = context.object.nca
        listed = [index for index, each in enumerate(settings.layers) if settings.is_listed(each)]
        place = listed.index(settings.layer_index) + (1 if self.direction == "UP" else -1)
        if 0 <= place < len(listed):
            swap_layers(context.object, settings.layer_index, listed[place])


class NCA_OT_select_base(OnLayers, Operation):
    """Show the settings of what lies under the layers"""

    bl_idname = "nca.select_base"
    bl_label = "Select Base"
    bl_options = {"INTERNAL"}

    def run(self, context: Context) -> None:
        context.object.nca.layer_index = -1


class NCA_OT_edit_base(OnLayers, Operation):
    """Put your own material in the slot, to edit it. Show Layers then covers it again"""

    bl_idname = "nca.edit_base"
    bl_label = "Edit Base Material"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        from ...actions.stack_edits import uncover_base

        self.warn(uncover_base(context.object))


class NCA_OT_show_layers(OnLayers, Operation):
    """Show the live layers, over whatever materials their slots now hold"""

    bl_idname = "nca.show_layers"
    bl_label = "Show Layers"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        from ...actions.stack_edits import show_layers
        from ...scene.rest_mesh import object_mode

        with object_mode():
            show_layers(context.object)


class NCA_OT_animate_coverage(OnActiveLayer, Operation):
    """Keyframe Coverage from 0 on the scene's first frame to its present value on the last"""

    bl_idname = "nca.animate_coverage"
    bl_label = "Spread over the Scene"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        from ...actions.stack_edits import animate_coverage

        animate_coverage(context.object.nca.active_layer, context.scene)


class NCA_OT_add_mask(OnActiveLayer, Operation):
    """Combine a further mask with the layer's"""

    bl_idname = "nca.add_mask"
    bl_label = "Add Mask"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        context.object.nca.active_layer.more_masks.add()


class NCA_OT_remove_mask(OnActiveLayer, Operation):
    """Remove this mask"""

    bl_idname = "nca.remove_mask"
    bl_label = "Remove Mask"
    bl_options = {"UNDO"}

    index: IntProperty(name="Index", description="Which of the further masks to remove", min=0)

    def run(self, context: Context) -> None:
        layer = context.object.nca.active_layer
        if self.index >= len(layer.more_masks):
            raise UserError(f"There is no further mask {self.index}. They are counted from 0.")
        layer.more_masks.remove(self.index)
        PATTERN.announce(layer)


def _seeded(context: Context) -> list[Object]:
    """The selected objects that have any seed, with the active one first."""
    objects = [o for o in context.selected_objects if o.nca.textures_and_layers and o.is_editable]
    return sorted(objects, key=lambda obj: (obj != context.object, obj.name))


class NCA_OT_vary_seeds(Operation):
    """Give each selected object its own seeds, so that copies differ. The active one stays"""

    bl_idname = "nca.vary_seeds"
    bl_label = "Own Seed for Each"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select two or more objects that have living textures")
        return len(_seeded(context)) > 1

    def run(self, context: Context) -> None:
        from ...actions.stack_edits import vary_seeds

        vary_seeds(_seeded(context))


OPERATORS = (
    NCA_OT_add_layer,
    NCA_OT_replace_layer_model,
    NCA_OT_remove_layer,
    NCA_OT_move_layer,
    NCA_OT_select_base,
    NCA_OT_edit_base,
    NCA_OT_show_layers,
    NCA_OT_animate_coverage,
    NCA_OT_add_mask,
    NCA_OT_remove_mask,
    NCA_OT_vary_seeds,
)
