"""Write a model as source code that runs without Living Textures.

The output's suffix chooses the format:
  .glsl  a Shadertoy shader (micro and texture models)
  .c     one C file that writes a PPM picture (micro and texture models)
  .bin   a micro model's parameters, one byte each
  .osl   the decoder as a Cycles shader, with a tile's cells in FILE_state.exr beside it
"""

import argparse
from pathlib import Path

from ..console import Report
from ..exporting.exporter import export_model
from ..presets import find_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a preset's name or a .nca file")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, required=True, help="the file to write"
    )


def run(arguments: argparse.Namespace) -> Report:
    files = export_model(find_model(arguments.model, arguments.extra_folders), arguments.output)
    size = arguments.output.stat().st_size
    facts = {"path": arguments.output, "bytes": size, "files": list(files)}
    return Report(facts, "\n".join(f"Wrote {f} ({f.stat().st_size:,} bytes)" for f in files))
