"""Bake a model's maps onto a mesh, or as a seamless tile; or a volume to a .vdb file."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from ..baking.bake import Baked, bake
from ..baking.packing import DEPTHS, FileOptions
from ..baking.settings import SLICE_AXES, BakeSettings
from ..errors import UserError
from ..genomes import with_genome
from ..meshes.loading import load_mesh
from ..meshes.mesh import Mesh
from ..model import GRIDS, Model
from ..presets import find_model
from ..threads import set_threads
from ..volumes.bake import bakes_voxels
from ..volumes.region import DEFAULT_VOXELS
from .progress import note, progress_bar
from .report import Report


def _frame_range(text: str) -> range:
    match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a range of frames, such as 1-48")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual, add = BakeSettings(), parser.add_argument
    add("model", metavar="MODEL", help="a preset's name or a .nca file")
    add("mesh", metavar="MESH", nargs="?", type=Path, help="an OBJ, glTF, GLB, PLY or STL file")
    add("-o", "--output", metavar="DIR", type=Path, required=True, help="the folder to write to")
    sizes = f"pixels (default: {usual.size}), or a volume's voxels (default: {DEFAULT_VOXELS})"
    add("--size", type=int, help=f"the longest side, in {sizes}")
    add("--threads", metavar="N", type=int, help="default: every core; never changes the result")

    add = parser.add_argument_group("pattern").add_argument
    add("--scale", metavar="METRES", type=float, help="one exemplar's width on the mesh")
    add("--seed", metavar="N", type=int, default=usual.seed, help="picks one of many variations")
    add("--direction", metavar="DEGREES", type=float, default=0.0, help="turns it anticlockwise")
    add("--own-vertices", action="store_true", help="use the mesh's vertices as the cells")
    add("--genome", metavar="A[:B:MIX]", help="a multi model's texture, or a blend of two")
    add("--grid", choices=GRIDS, help="the cells of a grid model's tile")
    add("--slice", choices=SLICE_AXES, help="bake a solid volume's cut across this axis as a tile")

    group = parser.add_argument_group("time")
    add = group.add_mutually_exclusive_group().add_argument
    add("--frame", metavar="N", type=int, help="the frame to bake (default: 1, fully grown)")
    add("--frames", metavar="A-B", type=_frame_range, help="a numbered sequence")
    add = group.add_argument
    add("--speed", metavar="STEPS", type=float, default=usual.speed, help="a frame (default: 1)")
    add("--grow", action="store_true", help="start from the seed at frame 1")
    add("--loop", action="store_true", help="make the last of --frames lead into the first")
    add("--allow-numpy", action="store_true", help="bake --frames without the native kernels")

    add = parser.add_argument_group("files").add_argument
    add("--directx", action="store_true", help="write DirectX normals, whose green points down")
    add("--orm", action="store_true", help="also write orm.png: occlusion, roughness, metallic")
    add("--depth", choices=DEPTHS, default=usual.files.depth, help="8- or 16-bit PNG, or EXR")
    add("--no-glb", action="store_true", help="do not write mesh.glb")


def settings_from(arguments: argparse.Namespace, model: Model | None = None) -> BakeSettings:
    """`model` decides the default size."""
    if arguments.loop and arguments.frames is None:
        raise UserError("A loop needs a range of frames. Add --frames, such as --frames 1-48.")
    given = {name: getattr(arguments, name) for name in ("size", "frame")}
    if model and bakes_voxels(model, has_mesh=bool(arguments.mesh), slice_axis=arguments.slice):
        given["size"] = DEFAULT_VOXELS if arguments.size is None else arguments.size
    return BakeSettings(
        **{name: value for name, value in given.items() if value is not None},
        scale=arguments.scale,
        seed=arguments.seed,
        frames=arguments.frames,
        loop=arguments.frames if arguments.loop else None,
        speed=arguments.speed,
        direction=math.radians(arguments.direction),
        grow=arguments.grow,
        own_vertices=arguments.own_vertices,
        files=FileOptions(arguments.directx, arguments.orm, arguments.depth),
        glb=not arguments.no_glb,
        allow_numpy=arguments.allow_numpy,
        slice_axis=arguments.slice,
    )


def model_from(arguments: argparse.Namespace) -> Model:
    model = find_model(arguments.model, arguments.extra_folders)
    if arguments.genome is not None:
        model = with_genome(model, arguments.genome)
    return replace(model, grid=arguments.grid) if arguments.grid else model


def report_of(baked: Baked, folder: Path) -> Report:
    scale = f", scale {baked.scale:.3g} m" if baked.scale else ""
    facts = f"{baked.cells:,} cells, {baked.steps:,} steps{scale}"
    return Report(asdict(baked), f"Wrote {len(baked.files)} files to {folder} ({facts}).")


def run(arguments: argparse.Namespace, read_mesh: Callable[[Path], Mesh] = load_mesh) -> Report:
    if arguments.threads is not None and arguments.threads < 1:
        raise UserError(f"Cannot use {arguments.threads} threads. Use 1 or more.")
    set_threads(arguments.threads)
    model = model_from(arguments)
    settings = settings_from(arguments, model)
    mesh = read_mesh(arguments.mesh) if arguments.mesh else None
    with progress_bar("Baking") as progress:
        baked = bake(model, mesh, arguments.output, settings, progress)
    for message in baked.notes:
        note(message)
    return report_of(baked, arguments.output)
