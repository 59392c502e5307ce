"""Give a model or a preset an exemplar to carry, for the scan look.

Attach the exemplar that the model was trained on, or one much like it, with the same --crop.
"""

import argparse
from pathlib import Path

from ..console import Report, note
from ..exemplars.reading import read_exemplar
from ..exemplars.scanning import attach, check_can_carry, lost_glow
from ..files import ensure_writable
from ..model_file import check_model_name, save_model
from ..options.exemplars import ReadRequest, read_options
from ..options.flags import add_flags, request_from
from ..presets import find_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a preset's name or a .nca file")
    parser.add_argument("exemplar", metavar="EXEMPLAR", type=Path, help="an image or a PBR set")
    parser.add_argument(
        "-o", "--output", metavar="M.nca", type=Path, required=True, help="the model to write"
    )
    add_flags(parser, ReadRequest)


def run(arguments: argparse.Namespace) -> Report:
    output, options = arguments.output, read_options(request_from(ReadRequest, arguments))
    check_model_name(output)
    model = find_model(arguments.model, arguments.extra_folders)
    check_can_carry(model)
    ensure_writable(output.parent)
    exemplar = read_exemplar(arguments.exemplar, options)
    for message in (*exemplar.notes, *lost_glow(model, exemplar, "--emission")):
        note(message)
    model = attach(model, exemplar)
    save_model(model, output)
    assert model.scan
    size = model.scan.width, model.scan.height
    facts = {"name": model.name, "path": output, "scan": size, "maps": model.scan.maps}
    return Report(facts, f"Attached {exemplar.name}, {size[0]} x {size[1]}, and saved {output}")
