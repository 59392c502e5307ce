"""Keeping each texture's adjustment node at its settings, or at its keyframes' values."""

from bpy.types import Scene

from ...nca_engine.adjustments import LIMITS, Adjustments, keyed_adjustments
from ...nca_engine.errors import UserError
from ...nca_engine.keys import Keys
from ...shader_nodes.adjustments import set_adjustments
from ..controls.control import ADJUSTMENTS
from ..properties.texture import TextureSettings
from ..scene.channels import has_keyed_adjustments
from ..scene.roster import textured_objects
from .records import tell
from .tracks import keys_of, values_at


def adjustment_keys(settings: TextureSettings, last_frame: int) -> Keys[Adjustments]:
    keys = {c.path: keys_of(settings, c, last_frame, most=LIMITS[c.path]) for c in ADJUSTMENTS}
    return keyed_adjustments(keys)


def show_adjustments(settings: TextureSettings, scene: Scene | None = None) -> None:
    """Those of the scene's frame, or with no `scene` the properties' values as they stand."""
    holder, keep = settings.holder, has_keyed_adjustments(settings)
    if not (holder and holder.is_editable) or settings.baked:
        return
    values = {name: getattr(settings, name) for name in LIMITS}
    if scene and keep:
        frames = range(scene.frame_current, scene.frame_current + 1)
        values = {each.path: values_at(settings, each, frames)[0] for each in ADJUSTMENTS}
    clamped = {name: min(max(value, 0), LIMITS[name]) for name, value in values.items()}
    set_adjustments(holder, Adjustments(**clamped), keep=keep)


def follow_adjustments(scene: Scene) -> None:
    """Keyframed ones follow the frame even where playback is off."""
    for obj in (each for each in textured_objects(scene) if each.type != "VOLUME"):
        for settings in filter(has_keyed_adjustments, obj.nca.textures_and_layers):
            try:
                show_adjustments(settings, scene)
            except UserError as error:
                tell(settings, str(error))
