"""Finding out whether this graphics card draws previews rightly and quickly, on first use."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import bpy
import gpu
import numpy as np

from ...nca_engine.arrays import Floats
from ...nca_engine.drawing.pictures import Picture
from ...nca_engine.placement.surfaces import Placement
from ...nca_engine.presets import cache_folder
from ..materials.images import new_image, write_pixels
from .drawing import GpuFrame, prepared, read_texture

_SIZE = 256
_TOLERANCE = 1.01 / 255


@dataclass(frozen=True)
class Verdict:
    is_used: bool
    reason: str  # for the preferences
    writes_directly: bool = False


def marker() -> Path:
    """A file that is there during the trial, and so afterwards only if that crashed Blender."""
    return cache_folder() / "gpu-trial"


def _agree(ours: Mapping[str, Floats], wanted: Mapping[str, Floats]) -> bool:
    return all(np.abs(ours[name] - pixels).max() <= _TOLERANCE for name, pixels in wanted.items())


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _can_write(frame: GpuFrame, wanted: Mapping[str, Floats]) -> bool:
    """Blender makes an image's texture only to be read, so some drivers refuse."""
    images = {name: new_image(name) for name in wanted}
    try:
        for name, image in images.items():
            write_pixels(image, np.zeros_like(wanted[name]))
        frame.write_into(images)
        return _agree(
            {n: read_texture(gpu.texture.from_image(i)) for n, i in images.items()}, wanted
        )
    except Exception:  # the `gpu` module raises the base class
        return False
    finally:
        bpy.data.batch_remove(images.values())


def compared(frame: GpuFrame, picture: Picture, cells: Placement) -> Verdict:
    """Each side draws once before it is timed, to compile and to locate its texels."""
    wanted = cells.live_images(picture, frame.stock.size)
    if not _agree(frame.pixels(), wanted):
        return Verdict(False, "Its picture differed from the processor's.")
    is_direct = _can_write(frame, wanted)
    if _seconds(frame.pixels) >= _seconds(lambda: cells.live_images(picture, frame.stock.size)):
        return Verdict(False, "It was no faster than the processor.", is_direct)
    return Verdict(True, "It draws the previews during playback.", is_direct)


def _is_software() -> bool:
    return bool(gpu.platform.device_type_get() == "SOFTWARE")


def trial(picture: Picture, cells: Placement) -> Verdict | None:
    """None if this picture is not one that the card could draw."""
    if marker().exists():
        return Verdict(False, "Blender closed while trying it. To try again, switch it off and on.")
    if _is_software():
        return Verdict(False, "There is only a software renderer.")
    if (frame := prepared(picture, cells, _SIZE, None)) is None:
        return None
    try:
        marker().parent.mkdir(parents=True, exist_ok=True)
        marker().touch()
        return compared(frame, picture, cells)
    except Exception as error:  # likewise
        return Verdict(False, f"It failed: {error}")
    finally:
        with suppress(OSError):
            marker().unlink()
