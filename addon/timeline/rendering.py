"""Drawing each frame of a render at full size.

Blender's data is read and written on the main thread. The automaton runs on the render's.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from bpy.types import Object, Scene

from ...nca_engine.arrays import Floats
from ...nca_engine.errors import UserError
from ...nca_engine.timeline.exactness import check_exact
from ...nca_engine.timeline.player import Player
from ...shader_nodes.material import material_images
from ..images import is_ours, read_pixels
from ..living import Living, living
from .main_thread import on_main_thread
from .playback import objects_by_uid, playback_of, playbacks, player_lock
from .roster import is_playing, playing_objects
from .stand_ins import has_stand_ins, show_in_stand_ins
from .tracks import track_warning
from .viewport import tell

# A handler cannot stop a render, so a refused frame gets Blender's colour for a missing texture.
_REFUSED = {"albedo": np.array([[[1, 0, 1, 1]]], np.float32)}


@dataclass(frozen=True)
class _Order:
    uid: int
    living: Living
    player: Player
    size: int


def check_kernels(scene: Scene) -> None:
    if not scene.nca_timeline.allow_numpy:
        check_exact("tick Allow numpy in the Animation panel")


def _order(obj: Object, scene: Scene) -> _Order | None:
    try:
        check_kernels(scene)
        found = living(obj)
        player = playback_of(found, scene).player
    except UserError as error:
        tell(obj, f"Rendered in magenta. {error}")
        show_in_stand_ins(obj, _REFUSED)
        return None
    if warning := track_warning(obj, scene):
        tell(obj, warning)
    return _Order(obj.session_uid, found, player, obj.nca.render_size)


def _orders(scene: Scene) -> list[_Order]:
    return [order for obj in playing_objects(scene) if (order := _order(obj, scene))]


def _deliver(uid: int, pixels: dict[str, Floats]) -> None:
    obj = objects_by_uid().get(uid)  # the user may have deleted or baked it meanwhile
    if is_playing(obj):
        show_in_stand_ins(obj, pixels)


def renew_held_images() -> None:
    """With playback off, a change of settings still rewrites images that Cycles may have kept."""
    for uid, obj in objects_by_uid().items():
        settings = obj.nca if uid in playbacks else None
        is_held = settings and settings.is_living and not (settings.playback or settings.baked)
        if is_held and not has_stand_ins(obj):
            images = material_images(obj.nca.material).items()
            show_in_stand_ins(obj, {name: read_pixels(i) for name, i in images if is_ours(i)})


def draw_for_render(scene: Scene) -> None:
    frame = scene.frame_current
    for order in on_main_thread(partial(_orders, scene)):
        with player_lock:
            pixels = order.living.paint(order.player.snapshot(frame), order.size)
        on_main_thread(partial(_deliver, order.uid, pixels))
