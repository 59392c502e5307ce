"""What a living Volume fills, and the form in which the .blend keeps that."""

import io
import zipfile
from functools import lru_cache

import numpy as np
from bpy.types import Object

from ...nca_engine.errors import UserError
from ...nca_engine.meshes.mesh import Mesh
from ...nca_engine.model import Model
from ...nca_engine.placement.fillings import Filling
from ...nca_engine.volumes.region import Region
from .storage import digest, stored_bytes


def shape_bytes(mesh: Mesh) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, vertices=mesh.vertices, triangles=mesh.triangles)
    return buffer.getvalue()


@lru_cache(maxsize=8)
def _filled_region(shape: bytes, softness: float) -> Region:
    try:
        with np.load(io.BytesIO(shape), allow_pickle=False) as arrays:
            mesh = Mesh(arrays["vertices"], arrays["triangles"])
    except (zipfile.BadZipFile, EOFError, LookupError, OSError, TypeError, ValueError) as error:
        raise UserError(f"The volume's shape is damaged ({error}). Add it again.") from error
    return Region.filling(mesh, softness)


def shape_key(obj: Object) -> str:
    own = obj.nca.volume
    shape = (digest(own.stored_mesh), own.softness) if own.stored_mesh else own.size[:]
    return repr((shape, own.form))


def read_filling(obj: Object, model: Model) -> Filling:
    own = obj.nca.volume
    if own.stored_mesh:
        region = _filled_region(stored_bytes(own.stored_mesh), own.softness)
    else:
        region = Region.box(own.size[:])
    return Filling(model, region, obj.nca.scale or region.span, own.form.lower())
