"""A shot while the controls are reading it from a texture's settings."""

from dataclasses import dataclass, field
from typing import Any

from ...nca_engine.arrays import Floats
from ..properties.texture import TextureSettings
from ..scene.channels import Channel
from ..scene.masks import cell_positions, mask_at_cells, vectors_at_cells


@dataclass(frozen=True)
class ShotReading:
    settings: TextureSettings
    cells: Any  # `Cells`, or a `Filling` for a control that `moves_volumes`
    histories: dict[Channel, list[Any]]  # from the start frame; the last value holds
    shot: dict[str, Any] = field(default_factory=dict)  # the engine's `Shot`, by field
    cues: dict[str, list[Any]] = field(default_factory=dict)  # its `Cue`s, as histories by field

    def mask(self, name: str) -> Floats | None:
        """A vertex group or attribute at each cell, or None for no name or for tiles."""
        is_painted = name and not self.cells.spacing.tiles
        return mask_at_cells(self.settings, self.cells, name) if is_painted else None

    def vectors(self, name: str) -> Floats:
        """A vector attribute at each cell, (N, 3), in the cells' space."""
        return self.cells.rest.turned(vectors_at_cells(self.settings, self.cells, name))

    def positions(self) -> Floats:
        return cell_positions(self.cells)

    def factors(self, channel: Channel) -> list[float]:
        """A history within 0 to 1, which F-curves may overshoot."""
        return [float(min(max(value, 0), 1)) for value in self.histories[channel]]
