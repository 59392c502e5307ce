"""Finding what each of an object's materials shows: a base, and the layers over it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bpy.types import Material, Object

from ..properties.texture import LayerSettings, TextureSettings
from .roster import Key, slots_holding

if TYPE_CHECKING:
    from .rest_mesh import RestMesh

ORIGINAL = "nca_original"
"""The custom property of our copy of an artist's material: that material."""

LIVE = "nca_live"
"""That of a flattened bake's material: the one with the layers, which it stands in for."""


@dataclass(frozen=True)
class Stack:
    obj: Object
    material: Material | None  # what the slots hold
    texture: TextureSettings | None  # the base, if it is a living texture
    layers: tuple[LayerSettings, ...]  # lowest first, without the hidden ones

    @property
    def members(self) -> list[TextureSettings]:
        return [*([self.texture] if self.texture else []), *self.layers]

    @property
    def has_world(self) -> bool:
        return any(each.is_world for each in self.members)

    @property
    def key(self) -> Key:
        if self.texture:
            return self.texture.key
        return self.obj.session_uid, f"slot {slots_holding(self.obj, self.material)[0]}"

    @property
    def live_material(self) -> Material:
        assert self.material
        return self.material.get(LIVE) or self.material

    def triangles(self, rest: "RestMesh") -> Any:
        """Which of a rest mesh's triangles wear the material; bool (T,)."""
        import numpy as np

        from .rest_mesh import loop_slots

        slots = loop_slots(self.obj).take(rest.loops[:, 0], mode="clip")
        return np.isin(slots, slots_holding(self.obj, self.material))


def layer_materials(layer: LayerSettings) -> list[Material]:
    """Those that show the layer and are still in a slot."""
    materials = dict.fromkeys(each.material for each in layer.slots)
    return [each for each in materials if slots_holding(layer.id_data, each)]


def layers_in(obj: Object, material: Material | None) -> list[LayerSettings]:
    return [each for each in obj.nca.living_layers if material in layer_materials(each)]


def stack_of(obj: Object, material: Material) -> Stack:
    texture = next((t for t in obj.nca.textures if t.is_living and t.material == material), None)
    shown = tuple(layer for layer in layers_in(obj, material) if not layer.hide)
    return Stack(obj, material, texture, shown)


def stacks_of(obj: Object) -> list[Stack]:
    """One for each living texture, and one for each other material that shows a layer."""
    materials = [each.material for each in obj.nca.textures if each.is_living]
    materials += [each for layer in obj.nca.living_layers for each in layer_materials(layer)]
    stacks = (stack_of(obj, material) for material in dict.fromkeys(materials))
    return [stack for stack in stacks if stack.members]


def is_uncovered(layer: LayerSettings) -> bool:
    """Whether some slot of the layer's now holds a material that does not show it."""
    count, worn = len(layer.id_data.material_slots), layer_materials(layer)
    return not worn or any(each.material not in worn and each.index < count for each in layer.slots)
