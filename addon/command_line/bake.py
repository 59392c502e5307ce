"""Bake a model's maps onto a mesh, onto the objects of a .blend, or as a seamless tile.

Each object of a .blend gets its own folder under DIR. The .blend itself is not changed.
"""

import argparse
from dataclasses import replace
from functools import partial

from bpy.types import Object

from ...nca_engine.cli import bake as engine
from ...nca_engine.console import Report
from ...nca_engine.errors import UserError
from ...nca_engine.lattices.canvas import is_decal
from ...nca_engine.options.baking import BakeRequest, model_from, settings_from
from ...nca_engine.options.flags import request_from
from ..scene.paths import texture_folder
from .meshes import blend_objects, imported_mesh, object_mesh


def add_arguments(parser: argparse.ArgumentParser) -> None:
    engine.add_arguments(parser)
    parser.add_argument(
        "--object",
        metavar="NAME",
        action="append",
        default=[],
        help="where MESH is a .blend, an object to bake; may be repeated (default: all visible)",
    )


def _bake_object(obj: Object, request: BakeRequest, decal: bool) -> Report:
    own = replace(request, output=texture_folder(request.output, obj.nca))
    return engine.run(own, lambda _: object_mesh(obj, decal=decal))


def run(arguments: argparse.Namespace) -> Report:
    request = request_from(BakeRequest, arguments)
    settings_from(request)  # refuses bad options before a large file is opened
    decal = is_decal(model_from(request))
    if arguments.mesh is None or arguments.mesh.suffix.lower() != ".blend":
        if arguments.object:
            raise UserError("--object names an object in a .blend. Give one as MESH.")
        return engine.run(request, partial(imported_mesh, decal=decal))

    objects = blend_objects(arguments.mesh, arguments.object)
    reports = {obj.name: _bake_object(obj, request, decal) for obj in objects}
    bakes = {name: report.data for name, report in reports.items()}
    first = next(iter(bakes.values()))
    data = {
        "cells": sum(bake["cells"] for bake in bakes.values()),
        "steps": first["steps"],
        "backend": first["backend"],
        "files": [file for bake in bakes.values() for file in bake["files"]],
        "objects": bakes,
    }
    return Report(data, "\n".join(report.text for report in reports.values()))
