"""What a layer has beyond a texture's settings."""

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Image, Material, NodeTree, Object, PropertyGroup

from .changes import PATTERN, STACK
from .fields import KEYABLE, STILL, attribute_name, stored_pointer

_FACTOR = {"min": 0, "max": 1, "subtype": "FACTOR"}
_POINTER = {"update": PATTERN.update()}

WAYS = (
    ("PATCHES", "Patches", "Add a layer that spreads in patches over the material"),
    ("CLIMB", "Climb", "Add a layer that climbs from the bottom, as moss does"),
    ("EDGES", "Edges", "Add a layer that spreads from the edges, as rust does"),
    ("SETTLE", "Settle", "Add a layer that lies thickly on top, as snow does"),
)
"""How a new layer may be set up."""


class MaskOptions:
    """Shared by a layer, which holds its first mask, and each of its further masks."""

    mask_mode: EnumProperty(
        name="Mask",
        description="Where the layer may grow. It starts where the mask is strongest",
        items=[
            ("ALL", "All", "Everywhere"),
            ("TOP", "Top", "Where the surface faces up"),
            ("SLOPE", "Slope", "On walls and steep ground"),
            ("CAVITY", "Cavity", "In hollows and inner corners"),
            ("EDGES", "Edges", "On ridges, outer corners and open borders"),
            ("HEIGHT", "Height", "High on the object. Invert it to climb from the bottom"),
            ("CONTACT", "Contact", "Near other objects"),
            ("ATTRIBUTE", "Attribute", "By a vertex group or an attribute"),
            ("IMAGE", "Image", "Where an image is light, through the render UV map"),
        ],
        **STILL,
    )
    mask_invert: BoolProperty(name="Invert", description="Swap strong and weak", **STILL)
    mask_from: FloatProperty(
        name="From", description="The mask's value at which nothing grows", **_FACTOR, **STILL
    )
    mask_to: FloatProperty(
        name="To",
        description="The mask's value at which everything may grow. The border lies half-way",
        default=1,
        **_FACTOR,
        **STILL,
    )
    mask_distance: FloatProperty(
        name="Distance",
        description="How far the mask reaches. 0 picks a distance to suit the object",
        min=0,
        step=1,
        precision=3,
        unit="LENGTH",
        **STILL,
    )
    mask_attribute: attribute_name("Attribute", "The vertex group or attribute that is the mask")
    mask_image: PointerProperty(
        name="Image", description="The image that is the mask", type=Image, **_POINTER
    )
    mask_object: PointerProperty(
        name="Object",
        description="The object to touch. With none, every other that is rendered counts",
        type=Object,
        **_POINTER,
    )
    # What was measured of other objects, or recorded of an attribute, and what from.
    mask_stored: stored_pointer()
    mask_source: StringProperty(options={"HIDDEN"})


class MaskSettings(MaskOptions, PropertyGroup):
    mask_blend: EnumProperty(
        name="Blend",
        description="How this mask combines with those before it",
        items=[
            ("MULTIPLY", "And", "Only where both allow"),
            ("ADD", "Or", "Where either allows"),
            ("SUBTRACT", "But Not", "Except where this one is strong"),
        ],
        **STILL,
    )


class CoveredSlot(PropertyGroup):
    """A slot that shows a layer. It is known by its material, and failing that by its index."""

    index: IntProperty()
    material: PointerProperty(type=Material)


class LayerOptions(MaskOptions):
    coverage: FloatProperty(
        name="Coverage",
        description="The share of the allowed area that is covered. Keyframe it to make it spread",
        default=1,
        **_FACTOR,
        **KEYABLE,
    )
    softness: FloatProperty(
        name="Softness",
        description="How widely the edge breaks up into patches",
        default=0.2,
        **_FACTOR,
        **STILL,
    )
    thickness: FloatProperty(
        name="Thickness",
        description="How far the layer stands proud, in its normals and with Displace",
        min=0,
        step=0.1,
        precision=3,
        unit="LENGTH",
        **STILL,
    )
    low_ground: FloatProperty(
        name="Low Ground",
        description="How far it runs ahead in the joints and cracks beneath. Below 0, on the bumps",
        default=0.7,
        **_FACTOR | {"min": -1},
        **STILL,
    )
    young: FloatProperty(
        name="Young Edge",
        description="How much lighter and fresher the advancing edge is",
        default=0.5,
        **_FACTOR,
        **STILL,
    )
    confine: BoolProperty(
        name="Stay Inside",
        description="Keep the layer inside its mask. Otherwise it starts there and spreads out",
        default=True,
        **STILL,
    )
    start: EnumProperty(
        name="Start",
        description="Where the front sets out from",
        items=[
            ("MASK", "Mask", "The mask's strongest places"),
            ("OBJECT", "Object", "The point that is nearest to an empty or another object"),
            ("PAINTED", "Painted", "A vertex group or an attribute"),
        ],
        **STILL,
    )
    start_object: PointerProperty(
        name="Object", description="The front starts nearest to this", type=Object, **_POINTER
    )
    start_attribute: attribute_name("Seed", "The vertex group or attribute that it starts from")
    more_masks: CollectionProperty(type=MaskSettings, options={"HIDDEN"})
    hide: BoolProperty(
        name="Hide",
        description="Leave the layer out of the viewport, renders and bakes",
        options=set(),
        update=STACK.update(),
    )

    slots: CollectionProperty(type=CoveredSlot, options={"HIDDEN"})
    group: PointerProperty(type=NodeTree, options={"HIDDEN"})
    stored_bed: stored_pointer()  # the height of what lies beneath
    bed_source: StringProperty(options={"HIDDEN"})

    @property
    def masks(self) -> list[MaskOptions]:
        return [self, *self.more_masks]
