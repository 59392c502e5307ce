"""The settings of a living texture or a layer. Each control adds its own group to them."""

from collections.abc import Collection

from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Material, NodeTree, Object, PropertyGroup
from mathutils import Matrix

from .changes import LOOK, PLAYBACK, UNSEEN
from .fields import (
    KEYABLE,
    STILL,
    adjustment,
    attribute_name,
    image_size,
    look_value,
    stored_pointer,
)
from .layers import LayerOptions

_LARGEST_IMAGE = 8192


class TextureSettings(PropertyGroup):
    """One texture. Its object is `id_data`. Undo and file loads invalidate both."""

    model: StringProperty(name="Model", description="The preset or file that was applied")
    scale: FloatProperty(
        name="Scale",
        description="The size on the object of one exemplar's width. 0 picks one to suit it",
        min=0,
        precision=3,
        unit="LENGTH",
        **STILL,
    )
    mapping: EnumProperty(
        name="Mapping",
        description="How the texture is put on the object",
        items=[
            ("SURFACE", "Surface", "Grow over the mesh itself, into images that fit its UV map"),
            (
                "WORLD",
                "World",
                "Lay tiles by position in the world, at any size and with no UV map. Selected "
                "objects share one material",
            ),
        ],
        **STILL,
    )
    world_origin: PointerProperty(
        name="Origin",
        description="An empty or another object that places and turns the World mapping",
        type=Object,
        **KEYABLE,
    )
    look: EnumProperty(
        name="Look",
        description="How the texture is drawn",
        items=[
            ("GROWN", "Grown", "The model draws every pixel itself, and copies nothing"),
            ("SCAN", "Scan", "Pieces of the exemplar's own pixels, laid as the model suggests"),
        ],
        **STILL,
    )
    seed: IntProperty(
        name="Seed",
        description="Each number grows another layout of the same texture",
        min=0,
        **STILL,
    )
    direction: FloatProperty(
        name="Direction",
        description="Turn the pattern anticlockwise on the surface",
        subtype="ANGLE",
        step=100,
        **KEYABLE,
    )
    variation: FloatProperty(
        name="Variation",
        description="The strength of patches and stains: 0 is even, and 1 is as in the exemplar",
        default=1,
        min=0,
        max=2,
        subtype="FACTOR",
        **KEYABLE,
    )
    shade: FloatProperty(
        name="Shade",
        description="Grow more of the exemplar's darker parts below 0, and of its lighter above",
        min=-1,
        max=1,
        subtype="FACTOR",
        **STILL,
    )
    speed: FloatProperty(
        name="Speed",
        description="Steps of the automaton in each frame. Fractions slow it down and 0 holds it",
        default=1,
        min=0,
        soft_max=16,
        max=1000,
        **KEYABLE,
    )
    start_frame: IntProperty(
        name="Start Frame",
        description="The frame at which the texture starts to move",
        default=1,
        **STILL,
    )
    grow_from_seed: BoolProperty(
        name="Grow from Seed",
        description="Start as formless specks all over, so that the pattern is seen to take shape",
        **KEYABLE,
    )
    playback: BoolProperty(
        name="Playback",
        description="Let the texture follow the timeline. This replaces baked images",
        default=True,
        options=set(),
        update=PLAYBACK.update(),
    )
    own_vertices: BoolProperty(
        name="Use Own Vertices",
        description="Run one cell on each vertex. The mesh must be dense and even",
        **STILL,
    )
    size_larger: attribute_name("Larger", "Paint where features are up to twice the size")
    size_smaller: attribute_name("Smaller", "Paint where features are down to half the size")
    preview_size: image_size("Preview Size", "The images' size in the viewport", 1024, **STILL)
    render_size: image_size(
        "Render Size", "The images' size in renders during playback", 2048, update=UNSEEN.update()
    )

    hue: adjustment(
        "hue", "Hue", "Turn every colour. 0.5 changes nothing", subtype="FACTOR", soft_max=1
    )
    saturation: adjustment("saturation", "Saturation", "Multiplies the colours' saturation")
    value: adjustment("value", "Value", "Multiplies the colours' brightness")
    roughness: adjustment("roughness", "Roughness", "Multiplies the roughness. Below 1 looks wet")
    glow: adjustment("glow", "Glow", "Adds to the emission, or makes the colour glow", soft_max=20)

    normal_strength: look_value(
        "normal_strength", "Normal", "The strength of the normal map", soft_max=4
    )
    ao_strength: look_value(
        "ao_strength", "Occlusion", "How much crevices are darkened", max=1, subtype="FACTOR"
    )
    emission_strength: look_value(
        "emission_strength", "Emission", "The brightness of the emission map", soft_max=50
    )
    use_displacement: BoolProperty(
        name="Displacement",
        description="Move the surface by the height map. This needs a finely divided mesh",
        options=set(),
        update=LOOK.update("use_displacement"),
    )
    displacement_depth: look_value(
        "displacement_depth",
        "Depth",
        "The distance from the height map's lowest point to its highest",
        default=0.02,
        step=0.1,
        precision=3,
        unit="LENGTH",
    )

    material: PointerProperty(type=Material, options={"HIDDEN"})
    stored_model: stored_pointer()
    stored_surface: stored_pointer()
    stored_track: stored_pointer()
    slot_only: BoolProperty(options={"HIDDEN"})  # cells cover only the material's own faces
    # From the object's axes to those that it had at Apply, before any Apply Transform.
    axes_at_apply: FloatVectorProperty(
        size=(4, 4), subtype="MATRIX", default=Matrix(), options={"HIDDEN"}
    )
    uv_map: StringProperty(options={"HIDDEN"})
    baked: BoolProperty(options={"HIDDEN"})  # the material shows a bake, not the preview
    flattened: BoolProperty(options={"HIDDEN"})  # the bake holds the material's strengths too
    copies_repeat: BoolProperty(options={"HIDDEN"})  # a modifier overlaps the UVs
    problem: StringProperty(options={"HIDDEN"})  # why the last change of settings failed
    # What Apply last chose. A setting that still has this value is not the artist's own.
    chosen_scale: FloatProperty(options={"HIDDEN"})
    chosen_shade: FloatProperty(options={"HIDDEN"})
    chosen_preview_size: IntProperty(default=1024, options={"HIDDEN"})
    chosen_render_size: IntProperty(default=2048, options={"HIDDEN"})
    chosen_speed: FloatProperty(default=1, options={"HIDDEN"})
    chosen_emission_strength: FloatProperty(default=1, options={"HIDDEN"})

    is_layer = False

    @property
    def holder(self) -> Material | NodeTree:
        """What has the nodes that show the texture's images."""
        return self.material

    @property
    def is_living(self) -> bool:
        return bool(self.holder and self.stored_model and self.stored_surface)

    @property
    def is_frozen(self) -> bool:
        """After To Shader Nodes, which keeps the model and drops the cells."""
        return bool(self.id_data.type == "MESH" and self.stored_model and not self.stored_surface)

    @property
    def is_volume(self) -> bool:
        """A Volume object from Add Volume. A mesh that wears a solid texture `is_living`."""
        return bool(self.id_data.type == "VOLUME" and self.stored_model)

    @property
    def is_world(self) -> bool:
        return bool(self.mapping == "WORLD" and self.id_data.type != "VOLUME")

    def image_size(self, *, for_render: bool = False) -> int:
        """A set of tiles is four exemplars wide, so it gets twice the pixels each way."""
        size = self.render_size if for_render else self.preview_size
        return int(min(2 * size, _LARGEST_IMAGE) if self.is_world else size)

    @property
    def is_grown(self) -> bool:
        return self.is_living or self.is_volume

    @property
    def is_playing(self) -> bool:
        return bool(self.is_grown and self.playback and not self.baked)

    @property
    def key(self) -> tuple[int, str]:
        """What to know the texture by across undo and renaming."""
        return self.id_data.session_uid, self.path_from_id()


