"""Genome: which of a multi model's textures grows, or a blend of two."""

from typing import TYPE_CHECKING

from bpy.props import IntProperty
from bpy.types import PropertyGroup, UILayout

from ...nca_engine.errors import UserError
from ..properties.fields import STILL, attribute_name, factor
from ..properties.texture import TextureSettings, texture_of
from ..scene.channels import Channel
from .control import Control

if TYPE_CHECKING:
    from .reading import ShotReading

_BLEND = Channel("genome.blend")


class GenomeSettings(PropertyGroup):
    first: IntProperty(name="Genome A", description="One of the model's textures", min=0, **STILL)
    second: IntProperty(
        name="Genome B", description="The texture to blend towards", default=1, min=0, **STILL
    )
    blend: factor("Blend", "How far the genome lies from A to B")
    mask: attribute_name(
        "Mask", "The vertex group or attribute that says where B grows, whatever the blend"
    )


def _exemplars(settings: TextureSettings) -> tuple[str, ...]:
    from ..library.models import stored_model

    try:
        return stored_model(settings.stored_model).exemplars
    except UserError:
        return ()


def _draw(layout: UILayout, genome: GenomeSettings) -> None:
    names = layout.box().column(align=True)
    names.scale_y = 0.8
    for index, name in enumerate(_exemplars(texture_of(genome))):
        names.label(text=f"{index}   {name}", translate=False)
    for key in ("first", "second", "blend"):
        layout.prop(genome, key)
    layout.prop(genome, "mask", icon="GROUP_VERTEX")


def _read(reading: "ShotReading", genome: GenomeSettings) -> None:
    reading.cues["genome_blend"] = reading.factors(_BLEND)
    if len(reading.cells.model.exemplars) > 1:
        reading.shot["genomes"] = genome.first, genome.second
        reading.shot["genome_mask"] = reading.mask(genome.mask)


GENOME = Control(
    "genome",
    "Genome",
    GenomeSettings,
    _draw,
    _read,
    (_BLEND,),
    applies_to=lambda settings: len(_exemplars(settings)) > 1,
)
