"""A panel of known contents, from which the places of Blender's private fields are learned."""

from types import SimpleNamespace

import bpy
from memory import characters, integer, linked, offset, pointer, text, unpack


class SAMPLE_OT_press(bpy.types.Operator):
    bl_idname, bl_label = "sample.press", "Press"

    def execute(self, _context):
        return {"FINISHED"}


class SAMPLE_PT_panel(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category, bl_label = "VIEW_3D", "UI", "Sample", "Known"

    def draw(self, context):
        layout, scene = self.layout, context.scene
        layout.label(text="label")
        layout.operator("sample.press", text="button")
        row = layout.row()
        row.enabled = False
        row.operator("sample.press", text="disabled")
        layout.prop(scene.render, "use_border", text="checkbox")
        layout.prop_enum(scene, "sync_mode", "NONE", text="choice")
        layout.menu("VIEW3D_MT_view", text="menu")
        layout.progress(text="progress")
        layout.prop(scene, "sync_mode", text="")
        layout.prop_search(scene, "camera", scene, "objects", text="")
        layout.template_icon_view(context.space_data.shading, "studio_light")


KINDS = (
    *("label", "button", "button", "checkbox", "choice"),
    *("dropdown", "progress", "dropdown", "search", "gallery"),
)
register, unregister = bpy.utils.register_classes_factory((SAMPLE_OT_press, SAMPLE_PT_panel))

BLOCK_BUTTONS, BLOCK_PANEL, BUTTON_FLAGS = 16, 32, 24
PANEL_NAME, PANEL_TITLE, PANEL_CORNER, PANEL_FLAGS, PANEL_ANIMATION = 32, 96, 104, 130, 144


def _sample_block(blocks):
    for block in linked(blocks, most=20):
        if characters(pointer(block + BLOCK_PANEL) + PANEL_NAME) == "SAMPLE_PT_panel":
            return block
    return 0


def measure(screen, sidebar, view):
    """Offsets in bytes, while the sample is drawn in `sidebar`. A field not found is an error."""
    at, region = SimpleNamespace(), sidebar.as_pointer()
    first_area = screen.areas[0].as_pointer()
    areas = offset("areas", screen.as_pointer(), lambda a: pointer(a) == first_area)
    at.pop_ups = areas + 16
    x, y = sidebar.x, sidebar.y
    edges = (x, x + sidebar.width - 1, y, y + sidebar.height - 1)
    at.edges = offset("a region's edges", region, lambda a: unpack("4i", a) == edges, step=4)
    data = view.data.as_pointer()
    at.region_data = offset("a region's data", view.as_pointer(), lambda a: pointer(a) == data)
    at.blocks = offset("a region's blocks", region, _sample_block)

    block = _sample_block(region + at.blocks)
    at.matrix = offset("a block's name", block, lambda a: text(a) == "SAMPLE_PT_panel") + 32
    at.block_edges = at.matrix + 64
    assert text(pointer(block + BLOCK_PANEL) + PANEL_TITLE) == "Known"

    buttons = linked(block + BLOCK_BUTTONS)
    label, button, disabled, checkbox, _, menu, *_ = buttons
    at.text = offset("a button's text", label, lambda a: text(a) == "label")
    at.target = offset(
        "a button's menu", menu, lambda a: characters(pointer(a) + 16) == "VIEW3D_MT_view"
    )
    at.button_edges = at.target - 16
    at.operator = offset("an operator", button, lambda a: text(pointer(a) + 8) == "SAMPLE_OT_press")
    known = bpy.types.RenderSettings.bl_rna.properties["use_border"].as_pointer()
    at.property = offset("a property", checkbox, lambda a: pointer(a) == known)
    at.identifier = offset("a property's name", known, lambda a: text(a) == "use_border")
    owner = bpy.context.scene.render.as_pointer()
    at.owner = at.property - 8
    assert pointer(checkbox + at.owner) == owner

    def tells_kinds_apart(address):
        numbers = [integer(each + address - label) for each in buttons]
        pairs = set(zip(numbers, KINDS, strict=True))
        return len(pairs) == len(set(numbers)) == len(set(KINDS))

    at.kind = 28 + offset("a button's kind", label + 28, tells_kinds_apart, step=4, within=24)
    at.kinds = {integer(each + at.kind): kind for each, kind in zip(buttons, KINDS, strict=True)}
    at.disabled = integer(disabled + BUTTON_FLAGS) & ~integer(button + BUTTON_FLAGS)
    assert at.disabled.bit_count() == 1
    return at
