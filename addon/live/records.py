"""Each texture's record at run time. None of it is saved, and none holds Blender's data."""

import sys
import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from ..properties.texture import TextureSettings
from ..scene.roster import Key, textures_by_key

if TYPE_CHECKING:
    from ...nca_engine.placement.fillings import Filling
    from ...nca_engine.timeline.player import Player
    from ..scene.cells import Cells

player_lock = threading.RLock()
"""Held while any record's player is used, since renders and bakes have threads of their own."""


class Shown(NamedTuple):
    elapsed: int  # frames since the start frame
    size: int
    is_stand_in: bool
    material: int  # the session_uid of the material that shows it
    spread: str = ""  # how a layer lies


@dataclass
class LiveRecord:
    cells: "Cells | Filling | None" = None
    source: tuple[Any, ...] = ()  # the stored data that `cells` were unfolded from
    player: "Player | None" = None
    read_to: int | None = None  # the player's shot is known to be right up to this frame
    shown: Shown | None = None
    rendered: Shown | None = None  # what the stand-ins of the present render show
    shape: str | None = None  # the mesh's digest when it was last followed
    pattern: tuple[Any, ...] | None = None  # the settings last drawn; undo brings back no pixels
    jump: int = 0  # the steps that a long jump in time had to go at first
    notice: str = ""  # why the texture does not show its frame
    is_packed_rough: bool = False  # its files are a coarse first picture, which FBX would embed
    stock: Any = None  # what the graphics card keeps of it


records: dict[Key, LiveRecord] = {}


def record_of(settings: TextureSettings) -> LiveRecord:
    return records.setdefault(settings.key, LiveRecord())


def tell(settings: TextureSettings, message: str) -> None:
    """Show a message in the panel and the console, where there is no operator to report it."""
    record = record_of(settings)
    if record.notice != message:
        print(f"Living Textures: {settings.id_data.name}: {message}", file=sys.stderr)
    record.notice = message


def drop_unused_records() -> None:
    """Free the cells and checkpoints of textures that are gone or no longer living."""
    for key in records.keys() - textures_by_key().keys():
        del records[key]
