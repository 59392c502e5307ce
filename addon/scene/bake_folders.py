"""Which folder a texture may bake to without changing what another file or object shows.

Each folder lists the .blend files that use it, by paths that hold when the project is moved.
"""

import itertools
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import bpy
from bpy.types import Image, Volume

from ...nca_engine.baking.record import has_record
from ...nca_engine.errors import UserError
from ...nca_engine.files import write_bytes
from ...shader_nodes.material import material_images
from .paths import MATERIAL_FOLDER, plain_name
from .roster import Key, textures_by_key
from .stacks import LIVE, stacks_of

_USERS = ".living-textures-users"

Shown = dict[Key, set[Path]]
"""The folders whose files each texture shows."""


def _folders_of(blocks: Iterable[Image | Volume]) -> set[Path]:
    paths = (
        bpy.path.abspath(each.filepath, library=each.library) for each in blocks if each.filepath
    )
    folders = (Path(os.path.realpath(path)).parent for path in paths)
    return {each.parent if each.name == MATERIAL_FOLDER else each for each in folders}


def shown_folders() -> Shown:
    """It asks the disk about every baked image, so one bake calls it once for all its textures."""
    shown = {
        key: _folders_of(
            [each.id_data.data] if each.is_volume else material_images(each.material).values()
        )
        for key, each in textures_by_key().items()
        if each.baked and not each.is_layer
    }
    for stack in (each for obj in bpy.data.objects if obj.nca.layers for each in stacks_of(obj)):
        if stack.material and LIVE in stack.material:
            shown[stack.key] = _folders_of(material_images(stack.material).values())
    return shown


def worn_folders() -> Shown:
    """The folders that objects show through our images. An export copy has no texture to ask."""
    worn = {slot.material for obj in bpy.data.objects for slot in obj.material_slots}
    return {
        (each.session_uid, ""): _folders_of(material_images(each).values())
        for each in worn
        if each and each.node_tree
    }


def _users(folder: Path) -> list[Path] | None:
    """None where nobody has said, as in a folder of version 0.1."""
    try:
        lines = (folder / _USERS).read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return None
    return [Path(os.path.realpath(folder / line)) for line in lines]


def claim(folder: Path, blends: Iterable[str]) -> None:
    """List these .blend files as users. One that is not saved yet is listed once it is."""
    folder, lines = Path(os.path.realpath(folder)), set()
    users = [*(_users(folder) or ()), *(Path(os.path.realpath(b)) for b in blends if b)]
    for user in users:
        with suppress(ValueError):  # on another Windows drive it keeps its whole path
            user = Path(os.path.relpath(user, folder))
        lines.add(user.as_posix())
    write_bytes(folder / _USERS, "\n".join(sorted(lines)).encode("utf-8", "surrogateescape"))


def claim_shown_folders(*blends: str) -> None:
    """After Save As, the old file and the new both show the same bakes."""
    for folder in set().union(*shown_folders().values()):
        if has_record(folder):
            with suppress(UserError):  # nobody can bake over a folder that is read-only
                claim(folder, blends)


def _is_free(folder: Path, key: Key | None, shown: Shown) -> bool:
    folder, users = Path(os.path.realpath(folder)), _users(folder)
    if any(folder in folders for other, folders in shown.items() if other != key):
        return False
    this = Path(os.path.realpath(bpy.data.filepath)) if bpy.data.filepath else None
    others = [user for user in users or () if not (this and user.exists() and user.samefile(this))]
    if any(user.exists() for user in others):
        return False
    if users is not None and (not others or len(others) < len(users)):
        return True
    # Its user is unknown or renamed, and may still play the files that cannot be packed.
    is_shown = key is not None and folder in shown.get(key, ())
    plays = has_record(folder) and any([*folder.glob("*.vdb"), *folder.glob("albedo_[0-9]*")])
    return is_shown or not plays


def free_folder(wanted: Path, key: Key | None, shown: Shown) -> Path:
    """`wanted`, or else a folder beside it with the name of this .blend added."""
    blend = plain_name(Path(bpy.data.filepath).stem)
    marks = itertools.chain([blend], (f"{blend} {number}" for number in itertools.count(2)))
    others = (wanted.with_name(f"{wanted.name} ({mark})") for mark in marks)
    return next(each for each in itertools.chain([wanted], others) if _is_free(each, key, shown))
