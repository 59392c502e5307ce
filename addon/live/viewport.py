"""Keeping previews on the current frame, without ever holding up the interface for long."""

import bpy
from bpy.types import Scene

from ...nca_engine.errors import UserError
from ..properties.texture import TextureSettings
from .orders import Order, order_for, shows_cycles
from .players import cells_of, player_of
from .records import LiveRecord, record_of, tell
from .worlds import follow_world


def _reach(record: LiveRecord, order: Order, seconds: float) -> bool:
    """The next frame is always waited for, or slow playback would never show anything."""
    steps = order.steps_to_go()
    is_next = steps <= order.player.steps_within(order.frame) and not record.jump
    if is_next or order.advance(seconds):
        return True
    record.jump = max(record.jump, steps, 1)
    record.notice = f"Growing to frame {order.frame}: {1 - order.steps_to_go() / record.jump:.0%}"
    return False


def _show(settings: TextureSettings, scene: Scene, seconds: float) -> None:
    record, cells = record_of(settings), cells_of(settings)
    if settings.is_world:
        follow_world(settings, scene)
    # Scripts change things without the updates that tell the interface to read them again.
    player = player_of(settings, cells, scene, reread=bpy.app.background)
    order = order_for(settings, cells, player, scene.frame_current)
    wanted = order.as_shown(settings, is_stand_in=shows_cycles(scene))
    if record.shown != wanted:
        if not _reach(record, order, seconds):
            return
        order.show(settings, order.draw(), is_stand_in=wanted.is_stand_in)
    record.shown, record.jump, record.notice = wanted, 0, ""


def show_frame(textures: list[TextureSettings], scene: Scene, seconds: float) -> str:
    """Show the scene's frame on `textures`. If that takes over `seconds`, say how far it is."""
    for settings in textures:
        try:
            _show(settings, scene, seconds / len(textures))
        except UserError as error:
            record_of(settings).jump = 0
            tell(settings, str(error))
    return next((record.notice for record in map(record_of, textures) if record.jump), "")
