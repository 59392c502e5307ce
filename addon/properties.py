"""`object.nca`, the settings of a living texture, and `scene.nca_bake`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Material, PropertyGroup

from .storage import stored_pointer

LARGEST_IMAGE = 8192
RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


_quiet = False


@contextmanager
def quietly() -> Iterator[None]:
    """Set properties without the regrowing that a user's change starts."""
    global _quiet
    before, _quiet = _quiet, True
    try:
        yield
    finally:
        _quiet = before


def is_quiet() -> bool:
    return _quiet


def settings_changed(settings: PropertyGroup, _context: Context) -> None:
    """The `update` of any property under `object.nca` that changes the picture."""
    if settings.id_data.nca.is_grown and not _quiet:
        from .growing import regrow_soon

        regrow_soon(settings.id_data)


def _look_changed(settings: "ObjectSettings", _context: Context) -> None:
    if settings.is_living and not _quiet:
        from .dressing import separate, update_look

        separate(settings.id_data)
        update_look(settings.id_data)


def _playback_changed(settings: "ObjectSettings", context: Context) -> None:
    if settings.playback or not settings.baked:
        settings_changed(settings, context)


def _size(name: str, description: str, default: int, **more: Any) -> Any:
    return IntProperty(
        name=name,
        description=description,
        default=default,
        min=16,
        max=LARGEST_IMAGE,
        subtype="PIXEL",
        **{"options": set()} | more,
    )


def _strength(name: str, description: str, **more: Any) -> Any:
    return FloatProperty(
        name=name,
        description=description,
        default=1,
        min=0,
        options=set(),
        update=_look_changed,
        **more,
    )


class ReplacedSlot(PropertyGroup):
    index: IntProperty()
    link: StringProperty()
    previous: PointerProperty(type=Material)
    ours: PointerProperty(type=Material)


class ObjectSettings(PropertyGroup):
    model: StringProperty(name="Model", description="The preset or file that was applied")
    scale: FloatProperty(
        name="Scale",
        description="The size on the object of one exemplar's width. 0 picks one to suit it",
        min=0,
        precision=3,
        unit="LENGTH",
        options=set(),
        update=settings_changed,
    )
    seed: IntProperty(
        name="Seed",
        description="Each number grows another layout of the same texture",
        min=0,
        options=set(),
        update=settings_changed,
    )
    direction: FloatProperty(
        name="Direction",
        description="Turn the pattern anticlockwise on the surface",
        subtype="ANGLE",
        step=100,
        update=settings_changed,
    )
    speed: FloatProperty(
        name="Speed",
        description="Steps of the automaton in each frame. Fractions slow it down and 0 holds it",
        default=1,
        min=0,
        soft_max=16,
        max=1000,
        update=settings_changed,
    )
    start_frame: IntProperty(
        name="Start Frame",
        description="The frame at which the texture starts to move",
        default=1,
        options=set(),
        update=settings_changed,
    )
    grow_from_seed: BoolProperty(
        name="Grow from Seed",
        description="Start from nothing, so that the texture is seen to emerge",
        update=settings_changed,
    )
    playback: BoolProperty(
        name="Playback",
        description="Let the texture follow the timeline. This replaces baked images",
        default=True,
        options=set(),
        update=_playback_changed,
    )
    own_vertices: BoolProperty(
        name="Use Own Vertices",
        description="Run one cell on each vertex. The mesh must be dense and even",
        options=set(),
        update=settings_changed,
    )
    preview_size: _size(
        "Preview Size", "The images' size in the viewport", 1024, update=settings_changed
    )
    render_size: _size("Render Size", "The images' size in renders during playback", 2048)

    normal_strength: _strength("Normal", "The strength of the normal map", soft_max=4)
    ao_strength: _strength("Occlusion", "How much crevices are darkened", max=1, subtype="FACTOR")
    emission_strength: _strength("Emission", "The brightness of the emission map", soft_max=50)
    use_displacement: BoolProperty(
        name="Displacement",
        description="Move the surface by the height map. This needs a finely divided mesh",
        options=set(),
        update=_look_changed,
    )
    displacement_depth: FloatProperty(
        name="Depth",
        description="The distance from the height map's lowest point to its highest",
        default=0.02,
        min=0,
        step=0.1,
        precision=3,
        unit="LENGTH",
        options=set(),
        update=_look_changed,
    )

    material: PointerProperty(type=Material, options={"HIDDEN"})
    stored_model: stored_pointer()
    stored_surface: stored_pointer()
    replaced: CollectionProperty(type=ReplacedSlot, options={"HIDDEN"})
    added_slot: BoolProperty(options={"HIDDEN"})
    slot_only: BoolProperty(options={"HIDDEN"})  # cells cover only the material's own faces
    uv_map: StringProperty(options={"HIDDEN"})
    baked: BoolProperty(options={"HIDDEN"})  # the material shows a bake, not the preview
    copies_repeat: BoolProperty(options={"HIDDEN"})  # a modifier overlaps the UVs
    problem: StringProperty(options={"HIDDEN"})  # why the last change of settings failed

    @property
    def is_living(self) -> bool:
        return bool(self.material and self.stored_model and self.stored_surface)

    @property
    def is_frozen(self) -> bool:
        """After To Shader Nodes, which keeps the model and drops the cells."""
        return bool(self.id_data.type == "MESH" and self.stored_model and not self.stored_surface)

    @property
    def is_volume(self) -> bool:
        """A Volume object from Add Volume. A mesh that wears a solid texture `is_living`."""
        return bool(self.id_data.type == "VOLUME" and self.stored_model)

    @property
    def is_grown(self) -> bool:
        return self.is_living or self.is_volume


class BakeOptions:
    """Shared by the panel and the operators that bake."""

    size: _size("Size", "The longest side of the baked images", 2048)
    directory: StringProperty(
        name="Folder",
        description="Where to write. Each object gets its own folder inside",
        default="//textures/",
        subtype="DIR_PATH",
        options=RELATIVE_PATH,
    )
    depth: EnumProperty(
        name="Format",
        description="The kind of image file to write",
        items=[
            ("8", "PNG", "8 bits a channel, and a 16-bit height map"),
            ("16", "PNG 16-bit", "16 bits a channel"),
            ("exr", "OpenEXR", "Half floats, with linear colours"),
        ],
        options=set(),
    )
    directx: BoolProperty(
        name="DirectX Normals",
        description="Write the normal map with green pointing down, as Unreal Engine expects",
        options=set(),
    )
    orm: BoolProperty(
        name="Pack ORM",
        description="Pack occlusion, roughness and metallic into one image, for game engines",
        options=set(),
    )


class BakeSettings(BakeOptions, PropertyGroup):
    pass


_register, _unregister = bpy.utils.register_classes_factory(
    (ReplacedSlot, ObjectSettings, BakeSettings)
)


def register() -> None:
    _register()
    bpy.types.Object.nca = PointerProperty(type=ObjectSettings)
    bpy.types.Scene.nca_bake = PointerProperty(type=BakeSettings)


def unregister() -> None:
    del bpy.types.Object.nca, bpy.types.Scene.nca_bake
    _unregister()
