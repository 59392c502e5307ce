"""From jobs to tasks. The same job file and inputs give the same list on every machine."""

import glob
import itertools
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import UserError
from ..meshes.loading import BLENDER_SUFFIXES, UP_AXES
from ..suggestions import did_you_mean
from .job_file import Job
from .keys import bake_arguments, checked, portable, train_arguments
from .layers import job_layers
from .receipts import is_product
from .stored_models import Training, plan_training
from .tasks import Task

FRAMES_PER_TASK = 16
"""Fixed, so that what one run finished is found by the next, whatever its workers or shards."""

_FIELD = re.compile(r"\{([^{}]*)\}")


@dataclass(frozen=True)
class BlendContents:
    folders: dict[str, str]  # for each object to bake, a name that is safe for a folder
    linked: tuple[Path, ...]


BlendReader = Callable[[Path, Sequence[str], bool], BlendContents]
"""Takes a .blend, the patterns of `objects`, and whether the job has a model of its own."""


def needs_blender(path: Path, _patterns: Sequence[str], _has_model: bool) -> BlendContents:
    raise UserError(f"{path.name} needs Blender. Run: blender -b -c living_textures batch JOBS")


def _is_blend(mesh: Path | None) -> bool:
    return mesh is not None and mesh.suffix.lower() == ".blend"


def _meshes(job: Job, in_blender: bool) -> Iterator[tuple[Path | None, str]]:
    """Each mesh, or None for a tile, with any problem."""
    if "mesh" not in job.entries:
        yield None, ""
    for text in job.texts("mesh"):
        pattern = portable(job, "mesh", text)
        if os.path.isfile(job.folder / pattern):
            yield job.folder / pattern, ""
            continue
        names = glob.glob(pattern, root_dir=job.folder, recursive=True)
        paths = [job.folder / name for name in sorted(Path(name).as_posix() for name in names)]
        meshes = [path for path in paths if path.suffix.lower() in UP_AXES or _is_blend(path)]
        if in_blender or not meshes:  # outside Blender, so that the user hears why they fail
            meshes = [
                path for path in paths if path.suffix.lower() in (*UP_AXES, *BLENDER_SUFFIXES)
            ]
        meshes = [path for path in meshes if not is_product(path)]
        yield from ((mesh, "") for mesh in meshes)
        if not meshes:
            advice = "Paths are relative to the job file."
            yield Path(pattern), f"No mesh file matches {text} in {job.folder}. {advice}"


def _folder_name(name: str) -> str:
    """`exemplar = ".."` has a name that would lead out of the output's folder."""
    return name if name.strip(". ") else "texture"


def _output(job: Job, *, name: str, file: str, own_folder: bool = False) -> Path:
    if "output" not in job.entries:
        raise UserError(f'{job.place}: the job has no output. Add output = "out/{{name}}".')
    template = portable(job, "output", job.text("output"))
    fields = {"name": _folder_name(name), "file": _folder_name(file)}
    for word in _FIELD.findall(template):
        if word not in fields:
            place, hint = job.entries["output"].place, did_you_mean(word, fields)
            raise UserError(f"{place}: output has the unknown field {{{word}}}. {hint}")
    if own_folder and "{name}" not in template:
        template += "/{name}"
    return job.folder / _FIELD.sub(lambda match: fields[match[1]], template)


def _with_objects(task: Task, job: Job, read_blend: BlendReader) -> Task:
    mesh, patterns = task.arguments.mesh, job.texts("objects")
    assert mesh
    try:
        contents = read_blend(mesh, patterns, bool(task.arguments.model))
    except UserError as error:
        return replace(task, problem=str(error))
    objects = {
        name: _output(job, name=folder, file=mesh.stem, own_folder=True)
        for name, folder in contents.folders.items()
    }
    return replace(task, objects=objects, given=tuple(sorted(job.entries)), linked=contents.linked)


