"""The exemplars that the user has chosen, read and described before any training starts."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ...nca_engine.errors import UserError
from ...nca_engine.exemplars.exemplar import Exemplar
from ...nca_engine.exemplars.fit import PoorFit, poor_fit
from ...nca_engine.exemplars.options import BRIGHT, WORKING_SIZE, ReadOptions
from ...nca_engine.exemplars.reading import exemplar_from_pixels, read_exemplar
from ...nca_engine.exemplars.survey import survey_exemplar
from ...nca_engine.images.png import png_bytes, quantised
from ...nca_engine.images.raster import Crop, check_size
from ...nca_engine.images.reading import is_image_name
from ...nca_engine.images.resampling import shrunk
from ..library.icons import set_picture
from ..materials.images import read_pixels
from ..scene.paths import user_path

_THUMBNAIL_SIZE = 256


@dataclass(frozen=True)
class Source:
    path: Path | None = None
    image: str = ""  # the name of an image in Blender, whose pixels serve where no file does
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
    options: ReadOptions

    @property
    def is_photo(self) -> bool:
        return len(self.files) == 1

    def exemplar_at(self, size: int) -> Exemplar:
        """Read again, if the source has more than the preview needed, or an option failed."""
        was_shrunk = max(self.exemplar.width, self.exemplar.height) == WORKING_SIZE < size
        is_stale = was_shrunk or self.options != _options(self.source)
        return (read_choice(self.source, size) if is_stale else self).exemplar


def image_source(name: str) -> Source:
    """An image that is as its file has it is read from there, with the rest of its set."""
    image = bpy.data.images.get(name)
    if image and image.source == "FILE" and not (image.packed_file or image.is_dirty):
        path = Path(bpy.path.abspath(image.filepath, library=image.library))
        if is_image_name(path.name) and path.is_file():
            return Source(path, image=name)
    return Source(image=name)


def _from_blender(source: Source, options: ReadOptions) -> Exemplar:
    """Blender opens more formats than the engine does, such as HDR, DPX and Photoshop's."""
    image = bpy.data.images.get(source.image)
    with ExitStack() as stack:
        if image is None and source.path:
            image = bpy.data.images.load(str(source.path))
            stack.callback(bpy.data.images.remove, image)
        if image is None or 0 in tuple(image.size):
            name = source.image or source.path
            raise UserError(f"{name} is gone, or is no image that Blender reads. Choose another.")
        check_size(image.name, *image.size)
        linear = image.is_float and not image.colorspace_settings.is_data
        pixels = read_pixels(image)
        if image.is_float and image.channels == 4 and image.alpha_mode in ("STRAIGHT", "PREMUL"):
            pixels[..., :3] /= np.maximum(pixels[..., 3:], 1e-6)  # Blender premultiplies floats
        return exemplar_from_pixels(Path(image.name).stem, pixels, options, linear=linear)


def _is_foreign(path: Path) -> bool:
    return path.suffix.lower() in bpy.path.extensions_image and not is_image_name(path.name)


def _options(source: Source, size: int = WORKING_SIZE) -> ReadOptions:
    settings = bpy.context.window_manager.nca_training
    emission = BRIGHT if settings.emission == "BRIGHT" else ""
    if settings.emission == "MASK" and settings.emission_mask:
        emission = str(user_path(settings.emission_mask))
    return ReadOptions(
        normals=settings.normals,
        flatten_lighting=settings.flatten_lighting,
        invert_height=settings.invert_height,
        crop=source.crop,
        set_name=source.set_name,
        emission=emission,
        size=size,
    )


def read_choice(source: Source, size: int = WORKING_SIZE) -> Choice:
    options = _options(source, size)
    exemplar, ignored = None, {}
    if source.path and not (_is_foreign(source.path) and source.path.is_file()):
        # Blender may have opened a variant of a format that the engine cannot.
        with suppress(*[UserError] * bool(source.image)):
            survey = survey_exemplar(source.path, options)
            exemplar = read_exemplar(source.path, options)
            files, ignored = {name: str(file) for name, file in survey.maps.items()}, survey.ignored
    if exemplar is None:
        exemplar = _from_blender(source, options)
        files = {"albedo": source.image or exemplar.name}
    shown = [exemplar.maps[name] for name in ("albedo", "opacity") if name in exemplar.maps]
    picture = png_bytes(quantised(shrunk(np.dstack(shown), _THUMBNAIL_SIZE)))
    icon = set_picture(repr(source), picture)
    fit = poor_fit(exemplar, within=source.crop)
    return Choice(source, exemplar, files, ignored, fit, icon, options)
