"""All that a shader needs to draw one frame of a surface at any resolution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..decoding import cell_features
from ..drawing.packing import FileOptions, file_packings
from ..drawing.painting import paint
from ..errors import UserError
from ..images.png import quantised
from ..lattices.base import Samples
from ..lattices.canvas import adapted_samples
from ..lattices.surface import Surface
from ..meshes.mesh import Mesh
from ..model import Decoder
from ..placement.texels import mesh_texels
from ..timeline.snapshot import Snapshot
from .grit_tables import GritImages, grit_images, piece_records
from .lookup import PERIOD, Lookup, surface_lookup
from .tables import table

MOST_CELLS = 1_000_000
WIDEST_LAYER = 64  # Cycles' stack of 255 floats holds two layers and what passes between them
MOST_WEIGHTS = 6_000  # EEVEE keeps every number of a material in one block of 64 kB

_FEATURE_STEP = 0.01  # radians


@dataclass(frozen=True, eq=False)
class Frozen:
    """A cell's record is its position in periods, its features and any piece, in 16-bit fractions.

    The decoder's first layer, with its bias, is `low` + `span` · the interpolated fractions.
    """

    decoder: Decoder
    lookup: Lookup
    cells: Ints
    low: Floats  # (width,)
    span: Floats  # (width,)
    normals: Ints | None = None  # for a model with a relief: a normal map, row 0 on top
    grit: GritImages | None = None


def check_fits(decoder: Decoder) -> None:
    """Refuse a decoder that Cycles or EEVEE would draw black."""
    width = max(len(bias) for bias in decoder.biases)
    count = sum(weights.size for weights in decoder.weights[1:])
    if decoder.grit is not None:
        count += decoder.weights[0][decoder.cell_inputs :].size
    if width > WIDEST_LAYER or count > MOST_WEIGHTS:
        raise UserError(
            f"This model's decoder is too large for shader nodes: it is {width} wide with "
            f"{count:,} weights after its first layer, and the limits are {WIDEST_LAYER} and "
            f"{MOST_WEIGHTS:,}. Bake it instead."
        )
    if decoder.coordinates == "barycentric":
        raise UserError(
            "This imported model's decoder reads triangle coordinates, which shader nodes "
            "cannot give it. Bake it instead."
        )


def _first_bias(decoder: Decoder) -> Floats:
    """With the local coordinates folded in, since on a mesh they are the same everywhere."""
    anywhere = adapted_samples(decoder, Samples(np.zeros((1, 1), np.int32), np.ones((1, 1)), 1))
    if anywhere.coordinates is None:
        return decoder.biases[0]
    return decoder.biases[0] + anywhere.coordinates[0] @ decoder.weights[0][decoder.cell_inputs :]


def _coarsened(fractions: Floats, span: Floats) -> Ints:
    """16-bit levels, less the low bits that no picture would show and no PNG could compress."""
    steps = 2 ** np.floor(np.log2(np.clip(65535 * _FEATURE_STEP / span, 1, 256)))
    return quantised(np.minimum(np.rint(fractions * 65535 / steps) * steps, 65535) / 65535, 16)


def _normal_map(picture: Snapshot, surface: Surface, mesh: Mesh, size: int) -> Ints:
    """A relief's slopes would need three decoders in the shader, and EEVEE has room for one."""
    packings = [p for p in file_packings(picture.maps, FileOptions()) if p.name == "normal"]
    return paint(picture, mesh_texels(surface, size, mesh, keep=False), packings)["normal"]


def freeze(
    picture: Snapshot,
    surface: Surface,
    mesh: Mesh | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Frozen:
    """`picture` on the UV square of `mesh`: the surface's own, or one with the same triangles."""
    stage, count = picture.stage, surface.lattice.cells
    if picture.fabrics:
        raise UserError("Shader nodes cannot draw the scan look. Bake it, or use the grown look.")
    if picture.located:
        raise UserError(
            "The pattern has drifted from where it grew, and shader nodes cannot follow. "
            "Go to the start frame, or bake it."
        )
    if len(stage.territories) > 1:
        raise UserError(
            "This frame mixes several models, by a graft or a morph, and shader nodes hold only "
            "one. Choose a frame that shows one, or bake it."
        )
    rule, decoder = stage.territories[0].rule, stage.territories[0].decoder
    check_fits(decoder)
    if count > MOST_CELLS:
        raise UserError(
            f"The texture has {count:,} cells, and shader nodes hold {MOST_CELLS:,}. "
            "Use a larger scale, or bake it."
        )
    features = np.nan_to_num(cell_features(rule, decoder, stage.lattice, picture.state))
    low = features.min(axis=0)
    span = np.maximum(features.max(axis=0) - low, np.float32(1e-6))
    records = np.zeros((count, 4 + -(-len(low) // 4) * 4), np.uint16)
    records[:, :3] = quantised(surface.cloud.positions.astype(np.float64) / PERIOD % 1, 16)
    records[:, 4 : 4 + len(low)] = _coarsened((features - low) / span, span)
    mesh = mesh or surface.mesh
    lookup, normals = surface_lookup(surface, mesh, stage.turn, progress), None
    if "relief" in decoder.maps:
        normals = _normal_map(picture, surface, mesh, len(lookup.patch_map))
    grit = None if decoder.grit is None else grit_images(decoder.grit)
    if grit:
        records = np.hstack([records, piece_records(surface, stage.turn)])
    cells = table(records.reshape(count, -1, 4))
    return Frozen(decoder, lookup, cells, low + _first_bias(decoder), span, normals, grit)
