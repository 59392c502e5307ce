"""The gallery's menu, and our entry in Blender's Add menu."""

from bpy.types import Context, Menu

from ..library.catalogue import entries, title


class NCA_MT_models(Menu):
    bl_label = "Models"
    bl_description = "Load, import and save models"

    def draw(self, context: Context) -> None:
        from ...nca_engine.presets import library_folder

        layout = self.layout
        layout.operator("nca.load_model", text="Load...", icon="FILE_FOLDER")
        layout.operator("nca.import_model", text="Import Published...", icon="IMPORT")
        attach = layout.operator("nca.attach_scan", text="Attach Scan...", icon="IMAGE_DATA")
        attach.model = context.window_manager.nca_model
        layout.separator()
        save = layout.operator("nca.save_model", text="Save As...", icon="FILE_TICK")
        save.model = context.window_manager.nca_model
        if context.object and context.object.nca.selected.is_living:
            layout.operator("nca.save_model", text="Save Object's Model As...")
        layout.operator("nca.write_asset_library", text="Write Asset Library...")
        if library_folder().is_dir():
            layout.separator()
            button = layout.operator("wm.path_open", text="Open Library Folder")
            button.filepath = str(library_folder())


class NCA_MT_add_volume(Menu):
    bl_label = "Living Volume"

    def draw(self, _context: Context) -> None:
        for entry in (entry for entry in entries() if entry.kind in ("cloud", "solid")):
            button = self.layout.operator("nca.add_volume", text=title(entry.name), translate=False)
            button.model, button.use_suggestions, button.fill = entry.name, True, False


def draw_in_add_menu(menu: Menu, _context: Context) -> None:
    menu.layout.menu("NCA_MT_add_volume", icon="OUTLINER_DATA_VOLUME")


MENUS = (NCA_MT_models, NCA_MT_add_volume)
