"""Which folder a texture may bake to without changing what another file or object shows.

Each folder lists the .blend files that use it, by paths that hold when the project is moved.
"""

import itertools
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import bpy

from ...nca_engine.errors import UserError
from ...nca_engine.files import write_bytes
from ...shader_nodes.material import material_images
from ..properties.texture import TextureSettings
from .paths import MATERIAL_FOLDER, plain_name

_USERS = ".living-textures-users"
_RECORDS = (".living-textures-record", ".living-textures-files")


def _shown_folders(settings: TextureSettings) -> set[Path]:
    if not settings.baked:
        return set()
    images = material_images(settings.material).values() if settings.material else ()
    blocks = [settings.id_data.data] if settings.is_volume else images
    paths = (
        bpy.path.abspath(each.filepath, library=each.library) for each in blocks if each.filepath
    )
    folders = (Path(os.path.realpath(path)).parent for path in paths)
    return {each.parent if each.name == MATERIAL_FOLDER else each for each in folders}


def _textures() -> Iterator[TextureSettings]:
    return (settings for obj in bpy.data.objects for settings in obj.nca.textures)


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
    for folder in set().union(*map(_shown_folders, _textures())):
        if any((folder / name).exists() for name in _RECORDS):
            with suppress(UserError):  # nobody can bake over a folder that is read-only
                claim(folder, blends)


def _is_free(folder: Path, settings: TextureSettings | None) -> bool:
    folder, users = Path(os.path.realpath(folder)), _users(folder)
    if any(folder in _shown_folders(other) for other in _textures() if other != settings):
        return False
    this = Path(os.path.realpath(bpy.data.filepath)) if bpy.data.filepath else None
    others = [user for user in users or () if not (this and user.exists() and user.samefile(this))]
    if any(user.exists() for user in others):
        return False
    if users is not None and (not others or len(others) < len(users)):
        return True
    # Its user is unknown or renamed, and may still play the files that cannot be packed.
    is_shown = settings is not None and folder in _shown_folders(settings)
    is_baked = any((folder / name).exists() for name in _RECORDS)
    plays = is_baked and any([*folder.glob("*.vdb"), *folder.glob("albedo_[0-9]*")])
    return is_shown or not plays


def free_folder(wanted: Path, settings: TextureSettings | None) -> Path:
    """`wanted`, or else a folder beside it with the name of this .blend added."""
    blend = plain_name(Path(bpy.data.filepath).stem)
    marks = itertools.chain([blend], (f"{blend} {number}" for number in itertools.count(2)))
    others = (wanted.with_name(f"{wanted.name} ({mark})") for mark in marks)
    return next(each for each in itertools.chain([wanted], others) if _is_free(each, settings))
