"""The `models.json` of "Self-Organising Textures": many rules, as bytes in two PNG atlases."""

import base64
import io
import json
from typing import Any

import numpy as np

from ..archives import DAMAGE
from ..arrays import Floats
from ..errors import UserError
from ..model import Model, Rule
from ..read_outs import RGB, read_out
from ..suggestions import did_you_mean

_GAINS = (1.0, 1.0, 0.5)  # the whole-number kernels over 8
_LIMIT = 2.0
_MAX_PIXELS = 2**23


def _refusal(source: str, error: Exception) -> UserError:
    fault = f"{error} is missing" if isinstance(error, KeyError) else str(error)
    return UserError(
        f"{source} is not a Self-Organising Textures models.json: {fault}. Download it again."
    )


def _layer(layer: dict[str, Any], index: int) -> tuple[Floats, Floats]:
    from PIL import Image, PngImagePlugin

    (rows, outputs), (tile_columns, tile_rows) = layer["shape"], layer["layout"]
    data = io.BytesIO(base64.b64decode(layer["data"].partition(",")[2]))
    try:
        image: Image.Image = PngImagePlugin.PngImageFile(data)
        if image.width * image.height > _MAX_PIXELS:
            raise ValueError("a layer's picture is too large")
        atlas = np.asarray(image.convert("RGBA"))
    except SyntaxError as error:  # Pillow's word for a broken PNG
        raise ValueError(str(error)) from error
    tiles = atlas.reshape(tile_rows, rows, tile_columns, outputs)
    codes = tiles[index // tile_columns, :, index % tile_columns]
    with np.errstate(all="ignore"):
        weights = ((codes - 127.0) / 255 * float(layer["scale"])).astype(np.float32)
    return weights[:-1], weights[-1]


def _parsed(data: bytes, source: str) -> tuple[list[str], Any]:
    try:
        document = json.loads(data)
        return [str(name) for name in document["model_names"]], document["layers"]
    except DAMAGE as error:
        raise _refusal(source, error) from error


def distill_names(data: bytes, source: str) -> list[str]:
    return _parsed(data, source)[0]


def distill_model(data: bytes, source: str, name: str) -> Model:
    names, layers = _parsed(data, source)
    if not name and len(names) == 1:
        name = names[0]
    if name not in names:
        fault = f"has no model called {name!r}" if name else f"holds {len(names)} models. Name one"
        raise UserError(f"{source} {fault}. {did_you_mean(name, names)}")
    try:
        (w1, b1), (w2, b2) = (_layer(layer, names.index(name)) for layer in layers)
        np.split(w1, 4)[2] *= -1  # their second filter runs down the rows, and our y runs up
        decoder = read_out(len(b2), RGB, gain=0.5)
    except DAMAGE as error:
        raise _refusal(source, error) from error
    rule = Rule(w1, b1, w2, b2, _GAINS, limit=_LIMIT, inner_limit=_LIMIT)
    return Model("texture", rule, decoder, name=name, cells_across=128, warm_up=300)
