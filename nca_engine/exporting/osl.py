"""The decoder as an Open Shading Language shader, over the cells of one seamless tile."""

from pathlib import Path
from string import Template

import numpy as np

from ..arrays import Floats
from ..decoding import cell_features, map_columns
from ..errors import UserError
from ..files import replacing
from ..grit import LEAST_WEIGHT, PLACES, piece_places
from ..images.exr_writer import exr_bytes
from ..lattices import interpolation
from ..lattices.canvas import Canvas, flat_canvas
from ..lattices.grid import HEX_ROW_HEIGHT, HexGrid, SquareGrid
from ..model import LEAST_UPRIGHT, RELIEF_DEPTH, Decoder, Model
from ..timeline.sequence import Sequence
from ..timeline.shot import Shot
from . import osl_source
from .source import comment_text, listed, literal

_DECLARATIONS = {
    "albedo": "color Albedo = 0.214",
    "normal": "color NormalMap = color(0.5, 0.5, 1)",
    "height": "float Height = 0.5",
    "roughness": "float Roughness = 0.5",
    "ao": "float AO = 1",
    "metallic": "float Metallic = 0",
    "emission": "color Emission = 0",
    "opacity": "float Opacity = 1",
}
_USUAL_MAPS = ("albedo", "normal", "height", "roughness", "ao")
_SLOPE_STEP = 1 / 16  # cells to either side, about a texel of a 1024² tile


