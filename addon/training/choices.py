"""The exemplars that the user has chosen, read and described before any training starts."""

from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ...nca_engine.errors import UserError
from ...nca_engine.exemplars.exemplar import Exemplar
from ...nca_engine.exemplars.fit import PoorFit, poor_fit
from ...nca_engine.exemplars.options import ReadOptions
from ...nca_engine.exemplars.reading import exemplar_from_pixels, read_exemplar
from ...nca_engine.exemplars.survey import survey_exemplar
from ...nca_engine.images.png import png_bytes, quantised
from ...nca_engine.images.raster import Crop
from ...nca_engine.images.resampling import shrunk
from ..library.icons import set_picture
from ..materials.images import read_pixels

_THUMBNAIL_SIZE = 256


@dataclass(frozen=True)
class Source:
    path: Path | None = None
    image: str = ""  # or the name of an image in Blender
    set_name: str = ""
    crop: Crop | None = None


@dataclass(frozen=True)
class Choice:
    source: Source
    exemplar: Exemplar
    files: dict[str, str]  # map: where it comes from
    ignored: dict[str, str]  # file: why
    poor_fit: PoorFit | None
    icon: int

    @property
    def is_photo(self) -> bool:
        return len(self.files) == 1


def image_source(name: str) -> Source:
    """An image that is as its file has it is read from there, with the rest of its set."""
    image = bpy.data.images.get(name)
    if image and image.source == "FILE" and not (image.packed_file or image.is_dirty):
        return Source(Path(bpy.path.abspath(image.filepath, library=image.library)))
    return Source(image=name)


def _from_blender(name: str, options: ReadOptions) -> Exemplar:
    image = bpy.data.images.get(name)
    if image is None or 0 in tuple(image.size):
        raise UserError(f"The image {name} is gone or has no pixels. Choose another.")
    linear = image.is_float and not image.colorspace_settings.is_data
    return exemplar_from_pixels(Path(name).stem, read_pixels(image), options, linear=linear)


def read_choice(source: Source) -> Choice:
    settings = bpy.context.window_manager.nca_training
    options = ReadOptions(
        normals=settings.normals,
        flatten_lighting=settings.flatten_lighting,
        invert_height=settings.invert_height,
        crop=source.crop,
        set_name=source.set_name,
    )
    if source.path:
        survey = survey_exemplar(source.path, options)
        exemplar = read_exemplar(source.path, options)
        files, ignored = {name: str(file) for name, file in survey.maps.items()}, survey.ignored
    else:
        exemplar = _from_blender(source.image, options)
        files, ignored = {"albedo": source.image}, {}
    shown = [exemplar.maps[name] for name in ("albedo", "opacity") if name in exemplar.maps]
    picture = png_bytes(quantised(shrunk(np.dstack(shown), _THUMBNAIL_SIZE)))
    icon = set_picture(repr(source), picture)
    return Choice(source, exemplar, files, ignored, poor_fit(exemplar, within=source.crop), icon)
