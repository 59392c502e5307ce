"""A job on a .blend: bake its objects as they are set up, and save a copy that shows the bakes."""

import math
import os
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import bpy
from bpy.types import Material, Object

from ...nca_engine.adjustments import LIMITS
from ...nca_engine.batch.plan import BlendContents
from ...nca_engine.batch.receipts import Receipt
from ...nca_engine.batch.tasks import Task
from ...nca_engine.drawing.packing import FileOptions
from ...nca_engine.errors import UserError
from ...nca_engine.suggestions import did_you_mean
from ...shader_nodes.material import image_nodes
from ..actions.apply import ApplyOptions, apply_model
from ..actions.bake import bake_textures
from ..actions.bake_choices import BakeChoices
from ..actions.steps import run_now
from ..properties.changes import quietly
from ..scene.paths import stack_folder, stored_path, texture_folder, user_path
from ..scene.stacks import stacks_of
from .meshes import blend_objects

_OBJECT_SETTINGS = {
    "scale": "scale",
    "seed": "seed",
    "direction": "direction",
    "variation": "variation",
    "shade": "shade",
    "look": "look",
    "speed": "speed",
    "grow": "grow_from_seed",
    "own_vertices": "own_vertices",
    **{name: name for name in LIMITS},
}
_NOT_FOR_BLENDS = {
    "genome": "its Genome panel decides",
    "grid": "only a tile has a grid",
    "drift": "its Drift panel decides",
    "fps": "its scene decides",
    "form": "its Volume panel decides",
    "layer": "its Layers panel decides",
}


def read_blend(path: Path, patterns: Sequence[str], has_model: bool) -> BlendContents:
    """Which objects a job bakes: with a model the visible surfaces, or else the living ones."""
    objects = blend_objects(path, [])
    if not has_model:
        objects = [obj for obj in bpy.context.scene.objects if stacks_of(obj)]
    if not objects:
        raise UserError(f"{path.name} has no living texture. Apply one, or give the job a model.")
    names = {obj.name: obj for obj in objects}
    chosen = set() if patterns else set(names)
    for pattern in patterns:
        matches = {name for name in names if name == pattern or fnmatchcase(name, pattern)}
        if not matches:
            kind, hint = "visible" if has_model else "living", did_you_mean(pattern, names)
            raise UserError(f"No {kind} object in {path.name} matches {pattern!r}. {hint}")
        chosen |= matches
    folders = {name: texture_folder(Path(), names[name].nca).name for name in sorted(chosen)}
    linked = sorted(Path(bpy.path.abspath(library.filepath)) for library in bpy.data.libraries)
    return BlendContents(folders, tuple(path for path in linked if path.is_file()))


def _prepared_objects(task: Task) -> tuple[list[Object], list[str]]:
    """Open the file and put the job's own keys in the place of saved settings. Gives notes too."""
    arguments = task.arguments
    assert arguments.mesh
    for key, why in _NOT_FOR_BLENDS.items():
        if key in task.given:
            raise UserError(f"An object of a .blend takes no {key}, since {why}. Remove the key.")
    objects = blend_objects(arguments.mesh, list(task.objects))
    values = vars(arguments) | {"direction": math.radians(arguments.direction)}
    values["look"] = arguments.look.upper()
    with quietly():
        for settings in (each for obj in objects for each in (obj.nca, *obj.nca.other_slots)):
            for key in _OBJECT_SETTINGS.keys() & task.given:
                setattr(settings, _OBJECT_SETTINGS[key], values[key])
    notes: list[str] = []
    # One at a time, so that an object's picture does not depend on which others the job has.
    for index, obj in enumerate(objects if arguments.model else ()):
        [objects[index]], more = run_now(apply_model([obj], ApplyOptions(arguments.model)))
        notes += more
    return objects, notes


def _bake(task: Task, objects: list[Object], folder: Path) -> list[str]:
    arguments, scene = task.arguments, bpy.context.scene
    stacks = [stack for obj in objects for stack in stacks_of(obj)]
    size, directx, orm, depth = (
        getattr(arguments if key in task.given else scene.nca_bake, key)
        for key in ("size", "directx", "orm", "depth")
    )
    if arguments.frame is not None:
        scene.frame_set(arguments.frame)
    files, apart = FileOptions(directx, orm, depth), arguments.each_layer
    choices = BakeChoices(folder, size, files, task.frames, arguments.loop, each_layer=apart)
    return run_now(bake_textures(stacks, [], choices))


def _point_at(material: Material, staged: Path, folder: Path, frames: range | None) -> None:
    """Tell the material where its files will be, and the whole range of which this is a share."""
    for node in image_nodes(material).values():
        packed = ((file, "filepath") for file in node.image.packed_files)
        for holder, name in [(node.image, "filepath_raw"), *packed]:
            path = user_path(getattr(holder, name))
            inside = path.relative_to(staged) if path.is_relative_to(staged) else path.name
            setattr(holder, name, stored_path(folder / inside))
        if frames:
            node.image_user.frame_duration = len(frames)


def _save_copy(path: Path) -> None:
    path.unlink(missing_ok=True)  # or Blender would keep it as a backup
    try:
        bpy.ops.wm.save_as_mainfile(filepath=os.fspath(path), copy=True, relative_remap=True)
    except RuntimeError as error:
        raise UserError(f"Cannot save in {path.parent} ({error}). Free some space.") from error


def bake_blend(task: Task, receipt: Receipt) -> list[str]:
    objects, notes = _prepared_objects(task)
    with receipt.staging() as staged:
        notes += _bake(task, objects, staged)
        destinations: dict[Path, Path] = {}
        for obj, planned in zip(objects, task.objects.values(), strict=True):
            for stack in stacks_of(obj):
                own, first = stack_folder(staged, stack), texture_folder(staged, obj.nca)
                folder = planned if own == first else planned.with_name(own.name)
                files = filter(Path.is_file, own.rglob("[!.]*"))
                destinations |= {file: folder / file.relative_to(own) for file in files}
                if stack.members[0].baked:
                    where = Path(os.path.abspath(own))
                    _point_at(stack.material, where, folder, task.arguments.frames)
        if task.is_first and task.arguments.mesh:
            # Saved beside its final place, since Blender makes its paths relative to the folder.
            name = task.arguments.mesh.name
            _save_copy(unfinished := task.output / f".partial-{name}")
            destinations[unfinished] = task.output / name
        moved = receipt.deliver(destinations)
    return (notes if task.is_first else []) + moved