class LayerSettings(LayerOptions, TextureSettings):
    """A texture that lies over one or more of the object's materials."""

    is_layer = True

    @property
    def holder(self) -> NodeTree:
        return self.group

    @property
    def is_playing(self) -> bool:
        return bool(self.is_living and self.playback and not (self.baked or self.hide))


def texture_of(group: PropertyGroup) -> TextureSettings:
    """The texture whose settings hold `group`, or are `group`."""
    path = group.path_from_id()
    is_other = path.startswith(("nca.other_slots[", "nca.layers["))
    return group.id_data.path_resolve(path[: path.index("]") + 1] if is_other else "nca")


def copy_settings(source: PropertyGroup, target: PropertyGroup, but: Collection[str] = ()) -> None:
    """Make `target` equal to `source` in all that it has, `but` for those. Call it `quietly`."""
    for prop in target.bl_rna.properties[1:]:  # the first is `rna_type`
        name = prop.identifier
        if name in but or name not in source.bl_rna.properties:
            continue
        if prop.type == "COLLECTION":
            getattr(target, name).clear()
            for item in getattr(source, name):
                copy_settings(item, getattr(target, name).add())
        elif isinstance(value := getattr(source, name), PropertyGroup):
            copy_settings(value, getattr(target, name))
        elif source.is_property_set(name):
            setattr(target, name, value)
        else:
            target.property_unset(name)
