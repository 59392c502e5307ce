"""A Volume object's settings and stored data, as the engine takes them. No bpy data is held."""

import hashlib
import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from bpy.types import Object

from ...nca_engine.errors import UserError
from ...nca_engine.lattices.grid import CubeGrid
from ...nca_engine.meshes.mesh import Mesh
from ...nca_engine.timeline.shot import MAX_SPEED, Cue, Shot, shot_digest
from ...nca_engine.timeline.snapshot import Snapshot
from ...nca_engine.volumes.block import Block, block_grid, cells_a_metre
from ...nca_engine.volumes.region import Region
from ...nca_engine.volumes.voxels import write_voxels
from ..living import stored_model
from ..storage import digest, stored_bytes
from ..timeline.tracks import frames_to, histories

_grid = lru_cache(maxsize=4)(block_grid)


def mesh_bytes(mesh: Mesh) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, vertices=mesh.vertices, triangles=mesh.triangles)
    return buffer.getvalue()


@lru_cache(maxsize=8)
def filled_region(stored_mesh: bytes, softness: float) -> Region:
    try:
        with np.load(io.BytesIO(stored_mesh), allow_pickle=False) as arrays:
            mesh = Mesh(arrays["vertices"], arrays["triangles"])
    except (zipfile.BadZipFile, EOFError, LookupError, OSError, TypeError, ValueError) as error:
        raise UserError(f"The volume's shape is damaged ({error}). Add it again.") from error
    return Region.filling(mesh, softness)


@dataclass(frozen=True, eq=False)
class Subject:
    shot: Shot
    grid: CubeGrid
    region: Region
    scale: float
    shape_key: str  # says all that decides the region

    def key(self, *more: object) -> str:
        """Equal for two subjects only if all their frames are."""
        parts = (shot_digest(self.shot), self.scale, self.shape_key, more)
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

    def write(
        self,
        path: Path,
        picture: Snapshot,
        voxels: int,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        block = Block(self.shot.model, self.grid, picture, self.scale)
        write_voxels(path, block, self.region, voxels, progress)


def subject_of(obj: Object, last_frame: int) -> Subject:
    """Right up to `last_frame`. It does not depend on the current frame."""
    settings, own = obj.nca, obj.nca.volume
    model, start = stored_model(settings.stored_model), settings.start_frame
    if own.stored_mesh:
        region = filled_region(stored_bytes(own.stored_mesh), own.softness)
        shape_key = repr((digest(own.stored_mesh), own.softness))
    else:
        region, shape_key = Region.box(own.size[:]), repr(own.size[:])
    scale = settings.scale or region.span
    cells_a_metre(model, scale)  # refuses one that is out of range
    found = histories(obj, frames_to(obj, last_frame))
    cues = tuple(Cue(speed=min(max(speed, 0), MAX_SPEED)) for speed in found["nca.speed"])
    grid, grows = _grid(model), bool(found["nca.grow_from_seed"][0])
    shot = Shot(model, grid.lattice, settings.seed, cues, start, grows)
    return Subject(shot, grid, region, scale, shape_key)