def _boxed(canvas: Canvas, features: Floats) -> Floats:
    """The cells sorted into boxes a radius wide, (rows, columns, slots, 3 · pixels).

    A slot is a cell's x and y from the corner of its box, a 1 if it is in use, and its features.
    """
    sides = np.array([canvas.width, canvas.height], np.float64)
    counts = np.maximum(sides // interpolation.RADIUS, 1).astype(int)
    boxes, within = np.divmod(canvas.positions, sides / counts)
    column, row = (boxes.astype(int) % counts).T
    numbers = row * counts[0] + column
    order = np.argsort(numbers, kind="stable")
    slot = np.empty_like(order)
    slot[order] = np.arange(len(order)) - np.searchsorted(numbers[order], numbers[order])
    records = np.column_stack([within, np.ones(len(within)), features])
    slots = np.zeros((*counts[::-1], slot.max() + 1, -(-records.shape[1] // 3) * 3), np.float32)
    slots[row, column, slot, : records.shape[1]] = records
    return slots


def _with_pieces(features: Floats, decoder: Decoder) -> Floats:
    """With grit, a last pixel follows the features: where each cell's piece starts."""
    if decoder.grit is None:
        return features
    starts = piece_places(len(features)) * len(decoder.grit) / PLACES
    return np.hstack([np.pad(features, ((0, 0), (0, -features.shape[1] % 3))), starts])


def _image(slots: Floats, decoder: Decoder) -> Floats:
    """The cells, then any grit at three pixels a texel, and then all that upside down."""
    rows = slots.transpose(0, 2, 1, 3).reshape(len(slots) * slots.shape[2], -1, 3)
    if decoder.grit is not None:
        numbers = np.pad(decoder.grit, ((0, 0), (0, 0), (0, 1))).ravel()
        numbers = np.pad(numbers, (0, -len(numbers) % rows[0].size))
        rows = np.concatenate([rows, numbers.reshape(-1, *rows.shape[1:])])
    return np.concatenate([rows, rows[::-1]])


def _interpolation(canvas: Canvas) -> str:
    """The shader's `kernel` and `refine`, which give the canvas's own weights."""
    if isinstance(canvas, SquareGrid):
        return osl_source.SPLINE if canvas.smooth else osl_source.BILINEAR
    if isinstance(canvas, HexGrid):
        return Template(osl_source.HEXAGONAL).substitute(row_height=literal(HEX_ROW_HEIGHT))
    return Template(osl_source.LEAST_SQUARES).substitute(
        radius=literal(interpolation.RADIUS),
        kept=interpolation.CELLS_PER_SAMPLE,
        ridge=literal(interpolation.RIDGE),
        ridge_growth=literal(interpolation.RIDGE_GROWTH),
    )


def _array(name: str, values: Floats) -> str:
    numbers = listed([literal(value) for value in values.flat])
    return f"    float {name}[{values.size}] = {{\n{numbers}\n    }};"


def _local_terms(decoder: Decoder) -> str:
    if decoder.grit is None:
        return osl_source.COORDINATES[decoder.coordinates]
    return Template(osl_source.GRIT).substitute(
        least_weight=literal(LEAST_WEIGHT), zoom=literal(decoder.grit_zoom), side=len(decoder.grit)
    )


def _layers(decoder: Decoder) -> str:
    lines = []
    if decoder.coordinates != "none":
        lines.append(_array("local_weights", decoder.weights[0][decoder.cell_inputs :]))
        lines.append(_local_terms(decoder))
    layers = zip(decoder.weights[1:], decoder.biases[1:], strict=True)
    for number, (weights, bias) in enumerate(layers, 2):
        lines += [_array(f"weights{number}", weights.T), _array(f"bias{number}", bias)]
        lines.append(
            f"    layer(units, {len(weights)}, {len(bias)}, weights{number}, bias{number});"
        )
    return "\n".join(lines)


def _results(decoder: Decoder) -> str:
    lines, columns = [], map_columns(decoder.maps)
    if relief := columns.pop("relief", None):
        places = {"normal": columns["normal"].start, "relief": relief.start}
        lengths = {"step": literal(_SLOPE_STEP), "depth": literal(RELIEF_DEPTH)}
        lines.append(
            Template(osl_source.TILTING).substitute(
                **places, **lengths, upright=literal(LEAST_UPRIGHT)
            )
        )
    for name, part in columns.items():
        kind, output, *_ = _DECLARATIONS[name].split()
        units = ", ".join(f"units[{index}]" for index in range(part.start, part.stop))
        value = f"clamp({units}, 0, 1)"
        if kind == "color":
            value = f"clamp(color({units}), color(0), color(1))"
        lines.append(
            f"    {output} = {f'linear({value})' if name in ('albedo', 'emission') else value};"
        )
    return "\n".join(lines)


def _quoted(path: Path) -> str:
    """A string literal. The preprocessor would read ?? as the start of a trigraph."""
    text = path.absolute().as_posix()
    if not text.isprintable() or "??" in text:
        raise UserError(f"A shader cannot name the file {text!r}. Choose a plainer name.")
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def write_osl(model: Model, path: Path) -> tuple[Path, Path]:
    """Write the shader, and beside it the tile that a bake with no mesh draws. Returns both."""
    decoder, image_path = model.decoder, path.with_name(f"{path.stem}_state.exr")
    if decoder.coordinates == "barycentric" or not set(decoder.shown_maps) <= set(_DECLARATIONS):
        raise UserError("This model's decoder cannot be written as OSL. Bake it instead.")
    canvas, image_name = flat_canvas(model), _quoted(image_path)
    state = Sequence(Shot(model, canvas.lattice)).snapshot(1).state
    features = cell_features(model.rule, decoder, canvas.lattice, state) + decoder.biases[0]
    slots = _boxed(canvas, _with_pieces(features, decoder))
    image = _image(slots, decoder)
    outputs = (line for name, line in _DECLARATIONS.items() if name in _USUAL_MAPS + decoder.maps)
    # The template is public as it stands, and knows of no rows of grit.
    template = osl_source.SHADER.replace("(2 * ROWS * SLOTS)", str(len(image)))
    source = Template(template).substitute(
        title=comment_text(model.name) or "A texture",
        credit=comment_text(model.credit),
        image=image_name,
        width=literal(canvas.width),
        height=literal(canvas.height),
        **dict(zip(("rows", "columns", "slots"), slots.shape, strict=False)),
        most_cells=9 * slots.shape[2],
        pixels=slots.shape[3] // 3,
        features=len(decoder.biases[0]),
        widest=max(len(bias) for bias in decoder.biases) + 2,
        interpolation=_interpolation(canvas),
        outputs=",\n".join(f"    output {line}" for line in outputs),
        layers=_layers(decoder),
        results=_results(decoder),
    )
    with replacing(path) as shader_file, replacing(image_path) as image_file:
        shader_file.write_text(source, "utf-8")
        image_file.write_bytes(exr_bytes(image, half=False))
    return path, image_path
