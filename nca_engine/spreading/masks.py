"""A layer's masks: what each asks for, its values on the cells, and how they combine."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, arrays_digest
from ..errors import UserError
from ..keys import Keys
from ..lattices.surface import Surface
from ..meshes.mesh import Mesh
from . import shapes
from .contact import contact
from .sheets import Sheet

SHAPE_MODES = ("all", "top", "slope", "cavity", "edges", "height")
MODES = (*SHAPE_MODES, "contact", "attribute", "image")
BLENDS = ("multiply", "add", "subtract")


@dataclass(frozen=True, eq=False)
class Mask:
    """Where a layer may grow. Its front starts where the mask is strongest.

    `mode` is "all", "top", "slope", "cavity", "edges" or "height". With a `source`, it is
    "contact" for a mesh or several, "attribute" for a number at each vertex, or "image" for an
    array (H, W) with row 0 on top, which is read through the mesh's own UV map.
    """

    mode: str = "all"
    source: Any = None
    _: KW_ONLY
    invert: bool = False
    range: tuple[float, float] = (0.0, 1.0)  # these values, after inverting, become 0 and 1
    distance: float | None = None  # metres that edges, cavities and contact reach
    blend: str = "multiply"  # with the masks before it: "multiply", "add" or "subtract"

    def __post_init__(self) -> None:
        for name, choices in (("mode", MODES), ("blend", BLENDS)):
            if (value := getattr(self, name)) not in choices:
                raise UserError(f"A mask has no {name} {value!r}. Use: {', '.join(choices)}.")
        if len(self.range) != 2 or not all(map(math.isfinite, self.range)):
            raise UserError("A mask's range is two numbers. Give them, such as 0.2 and 0.8.")
        if self.distance is not None and not 0 < self.distance < math.inf:
            raise UserError(f"The mask's distance is {self.distance:g}. Give metres, above 0.")


@dataclass(frozen=True, eq=False)
class CellMask:
    """A mask with its values (N,) at each frame, as floats or as bytes for 0 to 1."""

    mask: Mask
    values: Keys[Floats]

    @cached_property
    def digest(self) -> str:
        mask, values = self.mask, self.values
        return arrays_digest(mask.invert, mask.range, mask.blend, values.first, *values.values)


def _numbers(source: Any, what: str) -> Floats:
    try:
        values = np.array(source, np.float32)
    except (TypeError, ValueError) as error:
        raise UserError(f"The mask is not an array of numbers. Give {what}.") from error
    if not ((values >= 0) & (values <= 1)).all():
        raise UserError("The mask has values outside 0 to 1. Clip it, or compare it to get bools.")
    return values


def checked_source(mask: Mask, mesh: Mesh) -> Any:
    """The mask's source as arrays or meshes, which must fit `mesh`."""
    if mask.mode == "contact":
        others = mask.source if isinstance(mask.source, list | tuple) else [mask.source]
        if not all(isinstance(other, Mesh) for other in others):
            raise UserError("A contact mask needs the meshes that it touches. Give it those.")
        return others
    if mask.mode == "image":
        values = _numbers(mask.source, "an image, from 0 to 1")
        if values.ndim != 2 or not values.size or mesh.uvs is None:
            raise UserError("An image mask needs a grey image and a UV map. Give it both.")
        return values
    if mask.mode == "attribute":
        values = _numbers(mask.source, "one for each vertex")
        if values.shape != (len(mesh.vertices),):
            raise UserError(
                f"The mask has the shape {values.shape}, and the mesh has {len(mesh.vertices):,} "
                "vertices. Give one value for each."
            )
        return values
    return None


def shape_values(mask: Mask, surface: Surface, up: shapes.Direction) -> Floats:
    """The values (N,) of a mask that needs no source."""
    if mask.mode in ("cavity", "edges"):
        bends = shapes.cavity if mask.mode == "cavity" else shapes.edges
        return bends(surface, mask.distance or shapes.usual_distance(surface))
    if mask.mode == "all":
        return np.ones(surface.lattice.cells, np.float32)
    return {"top": shapes.top, "slope": shapes.slope, "height": shapes.height}[mask.mode](
        surface, up
    )


def on_cells(mask: Mask, surface: Surface) -> CellMask:
    mesh, source = surface.mesh, checked_source(mask, surface.mesh)
    if mask.mode == "contact":
        values = contact(surface, source, mask.distance or shapes.usual_distance(surface))
    elif mask.mode == "attribute":
        values = surface.at_cells(source[mesh.triangles])
    elif mask.mode == "image" and mesh.uvs is not None:
        values = Sheet(source, mesh.uvs).at(surface.cell_triangles, surface.cell_barycentrics)
    else:
        values = shape_values(mask, surface, mesh.up)
    return CellMask(mask, Keys((values,)))


def _blended(below: Floats, values: Floats, blend: str) -> Floats:
    if blend == "multiply":
        return below * values
    return (below + values if blend == "add" else below - values).clip(0, 1)


def combined(masks: Sequence[CellMask], frame: int, cells: int) -> tuple[Floats, Floats]:
    """How far each cell is allowed, and how strong it is; both (N,), from 0 to 1.

    The strength also tells apart the values that a range has made equal.
    """
    allowed = strength = np.ones(cells, np.float32)
    for index, each in enumerate(masks):
        mask, values = each.mask, each.values.at(frame)
        values = values / np.float32(255) if values.dtype == np.uint8 else values
        values = 1 - values if mask.invert else values
        low, high = map(np.float32, mask.range)
        ranged = ((values - low) / (high - low)).clip(0, 1) if high != low else values >= low
        own = (ranged + (values if high >= low else 1 - values).clip(0, 1)) / 2
        blend = mask.blend if index else "multiply"
        allowed, strength = _blended(allowed, ranged, blend), _blended(strength, own, blend)
    return allowed.astype(np.float32), strength.astype(np.float32)
