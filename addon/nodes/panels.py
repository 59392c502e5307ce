"""The Shader Nodes panel."""

from bpy.types import Context

from ..panels.base import SidebarPanel, draw_message


class NCA_PT_nodes(SidebarPanel):
    bl_label = "Shader Nodes"
    bl_order = 80

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = context.object
        return obj is not None and (obj.nca.is_living or obj.nca.is_frozen)

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.object.nca
        if settings.is_living:
            layout.operator("nca.to_nodes", icon="NODE_MATERIAL")
            return
        draw_message(layout, context, "Frozen as stock nodes, which need no add-on.", "FREEZE")
        button = layout.operator("nca.apply", text="Make Living Again", icon="MATERIAL")
        button.slot_only = settings.slot_only


CLASSES = (NCA_PT_nodes,)