def _whole_tasks(
    job: Job, training: Training | str, extra_folders: Sequence[Path], read_blend: BlendReader
) -> Iterator[Task]:
    """One for each mesh. `training` is what makes the model, or why nothing can, or empty."""
    shared = replace(bake_arguments(job, extra_folders), layers=job_layers(job, extra_folders))
    stored, failure = (None, training) if isinstance(training, str) else (training, "")
    if stored:
        shared = replace(shared, model=str(stored.path))
    source = job.texts("exemplar") or job.texts("model")
    for mesh, problem in _meshes(job, in_blender=read_blend is not needs_blender):
        if not source and not _is_blend(mesh):
            raise UserError(f'{job.place}: give the job a model = "..." or an exemplar = "...".')
        objects = job.entries.get("objects")
        if objects and not objects.inherited and not _is_blend(mesh) and not problem:
            raise UserError(f"{objects.place}: only a .blend has objects. Remove the key.")
        name = (mesh or Path(source[0].replace("\\", "/"))).stem
        arguments = replace(shared, mesh=mesh, output=_output(job, name=name, file=name))
        task = Task(job.number, name, arguments, training=stored, problem=problem or failure)
        yield _with_objects(task, job, read_blend) if _is_blend(mesh) and not task.problem else task


def _identity(path: Path) -> str:
    """Equal for two paths that are one on any of a farm's file systems."""
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()


def _check_outputs(tasks: Sequence[Task], jobs: Sequence[Job]) -> None:
    meshes = {_identity(task.arguments.mesh) for task in tasks if task.arguments.mesh}
    trainings = {task.training for task in tasks if task.training}
    exemplar_folders = {_identity(file.parent) for one in trainings for file in one.sources}
    owners: dict[str, str] = {}
    for task in tasks:
        place, mesh = jobs[task.job - 1].place, task.arguments.mesh
        copy = task.output / (mesh.name if mesh and task.objects else "mesh.glb")
        claims = task.objects or {task.name: task.output}
        for name, path in [*claims.items(), (task.name, copy)]:
            key = _identity(path)
            if key in meshes or key in exemplar_folders:
                raise UserError(f"{place}: {path} is an input as well. Choose another output.")
            if key in owners:
                raise UserError(
                    f"{place}: {name} would write to the same output as {owners[key]}: {path}. "
                    "Give each its own, for instance with {name} or {file}."
                )
            owners[key] = f"{name} ({place})"


def _shares(task: Task) -> Iterator[Task]:
    """Cut at fixed frames, so that lengthening a range keeps the work already done.

    A task that is bound to fail is cut too, or one machine's trouble would shift every shard.
    """
    if not task.arguments.frames or (_is_blend(task.arguments.mesh) and task.arguments.loop):
        yield replace(task, frames=task.arguments.frames)
        return
    for _, share in itertools.groupby(task.arguments.frames, lambda f: (f - 1) // FRAMES_PER_TASK):
        frames = list(share)
        yield replace(task, frames=range(frames[0], frames[-1] + 1))


def plan_tasks(
    jobs: Sequence[Job],
    *,
    trained: Path,
    extra_folders: Sequence[Path] = (),
    read_blend: BlendReader = needs_blender,
) -> list[Task]:
    """A mistake in the file raises. An input that is missing only fails its own tasks."""
    jobs = [checked(job) for job in jobs]
    trainings: dict[str, Training | str] = {}

    def training(job: Job) -> Training | str:
        if "exemplar" not in job.entries:
            return ""
        arguments = train_arguments(job, extra_folders)
        if (key := repr(arguments)) not in trainings:
            try:
                trainings[key] = plan_training(arguments, trained)
            except UserError as error:
                trainings[key] = str(error)
        return trainings[key]

    tasks = [t for job in jobs for t in _whole_tasks(job, training(job), extra_folders, read_blend)]
    _check_outputs([task for task in tasks if not task.problem], jobs)
    return [share for task in tasks for share in _shares(task)]
