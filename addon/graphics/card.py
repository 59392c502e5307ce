"""What is known of the graphics card since Blender started. Nothing heavy is imported yet."""

import sys
from contextlib import suppress
from typing import TYPE_CHECKING

import bpy

from ..properties.preferences import preferences

if TYPE_CHECKING:
    from .trial import Verdict

verdict: "Verdict | None" = None


def is_untried() -> bool:
    return verdict is None and not bpy.app.background and preferences().use_gpu_preview


def is_used() -> bool:
    return bool(verdict and verdict.is_used and preferences().use_gpu_preview)


def try_again(_preferences: object) -> None:
    from .trial import marker

    global verdict
    verdict = None
    with suppress(OSError):
        marker().unlink()


def release() -> None:
    if drawing := sys.modules.get(f"{__package__}.drawing"):
        drawing.forget_programs()
