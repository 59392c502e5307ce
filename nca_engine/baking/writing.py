"""Naming and writing a bake's images."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..files import replacing
from ..images.exr import exr_bytes
from ..images.png import png_pieces

_STRIP_BYTES = 1 << 24


def file_name(name: str, suffix: str, frame: int | None = None, tile: int | None = None) -> str:
    """`albedo.png`; `albedo_0001.png` in a sequence; `albedo.1001.png` for a UDIM tile."""
    return name + ("" if frame is None else f"_{frame:04}") + (f".{tile}" if tile else "") + suffix


def encoded(image: Floats) -> Iterator[bytes]:
    """The successive pieces of an image's file: EXR for floats, else PNG."""
    if image.dtype.kind == "f":
        yield exr_bytes(image, half=image.dtype == np.float16)
        return
    step = max(_STRIP_BYTES // image[0].nbytes, 1)
    strips = (image[start : start + step] for start in range(0, len(image), step))
    yield from png_pieces(strips, len(image))


def stage_images(
    stack: ExitStack,
    folder: Path,
    images: Mapping[str, Floats],
    frame: int | None = None,
    tile: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, tuple[Path, Path]]:
    """Write temporary files that take their names as `stack` closes: {name: (final, temporary)}."""
    paths = {}
    for index, (name, image) in enumerate(images.items()):
        path = folder / file_name(name, ".exr" if image.dtype.kind == "f" else ".png", frame, tile)
        paths[name] = path, stack.enter_context(replacing(path))
        with paths[name][1].open("wb") as file:
            for piece in encoded(image):
                file.write(piece)
                if progress:
                    progress(index / len(images))
    return paths


def write_images(
    folder: Path,
    images: Mapping[str, Floats],
    frame: int | None = None,
    tile: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Path]:
    """Write each image under its name. No file is replaced until all are written."""
    with ExitStack() as stack:
        staged = stage_images(stack, folder, images, frame, tile, progress)
    return {name: path for name, (path, _) in staged.items()}
