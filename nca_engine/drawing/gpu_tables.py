"""A picture as tables for a graphics card, which `gpu_shader.py` reads.

Only the cells' features change from frame to frame. All tables are float32 (rows, columns, 4).
"""

import numpy as np

from ..arrays import Floats
from ..grit import levels_of, piece_origins
from ..lattices.base import CellFrames
from ..model import Decoder
from ..timeline.snapshot import Snapshot
from .pictures import Picture
from .texels import Texels

COLUMNS = 4096  # of a table that is one long list
PLANES = 6  # of the texels' table: cells twice, weights twice, the point and width, and the turn
LARGEST = 2048  # texels a side, at 96 bytes each

_TAPS = 8


def plain_decoder(picture: Picture) -> Decoder | None:
    """The one decoder that draws all of a picture, if the shader can stand in for it."""
    if not isinstance(picture, Snapshot) or picture.fabrics or picture.located or picture.sequel:
        return None
    stage = picture.stage
    decoder = stage.territories[0].decoder
    is_plain = len(stage.territories) == 1 and picture.maps == decoder.maps and stage.names is None
    is_known = decoder.coordinates in ("none", "grit") and decoder.activation == "none"
    return decoder if is_plain and is_known and "relief" not in decoder.maps else None


def _listed(values: Floats) -> Floats:
    table = np.zeros((-(-values.size // (4 * COLUMNS)), COLUMNS, 4), np.float32)
    table.reshape(-1)[: values.size] = values.ravel()
    return table


def texel_table(texels: Texels) -> Floats:
    """For an image on a mesh, with row 0 at the bottom. An empty texel is its source's twin."""
    rows = np.zeros((texels.height * texels.width, 4 * PLANES), np.float32)
    for _, band in texels.bands():
        samples, taps = band.samples, band.samples.cells.shape[1]
        own = np.zeros((len(samples), 4 * PLANES), np.float32)
        own[:, :taps], own[:, _TAPS : _TAPS + taps] = samples.cells, samples.weights
        own[:, 16:19], own[:, 19], own[:, 20:23] = samples.points, samples.widths, band.turns
        rows[band.pixels] = own
    if texels.owners is not None:
        empty = np.flatnonzero(texels.owners < 0)
        row, column = np.divmod(~texels.owners.ravel()[empty], 1 << 16)
        rows[empty] = rows[row * texels.width + column]
    planes = np.ascontiguousarray(rows.reshape(-1, PLANES, 4).swapaxes(0, 1))
    return planes.reshape(-1, texels.width, 4)


def frame_table(decoder: Decoder, frames: CellFrames) -> Floats:
    """Three entries a cell: position, right and up. The first two end with its grit's origin."""
    rows = np.pad(frames.rows, ((0, 0), (0, 0), (0, 1)))
    if decoder.grit is not None:
        rows[:, :2, 3] = piece_origins(len(rows), len(decoder.grit), 0)
    return _listed(rows)


def grit_table(decoder: Decoder) -> Floats:
    return _listed(np.zeros(4) if decoder.grit is None else levels_of(decoder))


def feature_entries(decoder: Decoder) -> int:
    """A cell's features in fours, and then the cosine and sine that it is turned by."""
    return -(-len(decoder.biases[0]) // 4) + 1


def feature_table(picture: Snapshot, decoder: Decoder) -> Floats:
    [features], turn, entries = picture.features, picture.stage.turn, feature_entries(decoder)
    table = np.zeros((-(-len(features) * entries // COLUMNS), COLUMNS, 4), np.float32)
    rows = table.reshape(-1)[: len(features) * entries * 4].reshape(len(features), -1)
    rows[:, : features.shape[1]], rows[:, -4:-2] = features, (1, 0) if turn is None else turn
    return table
