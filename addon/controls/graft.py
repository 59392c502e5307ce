"""Graft: other models grow where the artist paints."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bpy.props import FloatProperty
from bpy.types import PropertyGroup, UILayout

from ..properties.fields import STILL, attribute_name
from .control import Control
from .partner import Partner

if TYPE_CHECKING:
    from .reading import ShotReading


class GraftSettings(Partner, PropertyGroup):
    mask: attribute_name("Mask", "The vertex group or attribute that says where this model grows")
    softness: FloatProperty(
        name="Softness",
        description="How widely a gradual mask breaks the border up into patches",
        min=0,
        max=1,
        subtype="FACTOR",
        **STILL,
    )


def _draw(layout: UILayout, grafts: Sequence[GraftSettings]) -> None:
    for index, graft in enumerate(grafts):
        row = layout.box().row()
        column = row.column()
        column.prop(graft, "model", icon="TEXTURE")
        column.prop(graft, "mask", icon="GROUP_VERTEX")
        column.prop(graft, "softness")
        row.operator("nca.remove_graft", text="", icon="X", emboss=False).index = index
    layout.operator("nca.add_graft", icon="ADD").softness = 0.7


def _read(reading: "ShotReading", grafts: Sequence[GraftSettings]) -> None:
    from ...nca_engine.spreading.patches import softened
    from ...nca_engine.timeline.shot import Graft

    painted, lattice, seed = [], reading.cells.lattice, reading.settings.seed
    for graft in grafts:
        if (
            graft.mask
            and (model := graft.load())
            and (mask := reading.mask(graft.mask)) is not None
        ):
            painted.append(Graft(model, softened(mask, graft.softness, lattice, seed)))
    reading.shot["grafts"] = tuple(painted)


GRAFT = Control("grafts", "Graft", GraftSettings, _draw, _read, is_list=True)
