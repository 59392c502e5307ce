"""The stages from a decoder's outputs to finished maps. Each changes the outputs in place."""

import numpy as np

from ..arrays import Floats
from ..decoding import map_columns
from .normals import turn_normals
from .pictures import Picture
from .texels import Band

_Columns = dict[str, slice]


def _turn_into_image(outputs: Floats, columns: _Columns, band: Band, _: Picture) -> None:
    if "normal" in columns and band.turns is not None:
        turn_normals(outputs, columns["normal"].start, band.turns)


def _tilt_by_relief(outputs: Floats, columns: _Columns, band: Band, picture: Picture) -> None:
    if "normal" in columns and "relief" in columns and band.slopes:
        slopes, relief = band.slopes(), columns["relief"].start
        reliefs = [each[:, relief] for each in (outputs, picture.decode(slopes.rim))]
        slopes.tilt(outputs, columns["normal"].start, np.concatenate(reliefs))


def _normals_from_height(outputs: Floats, columns: _Columns, band: Band, picture: Picture) -> None:
    if "normal" in columns and "height" in columns and band.height_steps:
        height = columns["height"].start
        normals = band.height_steps.normals(picture.decode, height, outputs[:, height])
        outputs[:, columns["normal"]] = normals


_STAGES = (_turn_into_image, _tilt_by_relief, _normals_from_height)


def finished(picture: Picture, band: Band) -> Floats:
    """The picture's maps at a band's samples, (M, outputs), after every stage."""
    outputs = np.ascontiguousarray(picture.decode(band.samples), np.float32)
    for stage in _STAGES:
        stage(outputs, map_columns(picture.maps), band, picture)
    return outputs
