"""Baking living Volumes to .vdb files that render without the add-on."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bpy.types import Object, Scene

from ...nca_engine.files import ensure_writable
from ...nca_engine.native.library import backend
from ...nca_engine.timeline.ledger import Ledger
from ...nca_engine.timeline.sequence import Sequence
from ...nca_engine.volumes.bake import volume_file_name
from ...nca_engine.volumes.region import check_voxels
from ..bake_folders import check_replaceable, object_folder, record_files
from ..paths import stored_path
from ..properties import quietly
from ..rest_mesh import check_editable
from ..timeline.playback import objects_by_uid
from ..timeline.rendering import check_kernels
from ..timeline.tracks import check_reach
from .showing import own_data
from .subjects import Subject, subject_of

_SECONDS_A_SLICE = 0.1


@dataclass(frozen=True)
class VolumeBake:
    directory: Path
    frames: range | None = None  # None for a still of the current frame
    loop: bool = False
    voxels: int | None = None  # None for each object's own render resolution


@dataclass(frozen=True)
class _Plan:
    """Undo may happen between two frames of a bake, so the object is known by its session_uid."""

    uid: int
    subject: Subject
    voxels: int
    folder: Path
    names: dict[int, str]  # by frame


def _plan(obj: Object, scene: Scene, bake: VolumeBake) -> _Plan:
    check_editable(obj)
    voxels = bake.voxels or obj.nca.volume.render_voxels
    check_voxels(voxels)
    frames = bake.frames or [scene.frame_current]
    check_reach(obj, frames[-1])
    names = {frame: volume_file_name(frame if bake.frames else None) for frame in frames}
    folder = object_folder(bake.directory, obj)
    check_replaceable(folder, names.values())
    subject = subject_of(obj, frames[-1] + len(frames) * bake.loop)
    return _Plan(obj.session_uid, subject, voxels, folder, names)


def _write(plan: _Plan, bake: VolumeBake) -> Iterator[int]:
    """Yields how many frames are done, often enough to keep the interface alive."""
    loop = bake.frames if bake.loop else None
    sequence = Sequence(plan.subject.shot, loop=loop)
    ledger = Ledger(plan.folder, plan.subject.key(plan.voxels, loop, backend()))
    for done, (frame, name) in enumerate(plan.names.items()):
        if bake.frames and ledger.files(frame):
            continue
        while not sequence.advance(frame, seconds=_SECONDS_A_SLICE):
            yield done
        plan.subject.write(plan.folder / name, sequence.snapshot(frame), plan.voxels)
        if bake.frames:
            ledger.add(frame, [plan.folder / name])
        yield done + 1


def _play(obj: Object, plan: _Plan, bake: VolumeBake) -> None:
    data, first = own_data(obj), min(plan.names)
    path = stored_path(plan.folder / plan.names[first])
    data.filepath, data.is_sequence = path, bake.frames is not None
    data.frame_start, data.frame_duration, data.frame_offset = first, len(plan.names), first - 1
    data.sequence_mode = "REPEAT" if bake.loop else "EXTEND"
    with quietly():
        obj.nca.baked, obj.nca.playback, obj.nca.problem = True, False, ""


def bake_volumes(objects: list[Object], scene: Scene, bake: VolumeBake) -> Iterator[float]:
    """Bake in slices, yielding the fraction done. Dropping the iterator cancels, and keeps the
    finished frames for the next try. The objects change only at the very end."""
    if not objects:
        return
    if bake.frames:
        check_kernels(scene)
    plans = [_plan(obj, scene, bake) for obj in objects]
    for plan in plans:
        ensure_writable(plan.folder)
        record_files(plan.folder, plan.names.values())
    yield 0
    for index, plan in enumerate(plans):
        for done in _write(plan, bake):
            yield (index + done / len(plan.names)) / len(plans)
    present = objects_by_uid()
    for plan in plans:
        if plan.uid in present:
            _play(present[plan.uid], plan, bake)
