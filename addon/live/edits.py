"""Catching up with the artist's edits: to settings, to meshes, and by Duplicate and Undo."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import bpy
from bpy.types import Object, Scene

from ...nca_engine.errors import UserError
from ...shader_nodes.material import material_images
from ...shader_nodes.principled import set_look
from ..materials.hosts import dismiss_flattened, restack, separate_layers, shares_layers
from ..materials.layers import layer_look
from ..materials.surfaces import separate, shares_material, update_look
from ..properties.texture import LayerSettings, TextureSettings
from ..scene.fingerprints import shape_digest
from ..scene.peers import leader_of
from ..scene.roster import forget_roster, playing_textures, textured_objects, textures_by_key
from ..scene.units import follow_units
from .adjusting import show_adjustments
from .housekeeping import keep_up_with
from .hurrying import first_size, refine_soon, stop_hurrying
from .orders import order_for, restore_previews
from .players import cells_of, player_of
from .records import drop_unused_records, record_of, records, tell
from .shots import shot_of
from .surfaces import commit_cells, pattern_of, revision_of, show_preview
from .surroundings import renew_surroundings
from .worlds import covering_of, pass_on, show_mapping

_SECONDS_TO_WAIT = 0.5


def redraw_texture(
    settings: TextureSettings, *, reread: bool = False, is_rough: bool = False
) -> None:
    """Show the present settings in the place of any bake; with `reread`, on the present mesh.

    Where reaching the scene's frame would freeze the interface, the start frame stands in until
    playback has caught up. A picture that `is_rough` is refined on another thread.
    """
    pass_on(settings)
    _redraw(leader := leader_of(settings), reread=reread, is_rough=is_rough)
    pass_on(leader)
    follow_stacks(settings.id_data, is_changed=True)


def _redraw(settings: TextureSettings, *, reread: bool = False, is_rough: bool = False) -> None:
    stop_hurrying()
    scene, record = bpy.context.scene, record_of(settings)
    revision = None if settings.is_volume else revision_of(settings, reread=reread)
    cells = revision.place() if revision else cells_of(settings)
    if settings.is_world and settings.is_layer:
        covering_of(settings)  # refuses before anything changes
    elif revision and settings.is_layer:  # what it stores of its surroundings is for stored cells
        commit_cells(settings, cells, revision.unwrapped)
        renew_surroundings(settings)
    order = order_for(settings, cells, player_of(settings, cells, scene), scene.frame_current)
    if settings.is_world and cells is record.cells and record.shown == order.as_shown(settings):
        commit_cells(settings, order.cells, None)
        show_mapping(settings, scene)  # the tiles are as they were
        return
    size = first_size(order.size, will_play=bool(is_rough and revision and settings.playback))
    if is_glimpse := size != order.size:
        order = replace(order, size=size)
    elif settings.playback and not bpy.app.background and not order.advance(_SECONDS_TO_WAIT):
        order = replace(order, frame=settings.start_frame)
    picture = order.draw_glimpse() if is_glimpse else order.draw()
    if revision:
        commit_cells(settings, cells, revision.unwrapped)
        show_preview(settings, picture)
    else:
        order.show(settings, picture)
        settings.baked, settings.problem, record.notice = False, "", ""
    record.shown = order.as_shown(settings)
    forget_roster()
    if is_glimpse:
        record.is_packed_rough = True
        refine_soon()


def follow_stacks(obj: Object, *, is_changed: bool = False) -> None:
    """Let the materials show the object's layers. Once any part `is_changed`, a bake gives way."""
    if obj.type != "MESH" or not obj.is_editable or not (layers := obj.nca.living_layers):
        return
    if is_changed and any(each.baked or each.flattened for each in obj.nca.textures_and_layers):
        dismiss_flattened(obj)
        for settings in (each for each in obj.nca.textures if each.flattened):
            attempt(_redraw, settings)
        for layer in layers:
            layer.baked, record_of(layer).shown = False, None
        forget_roster()
    for note in restack(obj):
        tell(layers[0], note)


def show_look(settings: TextureSettings, name: str = "") -> None:
    """Pass the adjustments on to the nodes, and any setting of the look called `name`."""
    pass_on(settings)
    if settings.is_layer:
        separate_layers(settings.id_data)
        set_look(settings.group, layer_look(settings), {name} - {"use_displacement"})
    else:
        update_look(settings, name)
    show_adjustments(settings)
    follow_stacks(settings.id_data)


def attempt(action: Callable[[TextureSettings], None], settings: TextureSettings) -> None:
    """Where no operator is running that could report, the panel shows what went wrong."""
    if not (settings.is_grown and settings.id_data.is_editable):
        return
    follow_units(bpy.context.scene)
    try:
        action(settings)
    except UserError as error:
        if settings.problem != str(error):  # any write would wake us again
            settings.problem = str(error)
        if bpy.app.background:
            print(f"Living Textures: {settings.id_data.name}: {error}")


def _follow_object(settings: TextureSettings) -> None:
    """The stored cells are trusted when an object is first seen, as after opening a file."""
    record = record_of(settings)
    keep_up_with(settings.id_data)
    if not settings.is_layer and shares_material(settings):
        restore_previews()
        separate(settings)
    if cells_of(settings).spacing.tiles:
        show_mapping(settings, bpy.context.scene)
        return
    before, record.shape = record.shape, shape_digest(settings)
    if before not in (None, record.shape):
        redraw_texture(settings, reread=True)


def _follow_layer(layer: LayerSettings, *, may_bake: bool) -> None:
    _follow_object(layer)
    if cells_of(layer).spacing.tiles:
        return
    renew_surroundings(layer, may_bake=may_bake)
    if layer.problem and revision_of(layer, reread=False).present:
        shot_of(layer, cells_of(layer), layer.start_frame)  # raises, unless it has been mended
        _redraw(layer)


def follow_edits(scene: Scene, *, may_bake: bool = True) -> None:
    """Catch up with duplicates, materials and meshes. For the main thread, outside renders.

    `may_bake` is false as a render begins, when Cycles cannot be asked about a material.
    """
    for obj in (each for each in textured_objects(scene) if each.nca.layers):
        if shares_layers(obj):
            restore_previews()
        follow_stacks(obj)
    for settings in playing_textures(scene):
        record_of(settings).read_to = None
        if settings.is_living and not settings.id_data.data.is_editmode:
            follow = partial(_follow_layer, may_bake=may_bake)
            attempt(follow if settings.is_layer else _follow_object, settings)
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


def pack_previews(*, only_rough: bool = False) -> None:
    """So that the file shows the frame that it was saved on, even without the add-on."""
    for key, settings in textures_by_key().items():
        is_wanted = key in records and (records[key].is_packed_rough or not only_rough)
        if is_wanted and settings.is_living and settings.id_data.is_editable:
            for image in material_images(settings.holder).values():
                if image.is_dirty:
                    image.pack()
            records[key].is_packed_rough = False
