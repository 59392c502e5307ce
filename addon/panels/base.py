"""What the panels share."""

from bpy.types import Context, Panel, UILayout

_PIXELS_A_LETTER = 6.0
_MARGIN = 78  # the tabs, the panel's padding and an icon


class SidebarPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Living Textures"

    def split_layout(self, *, decorate: bool = False) -> UILayout:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = decorate
        return self.layout


class LivingPanel(SidebarPanel):
    """Shown while the active object has a living texture."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and context.object.nca.is_living


def draw_message(layout: UILayout, context: Context, text: str, icon: str = "INFO") -> None:
    """A label that wraps, which Blender's own do not."""
    import textwrap

    width = context.region.width / (context.preferences.system.ui_scale or 1)
    column = layout.column(align=True)
    column.scale_y = 0.8
    letters = max(int((width - _MARGIN) / _PIXELS_A_LETTER), 16)
    for number, line in enumerate(textwrap.wrap(text, letters)):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)
