"""Keeping bytes inside the .blend.

Each piece is a hidden datablock that never changes and is known by its digest. Objects point to
it, so Blender itself shares it between duplicates, appends it with them, restores it on undo and
drops it when the last of them is gone. None of that needs the add-on to be enabled.
"""

from functools import lru_cache
from typing import Any

import bpy
from bpy.types import NodeTree, PropertyGroup

from ...nca_engine.errors import UserError

_VERSION = 1


def store(label: str, data: bytes) -> NodeTree:
    import hashlib

    key = hashlib.sha256(data).hexdigest()
    for block in bpy.data.node_groups:
        if block.get("nca_digest") == key and block.library is None:
            return block
    # Blender's menus leave out names that start with a dot.
    block = bpy.data.node_groups.new(f".Living Textures {label}", "ShaderNodeTree")
    block["nca_version"], block["nca_digest"], block["nca_data"] = _VERSION, key, data
    return block


def digest(block: NodeTree) -> str:
    return str(block.get("nca_digest", ""))


def stored_bytes(block: NodeTree) -> bytes:
    if block.get("nca_version", 0) > _VERSION:
        raise UserError("This file was saved by a newer Living Textures. Update the add-on.")
    data = block.get("nca_data")
    if not isinstance(data, bytes):
        raise UserError("The living texture's data is missing from this file. Apply it again.")
    return data


def discard(block: NodeTree | None) -> None:
    """Free a piece now, unless something still points to it."""
    if block is not None and block.users == 0:
        bpy.data.node_groups.remove(block)


def replace_stored(group: PropertyGroup, name: str, block: NodeTree | None) -> None:
    old = getattr(group, name)
    setattr(group, name, block)
    discard(old)


def store_arrays(label: str, **arrays: Any) -> NodeTree:
    import io

    import numpy as np

    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return store(label, buffer.getvalue())


@lru_cache(maxsize=16)
def _unpacked(_digest: str) -> dict[str, Any]:
    return {}


def stored_arrays(block: NodeTree) -> dict[str, Any]:
    """What `store_arrays` was given. Do not write to them."""
    import io
    import zipfile
    import zlib

    import numpy as np

    if not (arrays := _unpacked(digest(block))):
        try:
            with np.load(io.BytesIO(stored_bytes(block)), allow_pickle=False) as file:
                arrays.update({name: file[name] for name in file.files})
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError) as error:
            raise UserError("A layer's data is damaged. Remove it, and add it again.") from error
    return arrays
