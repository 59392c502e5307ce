"""Where other objects and the sky are, as a texture's cells see them at its start frame."""

import numpy as np
from bpy.types import Object
from mathutils import Matrix, Vector

from ...nca_engine.arrays import Floats
from ...nca_engine.errors import UserError
from ..properties.texture import TextureSettings
from .motion import is_readable, world_matrices
from .rest_mesh import RestMesh


def _from_world(settings: TextureSettings, rest: RestMesh) -> Matrix:
    world = world_matrices(settings.id_data, [settings.start_frame])[0]
    return Matrix(rest.matrix.tolist()) @ settings.axes_at_apply @ world.inverted_safe()


def into_mesh(settings: TextureSettings, rest: RestMesh, other: Object) -> Floats:
    """From the axes of `other` to those of the rest mesh, (4, 4)."""
    [matrix] = world_matrices(other, [settings.start_frame])
    return np.array(_from_world(settings, rest) @ matrix, np.float64)  # Blender 5 gives float32


def up_of(settings: TextureSettings, rest: RestMesh) -> tuple[float, float, float]:
    """An object that more than keyframes move keeps the up that it had when it got its cells."""
    if not is_readable(settings.id_data):
        return 0, 0, 1
    to_world = _from_world(settings, rest).to_3x3().inverted_safe()
    x, y, z = (round(part, 4) + 0.0 for part in Vector(to_world[2]).normalized())
    return x, y, z


def direction_in_mesh(settings: TextureSettings, rest: RestMesh, way: Vector) -> list[float]:
    """A direction of the world's, with the same proviso."""
    way = _from_world(settings, rest).to_3x3() @ way if is_readable(settings.id_data) else way
    return [round(part, 4) + 0.0 for part in way.normalized()]


def check_present(obj: Object, role: str) -> None:
    """Deleting an object only takes it out of the scene while a setting still points to it."""
    if not obj.users_collection:
        raise UserError(f"{role}, {obj.name}, has been deleted. Choose another.")
