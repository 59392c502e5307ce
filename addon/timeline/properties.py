"""The direction controls under `object.nca`, and `scene.nca_timeline`."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Object, PropertyGroup

from ...nca_engine.errors import UserError
from ..properties import ObjectSettings, settings_changed
from ..storage import stored_pointer

SCALAR_TYPES = ("FLOAT", "BOOLEAN", "INT", "INT8", "FLOAT_COLOR", "BYTE_COLOR")
_STILL = {"options": set(), "update": settings_changed}


def _attribute_names(group: PropertyGroup, types: tuple[str, ...]) -> list[str]:
    attributes = getattr(group.id_data.data, "attributes", ())
    return [a.name for a in attributes if a.data_type in types and not a.name.startswith(".")]


def _mask(description: str) -> Any:
    def names(group: PropertyGroup, _context: Context, _text: str) -> list[str]:
        return [*group.id_data.vertex_groups.keys(), *_attribute_names(group, SCALAR_TYPES)]

    return StringProperty(name="Mask", description=description, search=names, **_STILL)


def _factor(name: str, description: str) -> Any:
    return FloatProperty(
        name=name, description=description, min=0, max=1, subtype="FACTOR", update=settings_changed
    )


def _model_names(_group: PropertyGroup, _context: Context, _text: str) -> list[str]:
    from ...nca_engine.presets import list_models

    return [entry.name for entry in list_models()]


def _model_chosen(partner: PropertyGroup, context: Context) -> None:
    from ..applying import named_model
    from ..living import store_model

    try:
        partner.stored = store_model(named_model(partner.model)[1]) if partner.model else None
    except UserError:
        partner.stored = None  # reading the shot meets the same error, and reports it
    settings_changed(partner, context)


class _Partner:
    """A second model, which is kept in the .blend like the first."""

    model: StringProperty(
        name="Model",
        description="A preset's name or a .nca file. It must be related to the object's model",
        search=_model_names,
        options=set(),
        update=_model_chosen,
    )
    stored: stored_pointer()


class GraftSettings(_Partner, PropertyGroup):
    mask: _mask("The vertex group or attribute that says where this model grows")


class MorphSettings(_Partner, PropertyGroup):
    factor: _factor("Factor", "How much of the surface has turned into the other model")


class MixSettings(_Partner, PropertyGroup):
    pass


class FlowSettings(PropertyGroup):
    mode: EnumProperty(
        name="Follow",
        description="What the exemplar's left-to-right runs along. Direction turns it further",
        items=[
            ("LEVEL", "Level", "Keep the exemplar upright"),
            ("UV", "UV Map", "Run along the UV map's U axis"),
            ("CURVE", "Curve", "Run along the nearest parts of a curve object"),
            ("ATTRIBUTE", "Attribute", "Run along a vector attribute, in the object's own axes"),
        ],
        **_STILL,
    )
    curve: PointerProperty(
        name="Curve",
        description="The curve to follow, where it stands at the start frame",
        type=Object,
        poll=lambda _, obj: obj.type == "CURVE",
        update=settings_changed,
    )
    attribute: StringProperty(
        name="Attribute",
        description="The vector attribute to follow",
        search=lambda group, _context, _text: _attribute_names(group, ("FLOAT_VECTOR",)),
        **_STILL,
    )


class SpeedMapSettings(PropertyGroup):
    mask: _mask("A vertex group or attribute: 1 runs at full speed and 0 is frozen")
    invert: BoolProperty(name="Invert", description="Freeze what is painted instead", **_STILL)


class GenomeSettings(PropertyGroup):
    first: IntProperty(name="Genome A", description="One of the model's textures", min=0, **_STILL)
    second: IntProperty(
        name="Genome B", description="The texture to blend towards", default=1, min=0, **_STILL
    )
    blend: _factor("Blend", "How far the genome lies from A to B")
    mask: _mask("The vertex group or attribute that says where B grows, whatever the blend")


class DamageDab(PropertyGroup):
    frame: IntProperty(options=set())
    location: FloatVectorProperty(options=set())  # on the rest mesh, in the object's own axes
    radius: FloatProperty(min=1e-6, default=0.1, options=set())  # metres


class DamageSettings(PropertyGroup):
    object: PointerProperty(
        name="Object",
        description="On each frame, wipe the cells inside this object's bounds. "
        "Keyframe its scale to 0 to switch it off",
        type=Object,
        poll=lambda group, obj: obj != group.id_data,
        update=settings_changed,
    )
    shape: EnumProperty(
        name="Shape",
        description="The shape that is fitted to the object's bounds",
        items=[("SPHERE", "Sphere", "A ball or an ellipsoid"), ("BOX", "Box", "The whole bounds")],
        **_STILL,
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


class TimelineSettings(PropertyGroup):
    loop: BoolProperty(
        name="Loop",
        description="Blend the first frames so that the last one leads back into them",
        options=set(),
    )
    allow_numpy: BoolProperty(
        name="Allow numpy",
        description="Render and bake animations without the native kernels, "
        "although the frames will differ from those of other machines",
        options=set(),
    )


_GROUPS = {
    "flow": FlowSettings,
    "speed_map": SpeedMapSettings,
    "morph": MorphSettings,
    "mix": MixSettings,
    "genome": GenomeSettings,
    "damage": DamageSettings,
}
_register, _unregister = bpy.utils.register_classes_factory(
    (DamageDab, GraftSettings, TimelineSettings, *_GROUPS.values())
)


def register() -> None:
    _register()
    for name, group in _GROUPS.items():
        setattr(ObjectSettings, name, PointerProperty(type=group))
    ObjectSettings.grafts = CollectionProperty(type=GraftSettings)
    ObjectSettings.stored_track = stored_pointer()
    bpy.types.Scene.nca_timeline = PointerProperty(type=TimelineSettings)


def unregister() -> None:
    del bpy.types.Scene.nca_timeline
    for name in (*_GROUPS, "grafts", "stored_track"):
        delattr(ObjectSettings, name)
    _unregister()
