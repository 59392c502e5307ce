"""Damage: a brush or an object wipes cells, and the texture heals."""

from collections import defaultdict
from typing import TYPE_CHECKING

from bpy.props import (
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
)
from bpy.types import Object, PropertyGroup, UILayout
from mathutils import Matrix, Vector

from ..properties.fields import KEYABLE, STILL
from ..scene.channels import MotionChannel
from ..scene.curves import held
from .control import GROW_FROM_SEED, Control

if TYPE_CHECKING:
    from ...nca_engine.timeline.damage import Wipe
    from .reading import ShotReading

_MOTION = MotionChannel("damage.object")
_THINNEST = 0.05  # of its longest side: the least thickness of a damage object, such as a plane


class DamageDab(PropertyGroup):
    frame: IntProperty(options=set())
    location: FloatVectorProperty(options=set())  # on the rest mesh, in the object's axes at Apply
    radius: FloatProperty(min=1e-6, default=0.1, options=set())  # metres


class DamageSettings(PropertyGroup):
    object: PointerProperty(
        name="Object",
        description="On each frame, wipe the cells inside this object's bounds. "
        "Keyframe its scale to 0 to switch it off",
        type=Object,
        poll=lambda group, obj: obj != group.id_data,
        **KEYABLE,
    )
    shape: EnumProperty(
        name="Shape",
        description="The shape that is fitted to the object's bounds",
        items=[("SPHERE", "Sphere", "A ball or an ellipsoid"), ("BOX", "Box", "The whole bounds")],
        **STILL,
    )
    radius: FloatProperty(
        name="Radius",
        description="The size of the damage brush on the surface",
        default=0.2,
        min=1e-4,
        unit="LENGTH",
        options=set(),
    )
    dabs: CollectionProperty(type=DamageDab, options={"HIDDEN"})


def _draw(layout: UILayout, damage: DamageSettings) -> None:
    layout.prop(damage, "object")
    if damage.object:
        layout.prop(damage, "shape")
    layout.prop(damage, "radius", text="Brush Radius")
    layout.separator()
    layout.operator("nca.damage_brush", icon="BRUSH_DATA")
    row = layout.row(align=True)
    row.enabled = bool(damage.dabs)
    row.operator("nca.clear_damage", text="Clear Frame").all_frames = False
    row.operator("nca.clear_damage", text="Clear All").all_frames = True


def _into_unit_bounds(damager: Object) -> Matrix:
    axes = list(zip(*damager.bound_box, strict=True))
    centre = [(max(axis) + min(axis)) / 2 for axis in axes]
    radii = [(max(axis) - min(axis)) / 2 for axis in axes]
    if damager.type == "EMPTY" or not any(radii):
        centre, radii = [0, 0, 0], [damager.empty_display_size] * 3
    scales = [1 / max(radius, _THINNEST * max(radii)) for radius in radii]
    return Matrix.Diagonal((*scales, 1)) @ Matrix.Translation(-Vector(centre))


def _object_wipes(reading: "ShotReading", damage: DamageSettings) -> "list[tuple[Wipe, ...]]":
    from ...nca_engine.timeline.damage import Wipe

    if not damage.object:
        return [()]
    outer = _into_unit_bounds(damage.object)
    into_cells = Matrix(reading.cells.rest.matrix.tolist()) @ reading.settings.axes_at_apply
    inner = into_cells.inverted_safe()

    def wipe(numbers: list[float]) -> Wipe:
        matrix = outer @ Matrix([numbers[at : at + 4] for at in range(0, 16, 4)]) @ inner
        return Wipe((*matrix[0], *matrix[1], *matrix[2]), box=damage.shape == "BOX")

    return [(wipe(numbers),) if numbers else () for numbers in reading.histories[_MOTION]]


def _single_wipes(reading: "ShotReading", damage: DamageSettings) -> "dict[int, list[Wipe]]":
    """The brush's, and one wherever Grow from Seed is switched on; by frames since the start."""
    from ...nca_engine.baking.settings import MAX_FRAME
    from ...nca_engine.timeline.damage import EVERYTHING, Wipe

    wipes, growing = defaultdict(list), reading.histories[GROW_FROM_SEED]
    for dab in damage.dabs:
        if (elapsed := dab.frame - reading.settings.start_frame) <= MAX_FRAME:
            centre = reading.cells.rest.turned([dab.location])[0].tolist()
            wipes[max(elapsed, 0)].append(Wipe.ball(centre, dab.radius))
    for elapsed in range(1, len(growing)):
        if growing[elapsed] and not growing[elapsed - 1]:
            wipes[elapsed].append(EVERYTHING)
    return wipes


def _read(reading: "ShotReading", damage: DamageSettings) -> None:
    swept, single = _object_wipes(reading, damage), _single_wipes(reading, damage)
    count = max(len(swept), max(single, default=-1) + 2)  # the last holds, so it has no dab
    wipes = [(*held(swept, index), *single.get(index, ())) for index in range(count)]
    if any(wipes):
        reading.cues["wipes"], reading.shot["positions"] = wipes, reading.positions()


DAMAGE = Control("damage", "Damage", DamageSettings, _draw, _read, (_MOTION,), parts=(DamageDab,))
