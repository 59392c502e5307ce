"""`window_manager.nca_training`: the Train panel's options."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, PropertyGroup

from .changes import EXEMPLAR_READING

_BUDGET_MINUTES = {"DRAFT": 1.0, "GOOD": 5.0, "BEST": 20.0}

_KINDS = [
    ("surface", "Surface", "A PBR material that grows over any mesh"),
    ("grid", "Grid", "A PBR tile on a square grid"),
    ("texture", "Texture", "A small colour texture with one cell to a pixel"),
    ("micro", "Micro", "A colour texture in a few hundred bytes"),
    ("multi", "Multi", "Two to eight textures in one model, which can blend between them"),
    ("growth", "Growth", "A cut-out picture that grows from one cell, as a decal"),
    ("volume", "Volume", "A three-dimensional texture, such as cloud or coral"),
]

_VOLUME_MODES = [
    ("cloud", "Cloud", "Colour and density, for Add Volume. The picture's dark parts become empty"),
    ("solid", "Solid", "A block whose every cut looks like the picture, to apply to objects"),
]

_LOSSES = [
    ("default", "Default", "The loss that suits this kind and recipe"),
    ("gram", "Gram", "Compare Gram matrices of the network's features"),
    ("ot", "Relaxed Transport", "Compare features by relaxed optimal transport"),
    ("sw", "Sliced Wasserstein", "Compare features by sliced Wasserstein distance"),
    ("ott", "Patch Transport", "Compare patches by optimal transport. It needs no network"),
    ("mix", "Mix", "Sliced Wasserstein plus patch transport"),
    ("feature", "Feature", "Excite one channel of the network, with no exemplar"),
]
_EXEMPLAR_LOSSES = _LOSSES[:-1]

_KIND_OPTIONS = {
    "surface": ("keep_scan",),
    "grid": ("grid", "keep_scan"),
    "texture": ("grid", "all_maps"),
    "micro": ("parameters", "grid", "all_maps"),
    "multi": ("grid",),
    "volume": ("volume_mode",),
}
_FRESH = {"SKIP_SAVE"}  # an operator must not remember an option from its last call


def loss_property(items: Any = _LOSSES) -> Any:
    return EnumProperty(
        name="Loss", description="How the texture is judged", items=items, options=_FRESH
    )


def _offered_losses(settings: "TrainingSettings", _context: Context) -> list[tuple[str, str, str]]:
    return _LOSSES if settings.kind in ("texture", "micro") else _EXEMPLAR_LOSSES


def _kind_changed(settings: "TrainingSettings", _context: Context) -> None:
    if isinstance(settings, TrainingSettings):
        settings.loss = "default"  # the new kind may not offer the old one's


class ModelOptions:
    """Shared by the panel and `nca.train`, and named as in the engine's `TrainSettings`."""

    kind: EnumProperty(
        name="Kind",
        description="The kind of model to train",
        items=_KINDS,
        options=_FRESH,
        update=_kind_changed,
    )
    seed: IntProperty(
        name="Seed", description="Each number trains another model", min=0, options=_FRESH
    )
    device: EnumProperty(
        name="Device",
        description="What trains",
        items=[
            ("auto", "Automatic", "A graphics card if PyTorch can use one, else the processor"),
            ("cpu", "CPU", "The processor, which leaves the graphics card to Blender"),
        ],
        options=_FRESH,
    )
    volume_mode: EnumProperty(
        name="Mode", description="What a volume model is for", items=_VOLUME_MODES, options=_FRESH
    )
    parameters: EnumProperty(
        name="Size",
        description="A micro model's size. It takes one byte for each parameter",
        items=[(str(count), f"{count} Bytes", "") for count in (68, 150, 264, 588)],
        default="588",
        options=_FRESH,
    )
    grid: EnumProperty(
        name="Grid",
        description="The shape of the cells that the model is trained on",
        items=[("square", "Square", ""), ("hex", "Hexagonal", "")],
        options=_FRESH,
    )
    all_maps: BoolProperty(
        name="All Maps", description="Learn every map that fits, not just colour", options=_FRESH
    )
    keep_scan: BoolProperty(
        name="Keep Scan",
        description="Let the model carry a copy of its exemplar, which the Scan look needs",
        default=True,
        options=_FRESH,
    )
    recipe: EnumProperty(
        name="Recipe",
        description="The sizes and schedule to train with",
        items=[
            ("quick", "Quick", "Tuned for minutes on a CPU"),
            ("paper", "Paper", "As published. It is meant for a GPU, and has no time limit"),
        ],
        options=_FRESH,
    )
    cells: IntProperty(
        name="Cells",
        description="Cells across the exemplar, from 16. More hold finer features and run slower. "
        "0 picks a number",
        min=0,
        max=256,
        options=_FRESH,
    )
    layer: IntProperty(
        name="Layer",
        description="The network's layer that the Feature loss excites",
        default=3,
        min=0,
        options=_FRESH,
    )
    channel: IntProperty(
        name="Channel", description="The layer's channel to excite", min=0, options=_FRESH
    )


