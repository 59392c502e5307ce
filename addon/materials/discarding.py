"""Freeing our materials and node groups, with what only they used.

Blender crashes if one is removed while it renders an icon from it, or is about to. So in the
interface, those that may have an icon are hidden first, and freed once no preview is under way.
"""

import bpy
from bpy.types import Material, NodeTree

from ...shader_nodes.graph import our_groups, remove_unused_groups
from ...shader_nodes.material import material_images
from ..timers import start_timer
from .images import discard_images

# Blender does not tell of an icon that is waiting its turn, or its delay of two seconds.
_SECONDS, _CALM_LOOKS = 0.3, 12

_waiting: dict[int, int] = {}  # by session_uid: the looks in a row that have seen no preview


def _free(block: Material | NodeTree) -> None:
    if isinstance(block, NodeTree):
        discard_images(remove_unused_groups({block}))
        return
    images, groups = material_images(block).values(), our_groups(block.node_tree)
    bpy.data.materials.remove(block)
    discard_images([*images, *remove_unused_groups(groups)])


def _is_previewing() -> bool:
    return not bpy.app.background and bool(bpy.app.is_job_running("RENDER_PREVIEW"))


def _free_waiting() -> float | None:
    is_calm = not (_is_previewing() or bpy.app.is_job_running("RENDER"))
    _waiting.update({uid: looks + 1 if is_calm else 0 for uid, looks in _waiting.items()})
    due = {uid for uid, looks in _waiting.items() if looks >= _CALM_LOOKS}
    for blocks in (bpy.data.materials, bpy.data.node_groups):
        for block in [each for each in blocks if each.session_uid in due and not each.users]:
            _free(block)
    for uid in due:
        del _waiting[uid]
    return _SECONDS if _waiting else None


def discard_nodes(block: Material | NodeTree | None) -> None:
    """Unless something still has it."""
    if block is None or block.users:
        return
    if not (_is_previewing() or (block.preview and not bpy.app.background)):
        _free(block)
        return
    block.name = ".Discarded"  # Blender's menus leave it out, and no file keeps it
    _waiting[block.session_uid] = 0
    start_timer(_free_waiting, _SECONDS)
