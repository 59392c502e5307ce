"""What the panels share."""

from bpy.types import Context, Panel, UILayout

from ...actions.running import Running
from ...properties.texture import TextureSettings

_PIXELS_A_LETTER = 6.0
_MARGIN = 78  # the tabs, the panel's padding and an icon


def is_locked() -> bool:
    return bool(Running.current and Running.current.is_blocking)


class SidebarPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Living Textures"

    def body(self, *, split: bool = True, decorate: bool = False) -> UILayout:
        """A column for the panel's settings, which rest while a long action runs."""
        column = self.layout.column()
        column.use_property_split, column.use_property_decorate = split, decorate
        column.enabled = not is_locked()
        return column

    def draw_progress(self, *operators: str) -> bool:
        """Show the long action if one of these `operators` is running it, and say whether it is."""
        running = Running.current
        if running and running.operator.removeprefix("NCA_OT_") in operators:
            row = self.layout.row(align=True)
            row.scale_y = 1.3
            row.progress(factor=running.fraction, text=f"{running.label} {running.fraction:.0%}")
            row.operator("nca.cancel", text="", icon="X")
            return True
        return False


def active_texture(context: Context) -> TextureSettings:
    return context.object.nca.selected


class LivingPanel(SidebarPanel):
    """Shown while the active object has a living texture."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and active_texture(context).is_living


class GrownPanel(SidebarPanel):
    """Shown for a living Volume as well."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and active_texture(context).is_grown


class BakePanel(SidebarPanel):
    """Shown while there is anything to bake, though the base may be the artist's own material."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = context.object
        return obj is not None and bool(active_texture(context).is_grown or obj.nca.living_layers)


class SurfaceBakePanel(BakePanel):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and not active_texture(context).is_volume


def draw_message(layout: UILayout, context: Context, text: str, icon: str = "INFO") -> None:
    """A label that wraps, which Blender's own do not."""
    import textwrap

    width = context.region.width / (context.preferences.system.ui_scale or 1)
    column = layout.column(align=True)
    column.scale_y = 0.8
    letters = max(int((width - _MARGIN) / _PIXELS_A_LETTER), 16)
    for number, line in enumerate(textwrap.wrap(text, letters)):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)
