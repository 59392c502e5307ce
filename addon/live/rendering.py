"""Drawing each frame of a render at full size.

Blender's data is read and written on the main thread. The automaton runs on the render's.
"""

from functools import partial
from typing import Any

from bpy.types import Scene

from ...nca_engine.errors import UserError
from ...nca_engine.timeline.exactness import check_exact
from ...shader_nodes.material import material_images
from ..materials.images import read_pixels
from ..materials.stand_ins import has_stand_ins, show_in_stand_ins
from ..scene.roster import Key, playing_textures, textures_by_key
from .adjusting import follow_adjustments
from .main_thread import on_main_thread
from .orders import SurfaceOrder, VolumeOrder, order_for, show_refusal
from .players import cells_of, player_of
from .records import record_of, records, tell
from .tracks import track_warning
from .worlds import follow_world


def check_kernels(scene: Scene) -> None:
    if not scene.nca_timeline.allow_numpy:
        check_exact("tick Allow numpy in the Animation panel")


def _orders(scene: Scene) -> dict[Key, SurfaceOrder | VolumeOrder]:
    orders = {}
    follow_adjustments(scene)
    for settings in playing_textures(scene):
        try:
            check_kernels(scene)
            cells = cells_of(settings)
            player = player_of(settings, cells, scene)
            if settings.is_world:
                follow_world(settings, scene)
        except UserError as error:
            tell(settings, f"{show_refusal(settings)} {error}")
            continue
        frame = scene.frame_current
        order = order_for(settings, cells, player, frame, for_render=True)
        if record_of(settings).rendered != order.as_shown(settings):
            orders[settings.key] = order
        if warning := track_warning(settings, scene):
            tell(settings, warning)
    return orders


def _deliver(key: Key, order: SurfaceOrder | VolumeOrder, picture: Any) -> None:
    settings = textures_by_key().get(key)
    if not (settings and settings.is_playing):  # the user has deleted or baked it meanwhile
        return
    if isinstance(picture, UserError):
        tell(settings, f"{show_refusal(settings)} {picture}")
    else:
        order.show_in_render(settings, picture)


def _renew_held_images() -> None:
    """With playback off, a change of settings still rewrites images that Cycles may have kept."""
    for key, settings in textures_by_key().items():
        is_held = (
            key in records and settings.is_living and not (settings.playback or settings.baked)
        )
        if is_held and not has_stand_ins(settings.holder):
            images = material_images(settings.holder).items()
            show_in_stand_ins(settings.holder, {name: read_pixels(i) for name, i in images})


def draw_for_render(scene: Scene) -> None:
    for key, order in on_main_thread(partial(_orders, scene)).items():
        picture: Any
        try:
            picture = order.draw()
        except UserError as error:
            picture = error
        on_main_thread(partial(_deliver, key, order, picture))
    if scene.render.use_persistent_data:
        on_main_thread(_renew_held_images)
