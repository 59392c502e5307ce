"""The top panel: choose a model and apply it."""

import bpy
from bpy.types import Context, Menu, UILayout

from .base import SidebarPanel, draw_message


class NCA_MT_models(Menu):
    bl_label = "Models"
    bl_description = "Load, import and save models"

    def draw(self, context: Context) -> None:
        from ...nca_engine.presets import library_folder

        layout = self.layout
        layout.operator("nca.load_model", text="Load...", icon="FILE_FOLDER")
        layout.operator("nca.import_model", text="Import Published...", icon="IMPORT")
        layout.separator()
        save = layout.operator("nca.save_model", text="Save As...", icon="FILE_TICK")
        save.model = context.window_manager.nca_model
        if context.object and context.object.nca.is_living:
            layout.operator("nca.save_model", text="Save Object's Model As...")
        layout.operator("nca.write_asset_library", text="Write Asset Library...")
        if library_folder().is_dir():
            layout.separator()
            button = layout.operator("wm.path_open", text="Open Library Folder")
            button.filepath = str(library_folder())


def _draw_warnings(layout: UILayout, context: Context) -> None:
    from ...nca_engine.native.library import fallback_reason

    if reason := fallback_reason():
        text = f"Running on numpy, which is slower and grows a different pattern: {reason}."
        draw_message(layout.box(), context, text, "ERROR")
    settings = context.object.nca if context.object else None
    shading = context.space_data.shading
    is_hidden = shading.type == "SOLID" and shading.color_type != "TEXTURE"
    if settings and (settings.is_living or settings.is_frozen) and is_hidden:
        layout.prop_enum(shading, "type", "MATERIAL", text="Show in Material Preview")
    if settings and settings.is_living and settings.problem:
        draw_message(layout.box(), context, settings.problem, "ERROR")
    if settings and settings.is_living and settings.copies_repeat:
        box = layout.box()
        draw_message(box, context, "A modifier's copies repeat the same texture.", "ERROR")
        box.operator("nca.applied_copy", text="Make Applied Copy", icon="DUPLICATE")


class NCA_PT_models(SidebarPanel):
    bl_label = "Living Textures"

    def draw(self, context: Context) -> None:
        layout, windows, obj = self.layout, context.window_manager, context.object
        column = layout.column(align=True)
        column.template_icon_view(windows, "nca_model", show_labels=True, scale=6, scale_popup=5)
        row = column.row(align=True)
        row.prop(windows, "nca_model", text="")
        row.menu("NCA_MT_models", text="", icon="DOWNARROW_HLT")

        column = layout.column(align=True)
        row = column.row(align=True)
        row.scale_y = 1.3
        row.operator("nca.apply", text="Apply", icon="MATERIAL").model = windows.nca_model
        if bpy.ops.nca.remove.poll():
            row.operator("nca.remove", text="Remove", icon="X")
        if obj and len(obj.material_slots) > 1:
            button = column.operator("nca.apply", text="Apply to Active Slot")
            button.model, button.slot_only = windows.nca_model, True
        column.operator("nca.add_volume", text="Add Volume", icon="OUTLINER_DATA_VOLUME")
        _draw_warnings(layout, context)


CLASSES = (NCA_MT_models, NCA_PT_models)
