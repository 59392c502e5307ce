"""The Bake panel's settings, as the actions take them."""

from dataclasses import dataclass
from pathlib import Path

from ...nca_engine.drawing.packing import FileOptions


@dataclass(frozen=True)
class BakeChoices:
    """What the artist has chosen for a bake."""

    directory: Path  # each texture gets its own folder inside
    size: int
    files: FileOptions
    frames: range | None = None  # None for a still of the current frame
    loop: bool = False
    voxels: int | None = None  # in the place of each volume's own
    each_layer: bool = False  # write a stack's members apart, and leave the scene live
