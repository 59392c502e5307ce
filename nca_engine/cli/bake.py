"""Bake a model's maps onto a mesh, or as a seamless tile; or a volume to a .vdb file."""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from ..baking.bake import Baked, bake
from ..console import Report, note, progress_bar
from ..errors import UserError
from ..meshes.loading import load_mesh
from ..meshes.mesh import Mesh
from ..options.baking import BakeRequest, model_from, settings_from
from ..options.flags import add_flags, request_from
from ..threads import set_threads


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, BakeRequest)


def report_of(baked: Baked, folder: Path) -> Report:
    scale = f", scale {baked.scale:.3g} m" if baked.scale else ""
    facts = f"{baked.cells:,} cells, {baked.steps:,} steps{scale}"
    return Report(asdict(baked), f"Wrote {len(baked.files)} files to {folder} ({facts}).")


def run(arguments: object, read_mesh: Callable[[Path], Mesh] = load_mesh) -> Report:
    request = request_from(BakeRequest, arguments)
    if request.threads is not None and request.threads < 1:
        raise UserError(f"Cannot use {request.threads} threads. Use 1 or more.")
    set_threads(request.threads)
    model = model_from(request)
    settings = settings_from(request, model)
    mesh = read_mesh(request.mesh) if request.mesh else None
    with progress_bar("Baking") as progress:
        baked = bake(model, mesh, request.output, settings, progress)
    for message in baked.notes:
        note(message)
    return report_of(baked, request.output)
