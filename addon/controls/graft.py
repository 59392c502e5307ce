"""Graft: other models grow where the artist paints."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bpy.types import PropertyGroup, UILayout

from ..properties.fields import attribute_name
from .control import Control
from .partner import Partner

if TYPE_CHECKING:
    from .reading import ShotReading


class GraftSettings(Partner, PropertyGroup):
    mask: attribute_name("Mask", "The vertex group or attribute that says where this model grows")


def _draw(layout: UILayout, grafts: Sequence[GraftSettings]) -> None:
    for index, graft in enumerate(grafts):
        row = layout.box().row()
        column = row.column()
        column.prop(graft, "model", icon="TEXTURE")
        column.prop(graft, "mask", icon="GROUP_VERTEX")
        row.operator("nca.remove_graft", text="", icon="X", emboss=False).index = index
    layout.operator("nca.add_graft", icon="ADD")


def _read(reading: "ShotReading", grafts: Sequence[GraftSettings]) -> None:
    from ...nca_engine.timeline.shot import Graft

    painted = [(graft.load(), graft.mask) for graft in grafts if graft.mask]
    masked = [(model, reading.mask(name)) for model, name in painted if model]
    reading.shot["grafts"] = tuple(Graft(m, mask) for m, mask in masked if mask is not None)


GRAFT = Control("grafts", "Graft", GraftSettings, _draw, _read, is_list=True)
