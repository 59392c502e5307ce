"""The Bake panel, of surfaces and volumes alike."""

from bpy.types import Context

from .base import BakePanel, SurfaceBakePanel, active_texture, draw_message


class NCA_PT_bake(BakePanel):
    bl_label = "Bake"
    bl_order = 30

    def draw(self, context: Context) -> None:
        layout, settings = self.body(), active_texture(context)
        for key in ("directory",) if settings.is_volume else ("size", "directory"):
            layout.prop(context.scene.nca_bake, key)
        if context.object.nca.layers:
            layout.prop(context.scene.nca_bake, "each_layer")
        if not self.draw_progress("bake"):
            row = self.body().row()
            row.scale_y = 1.3
            row.operator("nca.bake", text="Bake", icon="RENDER_STILL")
        if settings.baked:
            text = "Showing the bake. Changing the pattern returns to the preview."
            draw_message(self.layout, context, text, "CHECKMARK")


class NCA_PT_bake_files(SurfaceBakePanel):
    bl_label = "Files"
    bl_parent_id = "NCA_PT_bake"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = self.body()
        for key in ("depth", "directx", "orm"):
            layout.prop(context.scene.nca_bake, key)


class NCA_PT_bake_animation(BakePanel):
    bl_label = "Sequence"
    bl_parent_id = "NCA_PT_bake"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, scene = self.body(), context.scene
        column = layout.column(align=True)
        column.prop(scene, "frame_start", text="Frame Start")
        column.prop(scene, "frame_end", text="End")
        layout.prop(scene.nca_timeline, "loop")
        if not self.draw_progress("bake_animation"):
            self.body().operator("nca.bake_animation", icon="RENDER_ANIMATION")


class NCA_PT_bake_export(SurfaceBakePanel):
    bl_label = "Export"
    bl_parent_id = "NCA_PT_bake"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, _context: Context) -> None:
        if not self.draw_progress("export_copy"):
            column = self.body()
            column.operator("nca.export_copy", text="Copy with One Atlas", icon="UV").atlas = True
            column.operator("nca.export_copy", text="Copy Each", icon="DUPLICATE").atlas = False


PANELS = (NCA_PT_bake, NCA_PT_bake_files, NCA_PT_bake_animation, NCA_PT_bake_export)
