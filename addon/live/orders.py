"""One frame of one texture: ordered on the main thread, drawn on any, and then shown.

Surfaces and volumes differ only here. Python cannot fill a Volume's grids, so their frames pass
through files in Blender's temporary folder.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...nca_engine.arrays import Floats, arrays_digest
from ...nca_engine.native.library import backend
from ...nca_engine.progress import Progress, part_of
from ...nca_engine.timeline.player import Player
from ...nca_engine.timeline.shot import shot_digest
from ...nca_engine.timeline.styles import shows_nothing
from ...nca_engine.volumes.voxels import write_voxels
from ...shader_nodes.material import expected_images
from ..materials.stand_ins import dismiss_stand_ins, has_stand_ins, show_in_stand_ins
from ..materials.surfaces import write_images
from ..materials.volumes import point_at
from ..properties.texture import TextureSettings
from .records import Shown, player_lock, record_of, records
from .surfaces import show_preview

_VOLUME_BYTES_KEPT = 2**29  # of frames that no object shows
_STEPS_TO_A_GLIMPSE = 16
_MAGENTA = {"albedo": np.array([[[1, 0, 1, 1]]], np.float32)}  # as for a missing texture


def shows_cycles(scene: bpy.types.Scene) -> bool:
    windows = () if bpy.app.background else bpy.context.window_manager.windows
    views = [a.spaces.active for w in windows for a in w.screen.areas if a.type == "VIEW_3D"]
    return scene.render.engine == "CYCLES" and any(v.shading.type == "RENDERED" for v in views)


def restore_previews() -> None:
    """Take the stand-ins of renders out of every material."""
    if dismiss_stand_ins():
        for record in records.values():
            record.rendered = None
            if record.shown and (record.shown.is_stand_in or not bpy.app.background):
                record.shown = None


@dataclass(frozen=True)
class Order:
    cells: Any
    player: Player
    frame: int
    size: int

    def steps_to_go(self) -> int:
        return (
            0 if shows_nothing(self.player.shot, self.frame) else self.player.steps_to(self.frame)
        )

    def draw(self, progress: Progress | None = None) -> Any:
        raise NotImplementedError

    def show(self, settings: TextureSettings, drawn: Any, *, is_stand_in: bool = False) -> None:
        raise NotImplementedError

    def advance(self, seconds: float) -> bool:
        """Work on the cells for about `seconds`, and say whether `draw` has no more steps to go."""
        with player_lock:
            return not self.steps_to_go() or self.player.advance(self.frame, seconds=seconds)

    def as_shown(self, settings: TextureSettings, *, is_stand_in: bool = False) -> Shown:
        holder, shot = settings.holder.session_uid if settings.holder else 0, self.player.shot
        last = 0 if shows_nothing(shot, self.frame) else shot.rests_after
        elapsed = int(min(max(self.frame - shot.start_frame, 0), last))
        spread = shot.spread.digest_at(self.frame) if shot.spread else ""
        return Shown(elapsed, self.size, is_stand_in, holder, spread)


class SurfaceOrder(Order):
    def draw(self, progress: Progress | None = None) -> dict[str, Floats]:
        with player_lock:
            picture = self.player.picture(self.frame, part_of(progress, 0, 2))
        return self.cells.live_images(picture, self.size, part_of(progress, 1, 2))

    def draw_glimpse(self, progress: Progress | None = None) -> dict[str, Floats]:
        """Before the cells have fully grown. Only for a size that will be replaced."""
        with player_lock:
            picture = self.player.glimpse(self.frame, _STEPS_TO_A_GLIMPSE)
        return self.cells.live_images(picture, self.size, progress)

    def show(self, settings: TextureSettings, pixels: Any, *, is_stand_in: bool = False) -> None:
        holder = settings.holder
        if holder.is_editable and set(pixels) - expected_images(holder):
            show_preview(settings, pixels)  # a graft or a morph has brought a new map
        elif is_stand_in:
            show_in_stand_ins(holder, pixels)
        else:
            if has_stand_ins(holder):
                restore_previews()
            write_images(holder, pixels)

    def show_in_render(self, settings: TextureSettings, pixels: Any) -> None:
        show_in_stand_ins(settings.holder, pixels)
        record_of(settings).rendered = self.as_shown(settings)


class VolumeOrder(Order):
    @cached_property
    def _path(self) -> Path:
        """Named after all that decides the voxels, so that no cache can show a stale file."""
        shot = self.player.shot
        frame = shot_digest(shot), shot.steps(self.frame), shot.travel(self.frame), backend()
        key = arrays_digest(frame, self.cells.digest, self.size)[:32]
        return Path(bpy.app.tempdir) / "living-volumes" / f"{key}.vdb"

    def steps_to_go(self) -> int:
        return 0 if self._path.is_file() else super().steps_to_go()

    def draw(self, progress: Progress | None = None) -> Path:
        if not self._path.is_file():
            with player_lock:
                snapshot = self.player.snapshot(self.frame, progress)
            write_voxels(self._path, self.cells.block(snapshot), self.cells.drawn_region, self.size)
        return self._path

    def show(self, settings: TextureSettings, path: Any, *, is_stand_in: bool = False) -> None:
        point_at(settings.id_data, str(path))
        _delete_old_frames(path.parent)

    def show_in_render(self, settings: TextureSettings, path: Any) -> None:
        self.show(settings, path)
        record_of(settings).shown = None


def order_for(
    settings: TextureSettings, cells: Any, player: Player, frame: int, *, for_render: bool = False
) -> Any:
    if settings.is_volume:
        own = settings.volume
        voxels = own.render_voxels if for_render else own.preview_voxels
        return VolumeOrder(cells, player, frame, voxels)
    return SurfaceOrder(cells, player, frame, settings.image_size(for_render=for_render))


def show_refusal(settings: TextureSettings) -> str:
    """A handler cannot stop a render, and no picture is better than another frame's."""
    if settings.is_volume:
        point_at(settings.id_data, "")
        record_of(settings).shown = None
        return "Rendered empty."
    show_in_stand_ins(settings.holder, _MAGENTA)
    record_of(settings).rendered = None
    return "Rendered in magenta."


def _delete_old_frames(folder: Path) -> None:
    shown, total = {Path(volume.filepath).name for volume in bpy.data.volumes}, 0
    with suppress(OSError):  # Windows keeps a file that Blender still has open
        files = [(p.stat(), p) for p in folder.glob("[!.]*.vdb") if p.name not in shown]
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            total += status.st_size
            if total > _VOLUME_BYTES_KEPT:
                path.unlink()
