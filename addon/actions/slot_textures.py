"""Which of an object's textures Apply writes into, where its slots have several.

A click leaves each texture where it is, since keyframes know it by its path. For a script,
`object.nca` is always the latest, so an earlier texture moves to `other_slots`.
"""

from collections.abc import Sequence
from contextlib import ExitStack

from bpy.types import Object

from ..materials.surfaces import clear_texture
from ..properties.changes import quietly
from ..properties.texture import TextureSettings, copy_settings
from ..scene.roster import slots_holding


def _is_covered(settings: TextureSettings, indices: Sequence[int]) -> bool:
    return set(slots_holding(settings.id_data, settings.material)) <= set(indices)


def _holder(obj: Object, indices: Sequence[int]) -> TextureSettings | None:
    """The texture that is in some of these slots and in no other."""
    worn = (each for each in obj.nca.textures if slots_holding(obj, each.material))
    return next((each for each in worn if _is_covered(each, indices)), None)


def _vacant(obj: Object) -> TextureSettings:
    others = obj.nca.other_slots
    return next((each for each in others if not each.stored_model), None) or others.add()


def texture_for(obj: Object, slots: Sequence[int] | None, on_failure: ExitStack) -> TextureSettings:
    """The texture that a click on Apply replaces or starts, for these `slots` or for all."""
    first, others = obj.nca, obj.nca.other_slots
    if slots is not None and (holder := _holder(obj, slots)):
        return holder
    if slots is None or _is_covered(first, slots):
        return first
    count, vacant = len(others), _vacant(obj)
    if len(others) > count:
        on_failure.callback(others.remove, count)
        with quietly():
            vacant.preview_size, vacant.render_size = first.preview_size, first.render_size
    return vacant


def make_room(settings: TextureSettings, indices: Sequence[int]) -> None:
    """Let a texture that `settings` has in other slots live on, and take over these slots' own."""
    obj = settings.id_data
    if _is_covered(settings, indices):
        return
    with quietly():
        copy_settings(settings, _vacant(obj))
    clear_texture(settings)
    if holder := _holder(obj, indices):
        settings.material, settings.uv_map = holder.material, holder.uv_map
        settings.baked = holder.baked
        clear_texture(holder)


def drop_covered(obj: Object) -> None:
    """Let go of the other slots' textures that no slot shows any longer."""
    for settings in obj.nca.other_slots:
        if settings.stored_model and not slots_holding(obj, settings.material):
            clear_texture(settings)