def kind_options(kind: str) -> tuple[str, ...]:
    """Those of `ModelOptions` that shape a new model of this kind."""
    return ("kind", *_KIND_OPTIONS.get(kind, ()))


class TrainingSettings(ModelOptions, PropertyGroup):
    loss: loss_property(_offered_losses)
    budget: EnumProperty(
        name="Quality",
        description="How long to train",
        items=[
            ("DRAFT", "Draft", "Train for 1 minute"),
            ("GOOD", "Good", "Train for 5 minutes"),
            ("BEST", "Best", "Train for 20 minutes"),
        ],
        default="GOOD",
    )
    use_minutes: BoolProperty(name="Set Time", description="Train for a time of your own choosing")
    custom_minutes: FloatProperty(
        name="Minutes", description="How long to train", default=10, min=0.1, soft_max=120
    )
    normals: EnumProperty(
        name="Normals",
        description="The convention of the set's normal map",
        items=[
            ("auto", "Detect", "Tell from the file's name and its slopes"),
            ("opengl", "OpenGL", "Green points up, as in Blender"),
            ("directx", "DirectX", "Green points down"),
        ],
        update=EXEMPLAR_READING.update(),
    )
    flatten_lighting: BoolProperty(
        name="Flatten Lighting",
        description="Even out a photograph's light and shade",
        default=True,
        update=EXEMPLAR_READING.update(),
    )
    invert_height: BoolProperty(
        name="Invert Height",
        description="A photograph's light parts are the deep ones, as pale mortar is",
        update=EXEMPLAR_READING.update(),
    )
    emission: EnumProperty(
        name="Emission",
        description="Where the texture glows",
        items=[
            ("OWN", "From the Set", "Only if the set has an emission map"),
            ("BRIGHT", "Bright Parts", "The colour glows where it is bright, as lava does"),
            ("MASK", "Mask", "The colour glows where an image is white"),
        ],
        update=EXEMPLAR_READING.update(),
    )
    emission_mask: StringProperty(
        name="Mask",
        description="An image that is white where the texture glows",
        subtype="FILE_PATH",
        update=EXEMPLAR_READING.update(),
    )

    @property
    def minutes(self) -> float:
        return float(self.custom_minutes) if self.use_minutes else _BUDGET_MINUTES[self.budget]

    @property
    def is_timed(self) -> bool:
        return bool(self.use_minutes or self.recipe != "paper")

    @property
    def uses_network(self) -> bool:
        loss = self.loss if "loss" in self.advanced_options else "default"
        return bool(loss != "ott" and (self.kind, loss) != ("micro", "default"))

    @property
    def advanced_options(self) -> tuple[str, ...]:
        """Those that bear on the chosen kind, recipe and loss."""
        on_sphere = (self.kind, self.recipe) == ("surface", "paper")
        has_losses = on_sphere or "grid" in kind_options(self.kind)
        excited = ("layer", "channel") * (self.loss == "feature")
        return ("recipe", *("loss",) * has_losses, *excited, "cells")

    def operator_arguments(self) -> dict[str, Any]:
        """What the Train button gives `nca.train`."""
        names = (*kind_options(self.kind), "seed", "device", *self.advanced_options)
        timed = {"minutes": self.minutes} if self.is_timed else {}
        return {name: getattr(self, name) for name in names} | timed
