"""One piece of work, and doing it. Tasks and outcomes travel between processes."""

import json
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote

from ..baking.bake import bake
from ..errors import UserError
from ..layer import layer_plan
from ..meshes.loading import load_mesh
from ..meshes.mesh import Mesh
from ..native import library
from ..options.baking import BakeRequest, model_from, settings_from
from ..options.flags import digested, request_from
from ..options.layers import layer_from
from ..threads import set_threads
from ..timeline.exactness import check_exact
from .receipts import Receipt, fingerprint
from .stored_models import Training

_ALWAYS_IN_THE_FINGERPRINT = """depth direction directx extra_folders frame genome grid grow loop
mesh_reader no_glb orm own_vertices scale seed size slice speed""".split()  # noqa: SIM905
_NOT_IN_THE_FINGERPRINT = ("model", "mesh", "output", "threads", "allow_numpy", "frames")


@dataclass(frozen=True, eq=False)
class Task:
    job: int  # from 1
    name: str
    arguments: BakeRequest  # with absolute paths and the job's whole range
    frames: range | None = None  # this task's share of that range
    training: Training | None = None  # what makes its model
    problem: str = ""  # why it is already known to fail
    # For a .blend: each object's folder, the keys that replace its settings, and linked files.
    objects: dict[str, Path] = field(default_factory=dict)
    given: tuple[str, ...] = ()
    linked: tuple[Path, ...] = ()

    @property
    def output(self) -> Path:
        return Path(self.arguments.output)

    @property
    def is_first(self) -> bool:
        """Whether it writes what a sequence has only once, such as mesh.glb."""
        whole = self.arguments.frames
        return self.frames is None or whole is None or self.frames.start == whole.start

    @property
    def span(self) -> str:
        return f"{self.frames[0]}-{self.frames[-1]}" if self.frames else ""


@dataclass(frozen=True)
class Outcome:
    status: str  # "done", "skipped", "failed", or in a dry run "planned"
    error: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def failed(cls, error: str) -> "Outcome":
        return cls("failed", error)


def _buffer_files(mesh: Path) -> list[Path]:
    """A .gltf keeps its vertices in other files."""
    if mesh.suffix.lower() != ".gltf":
        return []
    try:
        uris = [buffer["uri"] for buffer in json.loads(mesh.read_bytes())["buffers"]]
        return [mesh.parent / unquote(uri) for uri in uris if not uri.startswith("data:")]
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return []  # loading the mesh will say what is wrong with it


def receipt_for(task: Task) -> Receipt:
    arguments = request_from(BakeRequest, task.arguments)
    options = digested(arguments, _ALWAYS_IN_THE_FINGERPRINT, _NOT_IN_THE_FINGERPRINT)
    loop = arguments.frames if arguments.loop else None
    share = (task.frames, task.is_first, loop, [*task.objects], task.given)
    files = [Path(arguments.model)] if arguments.model else []
    if arguments.mesh:
        files += [arguments.mesh, *_buffer_files(arguments.mesh), *task.linked]
    files += [file for layer in arguments.layers for file in layer.files]
    inputs = fingerprint((sorted(options.items()), share, library.backend()), files)
    part = [arguments.mesh.name] if arguments.mesh and task.objects else ["bake"]
    return Receipt(task.output, ".".join([*part, task.span] if task.frames else part), inputs)


def bake_task(
    task: Task, receipt: Receipt, read_mesh: Callable[[Path], Mesh] = load_mesh
) -> Iterable[str]:
    """Bake a mesh file or a tile, and return notes for the user."""
    arguments, model, first = task.arguments, model_from(task.arguments), task.is_first
    if arguments.look == "scan" and task.training and not model.scan:
        model = task.training.with_scan(model)
    whole = settings_from(arguments, model)
    settings = replace(whole, frames=task.frames, glb=whole.glb and first, preview=first)
    mesh = read_mesh(arguments.mesh) if arguments.mesh else None
    asked = (replace(layer_from(each, read_mesh), fps=whole.fps) for each in arguments.layers)
    layers = [layer_plan(each, mesh) for each in asked]
    with receipt.staging() as staged:
        baked = bake(model, mesh, staged, settings, layers=layers)
        moved = receipt.deliver({f: task.output / f.relative_to(staged) for f in baked.files})
    return (*(baked.notes if first else ()), *moved)


def run_task(
    task: Task,
    work: Callable[[Task, Receipt], Iterable[str]] = bake_task,
    *,
    threads: int | None = None,
) -> Outcome:
    """Do the task unless it is finished. Whatever goes wrong becomes the outcome."""
    try:
        if not task.arguments.allow_numpy:
            check_exact("pass --allow-numpy")
        set_threads(task.arguments.threads or threads)
        receipt = receipt_for(task)
        receipt.sweep()
        if receipt.holds():
            return Outcome("skipped")
        return Outcome("done", notes=tuple(work(task, receipt)))
    except Exception as error:
        return Outcome.failed(explanation(error))


def foreseen(task: Task) -> Outcome:
    """What a run would do with the task. Nothing is written."""
    try:
        return Outcome("skipped" if receipt_for(task).holds() else "planned")
    except UserError:  # its model is still to be trained
        return Outcome("planned")


def explanation(error: Exception) -> str:
    if isinstance(error, UserError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}. Check the folder's permissions and free space, and run the batch again."
    if isinstance(error, MemoryError):
        return "Memory ran out. Use fewer --workers or a smaller size."
    return "This is a bug in Living Textures:\n" + "".join(traceback.format_exception(error))
