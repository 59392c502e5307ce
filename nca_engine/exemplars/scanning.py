"""Giving a model its exemplar to carry, for the scan look."""

import io
from collections.abc import Callable
from dataclasses import replace

from ..arrays import Floats, Ints
from ..errors import UserError
from ..images.png import png_bytes, quantised
from ..images.resampling import resized
from ..model import MAP_CHANNELS, Model
from ..model_checks import can_carry_scan
from ..scan import MAX_SCAN_SIDE, MIN_SCAN_SIDE, Scan, file_type
from .exemplar import Exemplar
from .repeats import repeats_of

# JPEG's own tables blur fine colour, which is most of a normal map. These steps hold for every
# frequency, and a map gets the finest that fits.
_STEPS = (1, 2, 3, 5, 8, 16)
_BYTES_A_VALUE = 0.8
_FEWEST_BYTES, _MOST_BYTES = 2**16, 24 * 2**20


def _jpeg(levels: Ints, *, is_colour: bool) -> bytes:
    from PIL import Image

    image = Image.fromarray(levels[..., 0] if levels.shape[2] == 1 else levels)
    for step in _STEPS:
        options = {"qtables": [[step] * 64], "subsampling": 0, "keep_rgb": not is_colour}
        image.save(file := io.BytesIO(), "JPEG", **options)
        if file.tell() <= min(max(_BYTES_A_VALUE * levels.size, _FEWEST_BYTES), _MOST_BYTES):
            break
    return file.getvalue()


def _image_file(name: str, values: Floats) -> bytes:
    if name == "height" and ((deep := quantised(values, 16)) % 257).any():
        return png_bytes(deep)
    levels = quantised(values)
    if file_type(name) == "png":
        return png_bytes(levels)
    return _jpeg(levels, is_colour=name != "normal")


def scan_of(exemplar: Exemplar) -> Scan:
    """The exemplar, read again if its files hold more than training needed, and compressed."""
    whole = exemplar.at_size(MAX_SCAN_SIDE)
    names = tuple(name for name in MAP_CHANNELS if name in whole.maps and name != "relief")
    zoom = min(MAX_SCAN_SIDE / max(whole.width, whole.height), 1)
    width, height = (max(round(zoom * n), MIN_SCAN_SIDE) for n in (whole.width, whole.height))
    files = tuple(_image_file(name, resized(whole.maps[name], width, height)) for name in names)
    return Scan(width, height, names, files, bool(whole.tiles), repeats_of(exemplar))


def trained_scan(exemplar: Exemplar, note: Callable[[str], None]) -> Scan:
    """The scan of a finished training, which must not be lost if the files have gone meanwhile."""
    try:
        return scan_of(exemplar)
    except (UserError, MemoryError) as error:
        cause = str(error) or "Memory ran out."
        note(f"The scan is kept at {exemplar.width} pixels across. {cause}")
        return scan_of(replace(exemplar))


def check_can_carry(model: Model) -> None:
    if not can_carry_scan(model):
        raise UserError(
            f"{model.name or 'This'} is a {model.kind} model, which has no scan look. "
            "Choose a surface, grid, texture or micro model."
        )


def lost_glow(model: Model, exemplar: Exemplar, option: str) -> list[str]:
    """A note if the scan look would lose the model's emission, which `option` can derive."""
    if "emission" in exemplar.maps or "emission" not in model.decoder.maps:
        return []
    return [f"The exemplar has no emission, so its scan does not glow. To add some, set {option}."]


def attach(model: Model, exemplar: Exemplar) -> Model:
    """`model`, carrying `exemplar` for the scan look. Its grown look and its relatives stay."""
    check_can_carry(model)
    return replace(model, scan=scan_of(exemplar))
