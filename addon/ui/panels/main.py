"""The top panel: choose a model and apply it."""

import bpy
from bpy.types import Context, UILayout

from ...library.catalogue import GalleryEntry
from ...library.gallery import chosen_entry, shown_entries
from ...properties.layers import WAYS
from ...properties.texture import TextureSettings
from ...scene.roster import SURFACE_TYPES
from .base import SidebarPanel, active_texture, draw_message, is_locked


def _draw_gallery(layout: UILayout, context: Context) -> GalleryEntry | None:
    """Returns the chosen model, unless none is on show."""
    gallery, chosen = context.window_manager.nca_gallery, chosen_entry()
    row = layout.row(align=True)
    row.prop(gallery, "shelf", text="")
    row.prop(gallery, "search", text="", icon="VIEWZOOM")
    column = layout.column(align=True)
    is_shown = chosen in shown_entries()
    if is_shown:
        column.template_icon_view(gallery, "model", show_labels=True, scale=5, scale_popup=5)
    row = column.row(align=True)
    if is_shown:
        row.prop(gallery, "model", text="")
    else:
        row.label(text="Nothing matches" if gallery.search else "Train or load a model")
    row.menu("NCA_MT_models", text="", icon="DOWNARROW_HLT")
    return chosen if is_shown else None


def _draw_apply(layout: UILayout, context: Context, entry: GalleryEntry | None) -> None:
    fits_surfaces = entry is not None and entry.kind != "cloud"
    if fits_surfaces and context.object and context.object.type in SURFACE_TYPES:
        layout.row().prop(context.object.nca.active, "mapping", expand=True)
    column = layout.column(align=True)
    row = column.row(align=True)
    row.scale_y = 1.3
    if entry and fits_surfaces:
        row.operator("nca.apply", text="Apply", icon="MATERIAL").model = entry.name
    if entry and entry.kind in ("cloud", "solid"):
        place = column if fits_surfaces else row
        button = place.operator("nca.add_volume", text="Add Volume", icon="OUTLINER_DATA_VOLUME")
        button.model, button.use_suggestions = entry.name, True
    if bpy.ops.nca.remove.poll():
        row.operator("nca.remove", text="Remove", icon="X")
    if entry and fits_surfaces and context.object and len(context.object.material_slots) > 1:
        button = column.operator("nca.apply", text="Apply to Active Slot")
        button.model, button.slot_only = entry.name, True
    if entry and entry.kind not in ("cloud", "solid", "growth"):
        _draw_add_layer(layout.column(align=True), context, entry)


def _draw_add_layer(column: UILayout, context: Context, entry: GalleryEntry) -> None:
    gallery, row = context.window_manager.nca_gallery, column.row(align=True)
    buttons = [row.operator("nca.add_layer", icon="RENDERLAYERS")]
    if context.object and len(context.object.material_slots) > 1:
        row.prop(gallery, "all_slots", toggle=True)
    row = column.row(align=True)
    for name, label, _ in WAYS[1:]:
        buttons.append(row.operator("nca.add_layer", text=label))
        buttons[-1].way = name
    for button in buttons:
        button.model, button.all_slots = entry.name, gallery.all_slots


def _offer_world(layout: UILayout, context: Context, settings: TextureSettings) -> None:
    from ...live.densities import shortfall

    if reason := shortfall(settings):
        draw_message(box := layout.box(), context, reason)
        box.operator("nca.use_world", icon="WORLD")


def _draw_warnings(layout: UILayout, context: Context) -> None:
    from ....nca_engine.native.library import fallback_reason

    if reason := fallback_reason():
        text = f"Running on numpy, which is slower and grows a different pattern: {reason}."
        draw_message(layout.box(), context, text, "ERROR")
    if context.object is None or not (settings := active_texture(context)).stored_model:
        return
    if (shading := context.space_data.shading).type in ("SOLID", "WIREFRAME"):
        layout.prop_enum(shading, "type", "MATERIAL", text="Show in Material Preview")
    if settings.problem and not settings.is_layer:
        draw_message(layout.box(), context, settings.problem, "ERROR")
    if settings.is_living and not is_locked():
        _offer_world(layout, context, settings)
    # Blender would leave a greyed button grey for as long as the mouse stays on it.
    if settings.is_living and settings.copies_repeat and not (is_locked() or settings.is_layer):
        box = layout.box()
        draw_message(box, context, "A modifier's copies repeat the same texture.", "ERROR")
        box.operator("nca.applied_copy", text="Make Applied Copy", icon="DUPLICATE")


class NCA_PT_models(SidebarPanel):
    bl_label = "Living Textures"

    def draw(self, context: Context) -> None:
        entry = _draw_gallery(self.body(split=False), context)
        if not self.draw_progress(
            "apply", "use_world", "add_layer", "applied_copy", "write_asset_library"
        ):
            _draw_apply(self.body(split=False), context, entry)
        _draw_warnings(self.body(split=False), context)


PANELS = (NCA_PT_models,)
