"""Turn a published model into a .nca file.

Reads a Cells2Pixels folder, a MeshNCA checkpoint, or one model of a Self-Organising Textures
models.json. PyTorch is not needed, and no code in the file is run.
"""

import argparse
from pathlib import Path

from ..console import Report
from ..errors import UserError
from ..importing.importer import import_model
from ..model_file import save_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FILE_OR_FOLDER", type=Path, help="what to import")
    parser.add_argument(
        "-o", "--output", metavar="M.nca", type=Path, required=True, help="the model to write"
    )
    parser.add_argument(
        "--name", default="", help="which model of a models.json; otherwise, the model's new name"
    )


def run(arguments: argparse.Namespace) -> Report:
    output = arguments.output
    if output.suffix.lower() != ".nca":
        raise UserError(f"{output} is not a model's file name. End it with .nca.")
    model = import_model(arguments.source, arguments.name)
    save_model(model, output)
    facts = {"name": model.name, "kind": model.kind, "path": output}
    return Report(facts, f"Imported {model.name}, a {model.kind} model, to {output}")
