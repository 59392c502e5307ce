"""A job on a .blend: bake its objects as they are set up, and save a copy that shows the bakes."""

import math
import os
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import bpy
from bpy.types import Object

from ...nca_engine.baking.packing import FileOptions
from ...nca_engine.batch.plan import BlendContents
from ...nca_engine.batch.receipts import Receipt
from ...nca_engine.batch.tasks import Task
from ...nca_engine.errors import UserError
from ...nca_engine.suggestions import did_you_mean
from ...shader_nodes.material import image_nodes
from ..applying import apply_model
from ..bake_folders import object_folder
from ..baking import bake_objects
from ..command_line.meshes import blend_objects
from ..paths import stored_path
from ..properties import quietly
from ..timeline.sequences import SequenceSettings, bake_sequences

_OBJECT_SETTINGS = {
    "scale": "scale",
    "seed": "seed",
    "direction": "direction",
    "speed": "speed",
    "grow": "grow_from_seed",
    "own_vertices": "own_vertices",
}


def read_blend(path: Path, patterns: Sequence[str], has_model: bool) -> BlendContents:
    """Which objects a job bakes: with a model the visible surfaces, or else the living ones."""
    objects = blend_objects(path, [])
    if not has_model:
        objects = [obj for obj in bpy.context.scene.objects if obj.nca.is_living]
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
    folders = {name: object_folder(Path(), names[name]).name for name in sorted(chosen)}
    linked = sorted(Path(bpy.path.abspath(library.filepath)) for library in bpy.data.libraries)
    return BlendContents(folders, tuple(path for path in linked if path.is_file()))


def _prepared_objects(task: Task) -> tuple[list[Object], list[str]]:
    """Open the file and put the job's own keys in the place of saved settings. Gives notes too."""
    arguments = task.arguments
    for key in ("genome", "grid"):
        if key in task.given:
            raise UserError(f"A .blend keeps its own {key}. Remove the key, and set it in Blender.")
    objects = blend_objects(arguments.mesh, list(task.objects))
    values = vars(arguments) | {"direction": math.radians(arguments.direction)}
    with quietly():
        for obj in objects:
            for key in _OBJECT_SETTINGS.keys() & task.given:
                setattr(obj.nca, _OBJECT_SETTINGS[key], values[key])
    notes: list[str] = []
    if arguments.model:
        objects, notes = apply_model(objects, arguments.model)
    return objects, notes


def _bake(task: Task, objects: list[Object], folder: Path) -> list[str]:
    arguments, scene = task.arguments, bpy.context.scene
    size, directx, orm, depth = (
        getattr(arguments if key in task.given else scene.nca_bake, key)
        for key in ("size", "directx", "orm", "depth")
    )
    if task.frames is None:
        if arguments.frame is not None:
            scene.frame_set(arguments.frame)
        bakes = bake_objects(objects, folder, size, FileOptions(directx, orm, depth))
        return [note for bake in bakes for note in bake.notes]

    settings = SequenceSettings(folder, task.frames, size, arguments.loop)
    for _fraction in bake_sequences(objects, scene, settings):
        pass
    if FileOptions(directx, orm, depth) != FileOptions():
        return ["A .blend's sequences ignore directx, orm and depth."]
    return []


def _point_at(obj: Object, folder: Path, frames: range | None) -> None:
    """Tell the material where its files will be, and the whole range of which this is a share."""
    for node in image_nodes(obj.nca.material).values():
        image = node.image
        for holder, name in [
            (image, "filepath_raw"),
            *((f, "filepath") for f in image.packed_files),
        ]:
            setattr(holder, name, stored_path(folder / bpy.path.basename(getattr(holder, name))))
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
        for obj, folder in zip(objects, task.objects.values(), strict=True):
            files = object_folder(staged, obj).glob("[!.]*")
            destinations |= {file: folder / file.name for file in files}
            _point_at(obj, folder, task.arguments.frames)
        if task.is_first:
            # Saved beside its final place, since Blender makes its paths relative to the folder.
            name = task.arguments.mesh.name
            _save_copy(unfinished := task.output / f".partial-{name}")
            destinations[unfinished] = task.output / name
        receipt.deliver(destinations)
    return notes if task.is_first else []
