"""Write a set of tiles that join in any order, and a shader that picks them, for a game engine."""

import argparse
from dataclasses import fields, replace

from ..baking.bake import bake_layers
from ..baking.layers import LayerPlan, tiled
from ..console import Report, note, progress_bar
from ..errors import UserError
from ..exporting.tile_picker import FILE_NAME, picker_source
from ..lattices.tileset import ACROSS
from ..options.baking import BakeRequest, model_from, settings_from
from ..options.flags import add_flags, request_from
from ..threads import set_threads
from .bake import report_of

# The flags of `bake` that need a mesh or a volume, or that the game's own shader must do.
_LEFT_OUT = (
    "mesh",
    "direction",
    "own_vertices",
    "slice",
    "no_glb",
    "each_layer",
    "drift",
    "fps",
    "form",
)
_USUAL_SIZE = 1024 * ACROSS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, BakeRequest, only={each.name for each in fields(BakeRequest)} - {*_LEFT_OUT})
    for action in (each for each in parser._actions if each.dest == "size"):
        action.help = f"the longer side of the whole set, in pixels (default: {_USUAL_SIZE})"


def run(arguments: object) -> Report:
    request = request_from(BakeRequest, arguments)
    if request.threads is not None and request.threads < 1:
        raise UserError(f"Cannot use {request.threads} threads. Use 1 or more.")
    set_threads(request.threads)
    request = replace(request, size=_USUAL_SIZE if request.size is None else request.size)
    model = model_from(request)
    settings = settings_from(request)
    placed = tiled(LayerPlan(model, settings))
    canvas, width = placed.placements[0].canvas, placed.placements[0].spacing.scale
    shader = picker_source(width, width * canvas.height / canvas.width).encode()
    with progress_bar("Baking") as progress:
        baked = bake_layers(placed, request.output, settings, progress, extras={FILE_NAME: shader})
    for message in baked.notes:
        note(message)
    return report_of(baked, request.output)
