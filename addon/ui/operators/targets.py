"""What an operator works on, and the polls that say so when there is nothing."""

from bpy.types import Context, Object, Operator

from ...properties.texture import TextureSettings
from ...scene.roster import SURFACE_TYPES
from ...scene.stacks import Stack, stacks_of


def surface_objects(context: Context) -> list[Object]:
    """The selected objects that have a surface, or else the active one."""
    for objects in (context.selected_objects, [context.object]):
        if surfaces := [obj for obj in objects if obj and obj.type in SURFACE_TYPES]:
            return surfaces
    return []


def living_textures(context: Context) -> list[TextureSettings]:
    """Those in every slot of `surface_objects`."""
    return [each for obj in surface_objects(context) for each in obj.nca.textures if each.is_living]


def living_layers(context: Context) -> list[TextureSettings]:
    return [each for obj in surface_objects(context) for each in obj.nca.living_layers]


def living_stacks(context: Context) -> list[Stack]:
    return [stack for obj in surface_objects(context) for stack in stacks_of(obj)]


def all_grown(context: Context) -> list[TextureSettings]:
    return living_textures(context) + living_layers(context) + living_volumes(context)


def living_volumes(context: Context) -> list[TextureSettings]:
    objects = context.selected_objects or [context.object]
    return [obj.nca for obj in objects if obj and obj.nca.is_volume]


class OnSurfaces(Operator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an object that has a living texture. Apply gives it one")
        return bool(living_textures(context))


class OnSurfacesAndVolumes(OnSurfaces):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(living_volumes(context) or living_layers(context)) or super().poll(context)


class OnActiveTexture(Operator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object needs a living texture, and must not be linked")
        obj = context.object
        return bool(obj and obj.nca.selected.is_living and obj.is_editable)
