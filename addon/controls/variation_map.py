"""Variation Map: painting says where the exemplar's lighter and darker parts grow."""

from typing import TYPE_CHECKING

from bpy.types import PropertyGroup, UILayout

from ...nca_engine.errors import UserError
from ..properties.fields import attribute_name
from ..properties.texture import TextureSettings
from .control import Control

if TYPE_CHECKING:
    from .reading import ShotReading


class VariationMapSettings(PropertyGroup):
    lighter: attribute_name(
        "Lighter", "A vertex group or attribute: where the exemplar's lighter parts grow"
    )
    darker: attribute_name(
        "Darker", "A vertex group or attribute: where the exemplar's darker parts grow"
    )


def can_vary(settings: TextureSettings) -> bool:
    """Whether the texture's own model has a guide."""
    from ..library.models import stored_model

    try:
        return stored_model(settings.stored_model).rule.guide is not None
    except UserError:
        return False


def _draw(layout: UILayout, variation_map: VariationMapSettings) -> None:
    for key in ("lighter", "darker"):
        layout.prop(variation_map, key, icon="GROUP_VERTEX")


def _read(reading: "ShotReading", variation_map: VariationMapSettings) -> None:
    import numpy as np

    if reading.cells.model.rule.guide is None:
        return  # the panel is hidden, so a stale name must not raise
    lighter, darker = reading.mask(variation_map.lighter), reading.mask(variation_map.darker)
    if darker is not None:
        lighter = -darker if lighter is None else lighter - darker
    if shade := reading.settings.shade:
        painted = np.zeros(reading.cells.lattice.cells, np.float32) if lighter is None else lighter
        lighter = (painted + np.float32(shade)).clip(-1, 1)
    reading.shot["shade"] = lighter


VARIATION_MAP = Control(
    "variation_map", "Variation Map", VariationMapSettings, _draw, _read, applies_to=can_vary
)
