"""Pointing each living Volume at a file of its frame.

Python cannot fill a Volume's grids, so frames pass through files in Blender's temporary folder. A
file is named after all that decides its voxels, so that no cache in Blender can show a stale one.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import bpy
from bpy.types import Object, Scene

from ...nca_engine.errors import UserError
from ...nca_engine.native.library import backend
from ...nca_engine.timeline.player import Player
from ...shader_nodes.volume import set_volume_look
from ..timeline.handlers import wake
from ..timeline.main_thread import on_main_thread
from ..timeline.playback import objects_by_uid, player_lock
from ..timeline.rendering import check_kernels
from ..timeline.roster import notices, playing_volumes
from ..timeline.tracks import check_reach, track_warning
from ..timeline.viewport import tell
from .subjects import Subject, subject_of

_BYTES_KEPT = 2**29  # of frames that no object shows
_CHECKPOINT_BYTES = 2**28
_SECONDS_TO_WAIT = 1.0

_players: dict[int, Player] = {}  # by the object's session_uid


@dataclass(frozen=True)
class _Order:
    uid: int
    subject: Subject
    frame: int
    voxels: int
    path: Path


def _folder() -> Path:
    return Path(bpy.app.tempdir) / "living-volumes"


def _order(obj: Object, scene: Scene, voxels: int) -> _Order:
    frame = scene.frame_current
    check_reach(obj, frame)
    subject = subject_of(obj, max(frame, scene.frame_end))
    key = subject.key(subject.shot.steps(frame), voxels, backend())
    return _Order(obj.session_uid, subject, frame, voxels, _folder() / f"{key}.vdb")


def _produce(order: _Order, seconds: float = float("inf")) -> bool:
    """Make sure that the order's file is there, unless its cells take longer than `seconds`."""
    if order.path.is_file():
        return True
    shot = order.subject.shot
    with player_lock:
        player = _players.setdefault(order.uid, Player(shot, memory=_CHECKPOINT_BYTES))
        player.update(shot)
        if not player.advance(order.frame, seconds=seconds):
            return False
        picture = player.snapshot(order.frame)
    order.subject.write(order.path, picture, order.voxels)
    return True


def _tidy() -> None:
    """Drop the players of objects that are gone, and the oldest files."""
    for uid in set(_players) - set(objects_by_uid()):
        del _players[uid]
    shown, total = {Path(volume.filepath).name for volume in bpy.data.volumes}, 0
    with suppress(OSError):  # Windows keeps a file that Blender still has open
        files = [(p.stat(), p) for p in _folder().glob("[!.]*.vdb") if p.name not in shown]
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            total += status.st_size
            if total > _BYTES_KEPT:
                path.unlink()


def own_data(obj: Object) -> bpy.types.Volume:
    """A linked duplicate has settings of its own, so it cannot share its grids."""
    if obj.data.users > 1 + obj.data.use_fake_user and obj.is_editable:
        obj.data = obj.data.copy()
    return obj.data


def _point_at(obj: Object, path: str) -> None:
    if obj.data.filepath != path:
        data = own_data(obj)
        data.is_sequence, data.filepath = False, path


def update_look(obj: Object) -> None:
    """A duplicate first gets a material of its own."""
    settings = obj.nca.volume
    material = settings.material
    if material is None:
        return
    if any(other != obj and other.nca.volume.material == material for other in bpy.data.objects):
        slots, settings.material = own_data(obj).materials, material.copy()
        for index in [index for index, held in enumerate(slots) if held == material]:
            slots[index] = settings.material
    set_volume_look(settings.material, density=settings.density, glow=settings.glow)


def show(obj: Object, scene: Scene | None = None) -> None:
    """Show the present settings and frame in the viewport, in the place of any bake."""
    order = _order(obj, scene or bpy.context.scene, obj.nca.volume.preview_voxels)
    must_wait = bpy.app.background or not obj.nca.playback or not obj.data.filepath
    if not _produce(order, float("inf") if must_wait else _SECONDS_TO_WAIT):
        wake()
        return
    _point_at(obj, str(order.path))
    if obj.nca.baked or obj.nca.problem:
        obj.nca.baked, obj.nca.problem = False, ""
    notices.pop(order.uid, None)
    _tidy()


def show_volumes(scene: Scene) -> None:
    for obj in playing_volumes(scene):
        try:
            show(obj, scene)
        except UserError as error:
            tell(obj, str(error))


def _refuse(uid: int, error: UserError) -> None:
    """A handler cannot stop a render, and no picture is better than another frame's."""
    if obj := objects_by_uid().get(uid):
        tell(obj, f"Rendered empty. {error}")
        _point_at(obj, "")


def _render_orders(scene: Scene) -> list[_Order]:
    orders = []
    for obj in playing_volumes(scene):
        try:
            check_kernels(scene)
            orders.append(_order(obj, scene, obj.nca.volume.render_voxels))
        except UserError as error:
            _refuse(obj.session_uid, error)
        else:
            if warning := track_warning(obj, scene):
                tell(obj, warning)
    return orders


def _deliver(order: _Order) -> None:
    obj = objects_by_uid().get(order.uid)  # the user may have deleted or baked it meanwhile
    if obj and not obj.nca.baked:
        _point_at(obj, str(order.path))
    _tidy()


def draw_volumes_for_render(scene: Scene) -> None:
    """Blender's data is read and written on the main thread. The rest runs on the render's."""
    for order in on_main_thread(partial(_render_orders, scene)):
        try:
            _produce(order)
        except UserError as error:
            on_main_thread(partial(_refuse, order.uid, error))
        else:
            on_main_thread(partial(_deliver, order))
