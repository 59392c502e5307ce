"""Drift: the pattern travels over the surface, or through a volume."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    PointerProperty,
)
from bpy.types import Object, PropertyGroup, UILayout

from ..properties.fields import KEYABLE, STILL, VECTOR_TYPES, attribute_name
from ..scene.channels import Channel
from .control import Control

if TYPE_CHECKING:
    from .reading import ShotReading

DRIFT_SPEED = Channel("drift.speed")

_OPTION_OF = {
    "DIRECTION": "direction",
    "CURVE": "curve",
    "VORTEX": "centre",
    "ATTRIBUTE": "attribute",
}


class DriftSettings(PropertyGroup):
    speed: FloatProperty(
        name="Speed",
        description="How fast the pattern travels. Below 0 it goes backwards",
        min=-1e4,
        max=1e4,
        soft_min=-5,
        soft_max=5,
        step=1,
        unit="VELOCITY",
        **KEYABLE,
    )
    mode: EnumProperty(
        name="Go",
        description="Where the pattern travels, as things stand at the start frame",
        items=[
            ("DOWNHILL", "Downhill", "Down the steepest slope. On level ground it comes to rest"),
            ("DIRECTION", "Direction", "As nearly in one direction as the surface allows"),
            ("CURVE", "Curve", "Along the nearest parts of a curve object"),
            ("VORTEX", "Vortex", "Anticlockwise round the Z axis of an empty or another object"),
            ("ATTRIBUTE", "Attribute", "By a vector attribute, times the speed"),
        ],
        **STILL,
    )
    direction: FloatVectorProperty(
        name="Direction",
        description="In the world's axes, or in a Volume's own. Its length does not count",
        default=(1, 0, 0),
        soft_min=-1,
        soft_max=1,
        subtype="XYZ",
        **STILL,
    )
    curve: PointerProperty(
        name="Curve",
        description="The curve to travel along",
        type=Object,
        poll=lambda _, obj: obj.type == "CURVE",
        **KEYABLE,
    )
    centre: PointerProperty(
        name="Centre",
        description="The object to turn round. With none, it is this object itself",
        type=Object,
        **KEYABLE,
    )
    attribute: attribute_name("Attribute", "The vectors, in the object's own axes", VECTOR_TYPES)
    mask: attribute_name(
        "Mask", "A vertex group or attribute that scales the speed. The pattern parts round 0"
    )
    invert: BoolProperty(name="Invert", description="Stop where it is painted instead", **STILL)
    obstacle: PointerProperty(
        name="Obstacle",
        description="A mesh to part round, with its children. Their modifiers do not count",
        type=Object,
        **KEYABLE,
    )


def _draw(layout: UILayout, drift: DriftSettings) -> None:
    from ...nca_engine.errors import UserError
    from ..library.models import stored_model
    from ..properties.texture import texture_of

    layout.prop(drift, "speed")
    try:
        is_whole = stored_model(texture_of(drift).stored_model).kind == "volume"
    except UserError:  # the top panel tells of it
        return
    if not (is_whole and drift.mode == "DIRECTION"):
        layout.prop(drift, "mode")
    if drift.mode in _OPTION_OF:
        layout.prop(drift, _OPTION_OF[drift.mode])
    if not (is_whole or texture_of(drift).is_world):
        row = layout.row(align=True)
        row.prop(drift, "mask", icon="GROUP_VERTEX")
        row.prop(drift, "invert", text="", icon="ARROW_LEFTRIGHT")
        layout.prop(drift, "obstacle")


def frames_a_second(obj: Object) -> float:
    render = next(iter(obj.users_scene), bpy.context.scene).render
    return float(render.fps / render.fps_base)


def _read(reading: "ShotReading", drift: DriftSettings) -> None:
    if not any(speeds := reading.histories[DRIFT_SPEED]):
        return
    from .currents import drift_of

    if (way := drift_of(reading, drift)) is not None:
        reading.shot["drift"], fps = way, frames_a_second(drift.id_data)
        reading.cues["drift"] = [speed / fps for speed in speeds]


DRIFT = Control("drift", "Drift", DriftSettings, _draw, _read, (DRIFT_SPEED,), moves_volumes=True)
