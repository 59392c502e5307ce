"""Catching up with the artist's edits: to settings, to meshes, and by Duplicate and Undo."""

from collections.abc import Callable
from dataclasses import replace

import bpy
from bpy.types import Scene

from ...nca_engine.errors import UserError
from ...shader_nodes.material import material_images
from ..materials.surfaces import separate, shares_material
from ..properties.texture import TextureSettings
from ..scene.fingerprints import shape_digest
from ..scene.roster import forget_roster, playing_textures, textures_by_key
from ..scene.units import follow_units
from .housekeeping import keep_up_with
from .orders import order_for, restore_previews
from .players import cells_of, player_of
from .records import drop_unused_records, record_of, records
from .surfaces import commit_cells, pattern_of, revision_of, show_preview

_SECONDS_TO_WAIT = 0.5


def redraw_texture(settings: TextureSettings, *, reread: bool = False) -> None:
    """Show the present settings in the place of any bake; with `reread`, on the present mesh.

    Where reaching the scene's frame would freeze the interface, the start frame stands in until
    playback has caught up.
    """
    scene, record = bpy.context.scene, record_of(settings)
    revision = None if settings.is_volume else revision_of(settings, reread=reread)
    cells = revision.place() if revision else cells_of(settings)
    order = order_for(settings, cells, player_of(settings, cells, scene), scene.frame_current)
    if settings.playback and not bpy.app.background and not order.advance(_SECONDS_TO_WAIT):
        order = replace(order, frame=settings.start_frame)
    picture = order.draw()
    if revision:
        commit_cells(settings, cells, revision.unwrapped)
        show_preview(settings, picture)
    else:
        order.show(settings, picture)
        settings.baked, settings.problem, record.notice = False, "", ""
    record.shown = order.as_shown(settings)
    forget_roster()


def attempt(action: Callable[[TextureSettings], None], settings: TextureSettings) -> None:
    """Where no operator is running that could report, the panel shows what went wrong."""
    if not (settings.is_grown and settings.id_data.is_editable):
        return
    follow_units(bpy.context.scene)
    try:
        action(settings)
    except UserError as error:
        settings.problem = str(error)
        if bpy.app.background:
            print(f"Living Textures: {settings.id_data.name}: {error}")


def _follow_object(settings: TextureSettings) -> None:
    """The stored cells are trusted when an object is first seen, as after opening a file."""
    record = record_of(settings)
    keep_up_with(settings.id_data)
    if shares_material(settings):
        restore_previews()
        separate(settings)
    before, record.shape = record.shape, shape_digest(settings)
    if before not in (None, record.shape):
        redraw_texture(settings, reread=True)


def follow_edits(scene: Scene) -> None:
    """Catch up with duplicates and changed meshes. For the main thread, outside renders."""
    for settings in playing_textures(scene):
        record_of(settings).read_to = None
        if settings.is_living and not settings.id_data.data.is_editmode:
            attempt(_follow_object, settings)
    drop_unused_records()


def outdated_by_undo() -> list[TextureSettings]:
    """An undo step is recorded as a setting changes, and so holds the cells from before it."""
    outdated = []

    def check(settings: TextureSettings) -> None:
        is_placed = revision_of(settings, reread=False).present is not None
        if not is_placed or record_of(settings).pattern != pattern_of(settings):
            outdated.append(settings)

    for key, settings in textures_by_key().items():
        if key in records and records[key].pattern and settings.is_living and not settings.baked:
            attempt(check, settings)
    return outdated


def pack_previews() -> None:
    """So that the file shows the frame that it was saved on, even without the add-on."""
    for key, settings in textures_by_key().items():
        if key in records and settings.is_living and settings.id_data.is_editable:
            for image in material_images(settings.material).values():
                if image.is_dirty:
                    image.pack()
