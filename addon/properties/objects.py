"""`object.nca`: an object's first texture, and its lists of further textures and of layers."""

from bpy.props import BoolProperty, CollectionProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Material, PropertyGroup

from .texture import LayerSettings, TextureSettings
from .volume import VolumeSettings


class SlotSettings(TextureSettings):
    """The texture of a further material slot."""


class ReplacedSlot(PropertyGroup):
    index: IntProperty()
    link: StringProperty()
    previous: PointerProperty(type=Material)
    ours: PointerProperty(type=Material)


class ObjectSettings(TextureSettings):
    # Keyframes know an item by its index, so one that is done with is emptied and not removed.
    other_slots: CollectionProperty(type=SlotSettings, options={"HIDDEN"})
    replaced: CollectionProperty(type=ReplacedSlot, options={"HIDDEN"})
    added_slot: BoolProperty(options={"HIDDEN"})
    volume: PointerProperty(type=VolumeSettings)
    layers: CollectionProperty(type=LayerSettings, options={"HIDDEN"})  # lowest first
    layer_index: IntProperty(
        name="Layer",
        description="The layer whose settings the panels show, or -1 for the base",
        default=-1,
        min=-1,
        options=set(),
    )

    @property
    def living_layers(self) -> list[LayerSettings]:
        return [each for each in self.layers if each.is_living]

    @property
    def textures_and_layers(self) -> list[TextureSettings]:
        return [*self.textures, *self.living_layers]

    @property
    def textures(self) -> list[TextureSettings]:
        """All that the object wears, living or frozen."""
        return [each for each in (self, *self.other_slots) if each.stored_model]

    @property
    def active(self) -> TextureSettings:
        """The texture in the active material slot, or else `object.nca` itself."""
        material = self.id_data.active_material
        return next(
            (each for each in self.other_slots if material and each.material == material), self
        )

    def is_listed(self, layer: LayerSettings) -> bool:
        """Whether the layer is on the active slot, or on no slot at all."""
        obj = self.id_data
        worn = {each.material for each in layer.slots} & {s.material for s in obj.material_slots}
        return obj.active_material in worn or not worn - {None}

    @property
    def active_layer(self) -> LayerSettings | None:
        layer = self.layers[self.layer_index] if 0 <= self.layer_index < len(self.layers) else None
        return layer if layer and layer.is_living and self.is_listed(layer) else None

    @property
    def selected(self) -> TextureSettings:
        """What the panels show."""
        return self.active_layer or self.active
