"""The flags of `bake`, and the model and settings that they stand for."""

import argparse
import math
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..adjustments import LIMITS, Adjustments
from ..baking.settings import SLICE_AXES, BakeSettings
from ..drawing.packing import DEPTHS, FileOptions
from ..drifting.plans import drift_from
from ..errors import UserError
from ..genomes import with_genome
from ..keys import Keys
from ..model import FORMS, GRIDS, Model
from ..placement.fillings import bakes_voxels
from ..presets import find_model
from ..scan import LOOKS
from ..volumes.region import DEFAULT_VOXELS
from .flags import flag
from .layers import LayerRequest

_SIZES = f"pixels (default: {BakeSettings.size}), or a volume's voxels (default: {DEFAULT_VOXELS})"
_pattern, _time, _files = (partial(flag, group=title) for title in ("pattern", "time", "files"))
_adjust = partial(flag, group="adjustments", metavar="X", type=float)


def _frame_range(text: str) -> range:
    match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a range of frames, such as 1-48")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


@dataclass(frozen=True)
class BakeRequest:
    """A bake as a command or a job asks for it."""

    model: str = flag("", "a preset's name or a .nca file", "model", metavar="MODEL")
    mesh: Path | None = flag(
        None,
        "an OBJ, glTF, GLB, PLY or STL file; in Blender also FBX, USD and more",
        "mesh",
        metavar="MESH",
        nargs="?",
        type=Path,
    )
    output: Path = flag(
        None, "the folder to write to", "-o", "--output", metavar="DIR", type=Path, required=True
    )
    size: int | None = flag(None, f"the longest side, in {_SIZES}", type=int)
    threads: int | None = flag(
        None, "default: every core; never changes the result", metavar="N", type=int
    )
    scale: float | None = _pattern(
        None, "one exemplar's width on the mesh", metavar="METRES", type=float
    )
    seed: int = _pattern(BakeSettings.seed, "picks one of many layouts", metavar="N", type=int)
    direction: float = _pattern(0.0, "turns it anticlockwise", metavar="DEGREES", type=float)
    own_vertices: bool = _pattern(False, "use the mesh's vertices as the cells")
    genome: str | None = _pattern(
        None, "a multi model's texture, or a blend of two", metavar="A[:B:MIX]"
    )
    grid: str | None = _pattern(None, "the cells of a grid model's tile", choices=GRIDS)
    slice: str | None = _pattern(
        None, "bake a solid volume's cut across this axis as a tile", choices=SLICE_AXES
    )
    frame: int | None = _time(
        None, "the frame to bake (default: 1, fully grown)", metavar="N", type=int, rival=True
    )
    frames: range | None = _time(
        None, "a numbered sequence", metavar="A-B", type=_frame_range, rival=True
    )
    speed: float = _time(BakeSettings.speed, "a frame (default: 1)", metavar="STEPS", type=float)
    grow: bool = _time(False, "start from the seed at frame 1")
    loop: bool = _time(False, "make the last of --frames lead into the first")
    allow_numpy: bool = _time(False, "bake --frames without the native kernels")
    directx: bool = _files(False, "write DirectX normals, whose green points down")
    orm: bool = _files(False, "also write orm.png: occlusion, roughness, metallic")
    depth: str = _files(FileOptions.depth, "8- or 16-bit PNG, or EXR", choices=DEPTHS)
    no_glb: bool = _files(False, "do not write mesh.glb")
    extra_folders: tuple[Path, ...] = ()  # where else to look for a model by name
    mesh_reader: str | None = None  # in a batch, the name of the host that reads the mesh
    variation: float = _pattern(
        BakeSettings.variation,
        "patches and stains: 0 is even, 1 the exemplar's, 2 bold",
        metavar="X",
        type=float,
    )
    look: str = _pattern(
        BakeSettings.look, "scan copies the exemplar's own pixels (default: grown)", choices=LOOKS
    )
    shade: float = _pattern(
        0.0, "-1 grows only the darker parts, 1 the lighter", metavar="X", type=float
    )
    hue: float = _adjust(Adjustments.hue, "turns every colour; 0.5 changes nothing")
    saturation: float = _adjust(Adjustments.saturation, "a factor")
    value: float = _adjust(Adjustments.value, "a factor on the brightness")
    roughness: float = _adjust(Adjustments.roughness, "a factor")
    glow: float = _adjust(Adjustments.glow, "adds to the emission, or makes the colour glow")
    each_layer: bool = _files(False, "write a job's layers apart, each with its mask")
    layers: tuple[LayerRequest, ...] = ()  # a job's, lowest first
    drift: str | None = _time(
        None,
        "carries the pattern, in metres a second; a tile is --scale wide, with Y up",
        metavar="X,Y,Z|downhill:SPEED",
    )
    fps: float = _time(BakeSettings.fps, "for --drift (default: 24)", metavar="N", type=float)
    form: str = _pattern(BakeSettings.form, "what a volume is shaped into", choices=FORMS)


def settings_from(arguments: BakeRequest, model: Model | None = None) -> BakeSettings:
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
        variation=arguments.variation,
        shade=arguments.shade,
        look=arguments.look,
        adjustments=Keys((Adjustments(**{name: getattr(arguments, name) for name in LIMITS}),)),
        each_layer=arguments.each_layer,
        drift=drift_from(arguments.drift),
        fps=arguments.fps,
        form=arguments.form,
    )


def model_from(arguments: BakeRequest) -> Model:
    model = find_model(arguments.model, arguments.extra_folders)
    if arguments.genome is not None:
        model = with_genome(model, arguments.genome)
    return replace(model, grid=arguments.grid) if arguments.grid else model
