"""Use World Mapping: the way out for an object that is too large for its own cells and images."""

from contextlib import ExitStack

import bpy

from ...nca_engine.timeline.player import Player
from ..live.edits import follow_stacks
from ..live.orders import SurfaceOrder
from ..live.players import cells_of
from ..live.records import record_of
from ..live.shots import shot_of
from ..live.surfaces import commit_cells, real_scale, revision_of, show_preview
from ..live.worlds import covering_of
from ..properties.texture import TextureSettings
from .steps import Steps, off_thread
from .suggestions import choose, set_for_now, suggested_values, usual_sizes


def to_world(settings: TextureSettings) -> Steps[None]:
    scene, model = bpy.context.scene, cells_of(settings).model
    with ExitStack() as on_failure:
        set_for_now(on_failure, settings, mapping="WORLD")
        values = suggested_values(settings, model) | usual_sizes(settings)
        choose(on_failure, settings, scale=real_scale(model), **values)
        if settings.is_layer:
            covering_of(settings)  # refuses a mask that needs cells
        cells = revision_of(settings, reread=False).place()
        player = Player(shot_of(settings, cells, max(scene.frame_current, scene.frame_end)))
        order = SurfaceOrder(cells, player, scene.frame_current, settings.image_size())
        pixels = yield from off_thread(order.draw)
        on_failure.pop_all()
    commit_cells(settings, cells, None)
    show_preview(settings, pixels)
    record = record_of(settings)
    record.player, record.read_to, record.shown = player, None, order.as_shown(settings)
    follow_stacks(settings.id_data, is_changed=True)
