"""List the presets and the models in your library."""

import argparse

from ..console import Report, note
from ..errors import UserError
from ..model_file import load_model
from ..presets import library_folder, list_models


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"Your library is {library_folder()}"


def run(arguments: argparse.Namespace) -> Report:
    rows = []
    for entry in list_models(arguments.extra_folders):
        try:
            kind = load_model(entry.path).kind
        except UserError as error:
            note(f"Left out: {error}")
            continue
        source = "preset" if entry.shipped else "library"
        rows.append({"name": entry.name, "kind": kind, "source": source, "path": str(entry.path)})
    width = max((len(row["name"]) for row in rows), default=0)
    lines = [f"{row['name']:<{width}}  {row['kind']:<8} {row['source']}" for row in rows]
    return Report(rows, "\n".join(lines) or "There are no models yet. Train one.")
