"""Bake Animation: image sequences on disk, and a material that plays them without the add-on."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bpy.types import Object, Scene

from ...nca_engine.baking.packing import FileOptions, file_packings
from ...nca_engine.baking.painting import paint
from ...nca_engine.baking.settings import MAX_FRAME, check_size
from ...nca_engine.baking.writing import file_name, write_images
from ...nca_engine.errors import UserError
from ...nca_engine.files import ensure_writable
from ...nca_engine.native.library import backend
from ...nca_engine.timeline.ledger import Ledger
from ...nca_engine.timeline.sequence import Sequence
from ...nca_engine.timeline.shot import Shot, shot_digest
from ...nca_engine.timeline.snapshot import shot_maps
from ...shader_nodes.material import image_nodes, set_uv_map
from ..bake_folders import check_replaceable, object_folder, record_files
from ..dressing import use_images
from ..growing import settle, up_to_date
from ..images import sequence_file
from ..layouts import mesh_digest
from ..living import Living, living
from ..properties import quietly
from ..rest_mesh import check_editable, object_mode
from .playback import objects_by_uid
from .rendering import check_kernels
from .shots import shot_of
from .tracks import check_reach

_SECONDS_A_SLICE = 0.1


@dataclass(frozen=True)
class SequenceSettings:
    directory: Path
    frames: range
    size: int
    loop: bool

    def __post_init__(self) -> None:
        check_size(self.size)
        if not self.frames or self.frames.start < 0 or self.frames.stop > MAX_FRAME + 1:
            raise UserError(f"Set a frame range from first to last, within 0 to {MAX_FRAME:,}.")


@dataclass(frozen=True)
class _Plan:
    """Undo may happen between two frames of a bake, so the object is known by its session_uid."""

    uid: int
    living: Living
    shot: Shot
    folder: Path


def _names(shot: Shot, frames: range) -> list[str]:
    packings = file_packings(shot_maps(shot), FileOptions())
    return [file_name(packing.name, ".png", frame) for packing in packings for frame in frames]


def _plans(objects: list[Object], scene: Scene, settings: SequenceSettings) -> list[_Plan]:
    check_kernels(scene)
    last = settings.frames[-1] + (len(settings.frames) if settings.loop else 0)
    plans, readings = [], []
    with object_mode():
        for obj in objects:
            check_editable(obj)
            check_reach(obj, settings.frames[-1])
            found, fresh = up_to_date(obj, reread=True)
            shot, folder = shot_of(found, last), object_folder(settings.directory, obj)
            check_replaceable(folder, _names(shot, settings.frames))
            plans.append(_Plan(obj.session_uid, found, shot, folder))
            readings.append(fresh)
        for plan in plans:
            ensure_writable(plan.folder)
        for plan, fresh in zip(plans, readings, strict=True):
            settle(plan.living, fresh)
            record_files(plan.folder, _names(plan.shot, settings.frames))
    return plans


def _write(plan: _Plan, settings: SequenceSettings) -> Iterator[int]:
    """Yields how many frames are done, often enough to keep the interface alive."""
    loop = settings.frames if settings.loop else None
    sequence, mesh = Sequence(plan.shot, loop=loop), mesh_digest(plan.living.layout.mesh)
    ledger = Ledger(plan.folder, shot_digest(plan.shot), mesh, settings.size, loop, backend())
    packings = file_packings(shot_maps(plan.shot), FileOptions())
    for done, frame in enumerate(settings.frames):
        if ledger.files(frame):
            continue
        while not sequence.advance(frame, seconds=_SECONDS_A_SLICE):
            yield done
        images = paint(sequence.snapshot(frame), plan.living.texels(settings.size), packings)
        ledger.add(frame, write_images(plan.folder, images, frame).values())
        yield done + 1


def _play(obj: Object, plan: _Plan, settings: SequenceSettings) -> None:
    found, frames = living(obj), settings.frames
    names = [packing.name for packing in file_packings(shot_maps(plan.shot), FileOptions())]
    images = {n: sequence_file(n, plan.folder / file_name(n, ".png", frames[0])) for n in names}
    use_images(found, images, baked=True)
    if found.tiles:  # a sequence cannot have UDIM tiles, so each frame holds them all
        set_uv_map(obj.nca.material, obj.nca.uv_map, scale=found.uv_scale)
    for node in image_nodes(obj.nca.material).values():
        user = node.image_user
        user.frame_start, user.frame_duration = frames[0], len(frames)
        user.frame_offset, user.use_cyclic = frames[0] - 1, settings.loop
        user.use_auto_refresh = True
    with quietly():
        obj.nca.playback = False


def bake_sequences(
    objects: list[Object], scene: Scene, settings: SequenceSettings
) -> Iterator[float]:
    """Bake in slices, yielding the fraction done. Dropping the iterator cancels, and keeps the
    finished frames for the next try. Materials change only at the very end."""
    plans = _plans(objects, scene, settings)
    yield 0
    for index, plan in enumerate(plans):
        for done in _write(plan, settings):
            yield (index + done / len(settings.frames)) / len(plans)
    present = objects_by_uid()
    for plan in plans:
        if plan.uid in present and present[plan.uid].nca.is_living:
            _play(present[plan.uid], plan, settings)
