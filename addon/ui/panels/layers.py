"""The Layers panel: the active slot's stack, and the selected layer's coverage and masks."""

from typing import Any

from bpy.types import Context, Object, UILayout, UIList

from ...library.catalogue import title
from ...live.records import record_of
from ...properties.layers import MaskOptions
from ...properties.texture import LayerSettings
from ...scene.stacks import LIVE, ORIGINAL, is_uncovered
from .base import SidebarPanel, draw_message


class NCA_UL_layers(UIList):
    def draw_item(
        self,
        _context: Context,
        layout: UILayout,
        _owner: Any,
        layer: Any,
        _icon: int,
        _data: Any,
        _name: str,
    ) -> None:
        has_problem = layer.problem or (record_of(layer).notice and not record_of(layer).jump)
        layout.prop(
            layer, "name", text="", emboss=False, icon="ERROR" if has_problem else "TEXTURE"
        )
        icon = "HIDE_ON" if layer.hide else "HIDE_OFF"
        layout.prop(layer, "hide", text="", emboss=False, icon=icon)

    def draw_filter(self, _context: Context, _layout: UILayout) -> None:
        """The order is the stack's, so it is not for sorting."""

    def filter_items(
        self, _context: Context, owner: Any, _name: str
    ) -> tuple[list[int], list[int]]:
        """The active slot's layers, with the highest on top."""
        flags = [self.bitflag_filter_item * owner.is_listed(layer) for layer in owner.layers]
        return flags, list(range(len(flags)))[::-1]


def _draw_slots(layout: UILayout, obj: Object) -> None:
    """A list of them would render a preview of each material, which is slow."""
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    for index, slot in enumerate(obj.material_slots):
        text, is_active = slot.name or "Empty", index == obj.active_material_index
        button = grid.operator("wm.context_set_int", text=text, depress=is_active, translate=False)
        button.data_path, button.value = "object.active_material_index", index


def _draw_stack(layout: UILayout, context: Context) -> None:
    obj, settings = context.object, context.object.nca
    if len(obj.material_slots) > 1:
        _draw_slots(layout, obj)
    row = layout.row()
    column = row.column(align=True)
    column.template_list("NCA_UL_layers", "", settings, "layers", settings, "layer_index", rows=3)
    shown = obj.active_material and (obj.active_material.get(LIVE) or obj.active_material)
    theirs, texture = shown and shown.get(ORIGINAL), settings.active
    is_ours = texture.stored_model and shown == texture.material
    name = title(texture.model) if is_ours else (theirs or shown).name if shown else "None"
    base, is_selected = column.row(align=True), settings.active_layer is None
    text = f"Base: {name}"
    base.operator(
        "nca.select_base", text=text, icon="MATERIAL", depress=is_selected, translate=False
    )
    if theirs:
        base.operator("nca.edit_base", text="", icon="GREASEPENCIL")
    buttons = row.column(align=True)
    buttons.operator("nca.add_layer", text="", icon="ADD")
    buttons.operator("nca.remove_layer", text="", icon="REMOVE")
    buttons.separator()
    for direction in ("UP", "DOWN"):
        buttons.operator("nca.move_layer", text="", icon=f"TRIA_{direction}").direction = direction


def _draw_state(layout: UILayout, context: Context) -> None:
    layers = context.object.nca.living_layers
    if any(map(is_uncovered, layers)):
        draw_message(box := layout.box(), context, "A slot shows its material without the layers.")
        box.operator("nca.show_layers", icon="HIDE_OFF")
    elif any(layer.baked for layer in layers):
        draw_message(box := layout.box(), context, "Showing the flattened bake.", "CHECKMARK")
        box.operator("nca.show_layers", icon="HIDE_OFF")
    for layer in layers:
        record = record_of(layer)
        if message := layer.problem or (not record.jump and record.notice):
            draw_message(layout.box(), context, f"{layer.name}: {message}", "ERROR")


def _draw_mask(layout: UILayout, mask: MaskOptions) -> None:
    row = layout.row(align=True)
    row.prop(mask, "mask_mode")
    if mask.mask_mode != "ALL" or mask.mask_invert:
        row.prop(mask, "mask_invert", text="", icon="ARROW_LEFTRIGHT")
    if mask.mask_mode == "ATTRIBUTE":
        layout.prop(mask, "mask_attribute", icon="GROUP_VERTEX")
    elif mask.mask_mode == "IMAGE":
        layout.template_ID(mask, "mask_image", open="image.open")
    elif mask.mask_mode == "CONTACT":
        layout.prop(mask, "mask_object")
    if mask.mask_mode in ("CAVITY", "EDGES", "CONTACT"):
        layout.prop(mask, "mask_distance")
    if mask.mask_mode != "ALL":
        column = layout.column(align=True)
        column.prop(mask, "mask_from", text="Range From")
        column.prop(mask, "mask_to")


def _draw_masks(layout: UILayout, layer: LayerSettings) -> None:
    _draw_mask(layout, layer)
    for index, mask in enumerate(layer.more_masks):
        column = layout.box().column()
        row = column.row()
        row.prop(mask, "mask_blend")
        row.operator("nca.remove_mask", text="", icon="X", emboss=False).index = index
        _draw_mask(column, mask)
    if any(mask.mask_mode != "ALL" for mask in layer.masks):
        layout.prop(layer, "confine")
        layout.operator("nca.add_mask", icon="ADD")


class NCA_PT_layers(SidebarPanel):
    bl_label = "Layers"
    bl_order = 5

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and bool(context.object.nca.layers)

    def draw(self, context: Context) -> None:
        if self.draw_progress("replace_layer_model"):
            return
        _draw_stack(self.body(split=False), context)
        _draw_state(self.body(split=False), context)
        if not (layer := context.object.nca.active_layer):
            return
        layout = self.body(decorate=True)
        layout.prop(layer, "coverage")
        layout = self.body()
        layout.operator("nca.animate_coverage", icon="KEYFRAME_HLT")
        layout.prop(layer, "softness")
        if not layer.is_world:
            layout.prop(layer, "thickness")
        layout.separator()
        _draw_masks(layout, layer)


class NCA_PT_layer_front(SidebarPanel):
    bl_label = "Front"
    bl_parent_id = "NCA_PT_layers"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        layer = context.object and context.object.nca.active_layer
        return bool(layer and not layer.is_world)

    def draw(self, context: Context) -> None:
        layout, layer = self.body(), context.object.nca.active_layer
        layout.prop(layer, "start")
        if layer.start == "OBJECT":
            layout.prop(layer, "start_object")
        elif layer.start == "PAINTED":
            layout.prop(layer, "start_attribute", icon="GROUP_VERTEX")
        layout.prop(layer, "low_ground")
        layout.prop(layer, "young")


PANELS = (NCA_UL_layers, NCA_PT_layers, NCA_PT_layer_front)
