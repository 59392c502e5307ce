"""Print an albedo of any length, a band at a time, without ever holding all of it.

The picture repeats from side to side and never from top to bottom. It takes grid, texture, micro
and multi models.
"""

import argparse
from pathlib import Path

from ..console import Report, progress_bar
from ..errors import UserError
from ..files import replacing
from ..genomes import with_genome
from ..images.png import png_pieces, quantised
from ..presets import find_model
from ..printer import printed_strips

_MAX_ROWS = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a preset's name or a .nca file")
    parser.add_argument(
        "-o", "--output", metavar="FILE.png", type=Path, required=True, help="the picture to write"
    )
    parser.add_argument("--columns", type=int, default=512, help="cells across (default 512)")
    parser.add_argument("--rows", type=int, default=2048, help="cells down (default 2048)")
    parser.add_argument("--zoom", type=int, default=1, help="pixels along a cell (default 1)")
    parser.add_argument("--seed", type=int, default=0, help="another number, another pattern")
    parser.add_argument("--genome", help="a multi model's texture: 2, or a blend such as 0:1:0.25")


def run(arguments: argparse.Namespace) -> Report:
    output, columns, rows, zoom = (
        getattr(arguments, name) for name in ("output", "columns", "rows", "zoom")
    )
    if output.suffix.lower() != ".png":
        raise UserError(f"A print is a PNG file, and {output} is not. End it with .png.")
    if not 1 <= rows <= _MAX_ROWS:
        raise UserError(f"A print is 1 to {_MAX_ROWS:,} cells long, not {rows:,}. Change --rows.")
    model = find_model(arguments.model, arguments.extra_folders)
    if arguments.genome:
        model = with_genome(model, arguments.genome)
    with progress_bar("Printing") as progress, replacing(output) as path, path.open("wb") as file:
        strips = printed_strips(
            model, columns, rows, pixels_a_cell=zoom, seed=arguments.seed, progress=progress
        )
        file.writelines(png_pieces((quantised(maps["albedo"]) for maps in strips), rows * zoom))
    facts = {"path": output, "width": columns * zoom, "height": rows * zoom}
    return Report(facts, f"Printed {columns * zoom:,} × {rows * zoom:,} pixels to {output}")
