"""The panels of an object that has a living texture."""

from bpy.types import Context

from ..thumbnails import title
from .base import LivingPanel, SidebarPanel, draw_message


class NCA_PT_pattern(LivingPanel):
    bl_label = "Pattern"
    bl_order = 20

    def draw(self, context: Context) -> None:
        layout, settings = self.split_layout(decorate=True), context.object.nca
        layout.label(text=title(settings.model), icon="TEXTURE", translate=False)
        column = layout.column()
        for key in ("scale", "seed", "direction"):
            column.prop(settings, key)


class NCA_PT_pattern_advanced(LivingPanel):
    bl_label = "Advanced"
    bl_parent_id = "NCA_PT_pattern"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = self.split_layout(), context.object.nca
        layout.prop(settings, "preview_size")
        layout.prop(settings, "own_vertices", text="Own Vertices")


class NCA_PT_material(LivingPanel):
    bl_label = "Material"
    bl_order = 60
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        from ...shader_nodes.material import image_nodes

        layout, settings = self.split_layout(), context.object.nca
        column = layout.column()
        column.prop(settings, "normal_strength")
        column.prop(settings, "ao_strength")
        if "emission" in image_nodes(settings.material):
            column.prop(settings, "emission_strength")
        row = layout.row(heading="Displace", align=True)
        row.prop(settings, "use_displacement", text="")
        depth = row.row()
        depth.active = settings.use_displacement
        depth.prop(settings, "displacement_depth", text="")


class BakePanel(SidebarPanel):
    """The rows that surfaces and volumes share."""

    bl_label = "Bake"
    bl_order = 70
    rows: tuple[str, ...] = ("directory",)

    def draw(self, context: Context) -> None:
        layout = self.split_layout()
        column = layout.column()
        for key in self.rows:
            column.prop(context.scene.nca_bake, key)
        row = layout.row()
        row.scale_y = 1.3
        row.operator("nca.bake", text="Bake", icon="RENDER_STILL")
        if context.object.nca.baked:
            text = "Showing the bake. Changing the pattern returns to the preview."
            draw_message(layout, context, text, "CHECKMARK")


class NCA_PT_bake(BakePanel, LivingPanel):
    rows = ("size", *BakePanel.rows)


class NCA_PT_bake_files(LivingPanel):
    bl_label = "Files"
    bl_parent_id = "NCA_PT_bake"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        column = self.split_layout().column()
        for key in ("depth", "directx", "orm"):
            column.prop(context.scene.nca_bake, key)


CLASSES = (NCA_PT_pattern, NCA_PT_pattern_advanced, NCA_PT_material, NCA_PT_bake, NCA_PT_bake_files)
