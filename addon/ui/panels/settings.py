"""The panels of a texture's pattern and material, and of a volume."""

import bpy
from bpy.types import Context, UILayout

from ....nca_engine.adjustments import LIMITS
from ....nca_engine.errors import UserError
from ...controls.variation_map import can_vary
from ...library.catalogue import title
from ...properties.texture import TextureSettings
from ...scene.roster import slots_holding
from .base import LivingPanel, SidebarPanel, active_texture, draw_message, is_locked


def _draw_look(layout: UILayout, context: Context, settings: TextureSettings) -> None:
    from ....nca_engine.model_checks import can_carry_scan
    from ...library.models import stored_model

    try:
        model = stored_model(settings.stored_model)
    except UserError:  # the top panel tells of it
        return
    if can_carry_scan(model) or settings.look == "SCAN":
        layout.row().prop(settings, "look", expand=True)
    if can_carry_scan(model) and settings.look == "SCAN" and model.scan is None:
        box = layout.box()
        draw_message(box, context, "This model carries no scan. Give it its exemplar.")
        box.operator("nca.attach_scan", text="Attach Scan...", icon="FILEBROWSER")


class NCA_PT_pattern(LivingPanel):
    bl_label = "Pattern"
    bl_order = 20

    def draw(self, context: Context) -> None:
        from ...live.densities import pixels_a_metre

        if self.draw_progress("attach_scan"):
            return
        layout, settings = self.body(decorate=True), active_texture(context)
        text = title(settings.model)
        if settings.is_layer:
            text += " layer"
        elif settings.slot_only or len(context.object.nca.textures) > 1:
            slots = slots_holding(context.object, settings.material)
            text += f", slot {', '.join(str(index + 1) for index in slots)}" if slots else ""
        row = layout.row()
        row.label(text=text, icon="TEXTURE", translate=False)
        if settings.is_layer and not is_locked():  # or it would stay grey under the mouse
            row.operator("nca.replace_layer_model", text="", icon="FILE_REFRESH")
        if settings.is_layer:
            layout.row().prop(settings, "mapping", expand=True)
        _draw_look(layout, context, settings)
        row = layout.row()
        row.enabled = settings.is_world or not settings.own_vertices  # the mesh then decides
        row.prop(settings, "scale")
        for key in ("seed", "direction"):
            layout.prop(settings, key)
        if can_vary(settings):
            layout.prop(settings, "variation")
            layout.prop(settings, "shade")
        if settings.is_world:
            layout.prop(settings, "world_origin")
        elif bpy.ops.nca.vary_seeds.poll():
            layout.operator("nca.vary_seeds", icon="DUPLICATE")
        if density := pixels_a_metre(settings):
            layout.label(text=f"Renders {density:,.0f} pixels a metre", translate=False)


class NCA_PT_adjustments(LivingPanel):
    bl_label = "Adjustments"
    bl_order = 25
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = self.body(decorate=True)
        for key in LIMITS:
            layout.prop(active_texture(context), key)


class NCA_PT_pattern_advanced(LivingPanel):
    bl_label = "Advanced"
    bl_parent_id = "NCA_PT_pattern"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.body(), active_texture(context)
        layout.prop(settings, "preview_size")
        if not settings.is_world:
            layout.prop(settings, "own_vertices", text="Own Vertices")


class NCA_PT_volume(SidebarPanel):
    bl_label = "Volume"
    bl_order = 20

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and context.object.nca.is_volume

    def draw(self, context: Context) -> None:
        layout, settings = self.body(), context.object.nca
        own = settings.volume
        layout.label(text=title(settings.model), icon="OUTLINER_DATA_VOLUME", translate=False)
        layout.prop(own, "form")
        layout.prop(settings, "scale")
        layout.prop(settings, "seed")
        for key in ("softness" if own.stored_mesh else "size", "density", "glow"):
            layout.prop(own, key)
        column = layout.column(align=True)
        column.prop(own, "preview_voxels", text="Voxels")
        column.prop(own, "render_voxels")
        layout.prop(context.scene.eevee, "volumetric_tile_size", text="In EEVEE")


class NCA_PT_material(LivingPanel):
    bl_label = "Material"
    bl_order = 60
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        from ....shader_nodes.material import image_nodes

        layout, settings = self.body(), active_texture(context)
        layout.prop(settings, "normal_strength")
        layout.prop(settings, "ao_strength")
        if "emission" in image_nodes(settings.holder):
            layout.prop(settings, "emission_strength")
        row = layout.row(heading="Displace", align=True)
        row.prop(settings, "use_displacement", text="")
        depth = row.row()
        depth.active = settings.use_displacement
        depth.prop(settings, "displacement_depth", text="")


class NCA_PT_nodes(SidebarPanel):
    bl_label = "Shader Nodes"
    bl_order = 80

    @classmethod
    def poll(cls, context: Context) -> bool:
        settings = context.object and active_texture(context)
        return bool(
            settings
            and not (settings.is_layer or settings.is_world)
            and (settings.is_living or settings.is_frozen)
        )

    def draw(self, context: Context) -> None:
        if self.draw_progress("to_nodes"):
            return
        layout, settings = self.body(split=False), active_texture(context)
        if settings.is_living and settings.look == "SCAN":
            draw_message(layout, context, "Nodes cannot draw the Scan look. Bake it instead.")
            return
        if settings.is_living:
            layout.operator("nca.to_nodes", icon="NODE_MATERIAL")
            return
        draw_message(layout, context, "Frozen as stock nodes, which need no add-on.", "FREEZE")
        button = layout.operator("nca.apply", text="Make Living Again", icon="MATERIAL")
        button.slot_only = settings.slot_only


PANELS = (
    NCA_PT_pattern,
    NCA_PT_pattern_advanced,
    NCA_PT_adjustments,
    NCA_PT_volume,
    NCA_PT_material,
    NCA_PT_nodes,
)
