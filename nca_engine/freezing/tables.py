"""Images used as tables of records. Rows count from the bottom, as v does.

Record i starts at column (i mod 256) · stride of row i div 256. A pixel that refers to a record
holds the three bytes of i, lowest first: red picks the column, and green and blue the row.
"""

import numpy as np

from ..arrays import Floats, Ints

RECORDS_PER_ROW = 256
MOST_RECORDS = RECORDS_PER_ROW * 16384  # graphics cards take no taller image


def table(records: Floats) -> Floats:
    """`records` (N, stride, 4) as an image (rows, 256 · stride, 4)."""
    count, stride, channels = records.shape
    padded = np.pad(records, ((0, -count % RECORDS_PER_ROW), (0, 0), (0, 0)))
    return padded.reshape(-1, RECORDS_PER_ROW * stride, channels)


def references(indices: Ints, alpha: Ints) -> Ints:
    """uint8 pixels (..., 4) that refer to records, with a byte of other data in `alpha`."""
    pixels = np.ascontiguousarray(indices, "<u4")[..., None].view(np.uint8).copy()
    pixels[..., 3] = alpha
    return pixels
