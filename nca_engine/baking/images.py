"""Writing a frame as images, and as a mesh.glb that wears them."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..arrays import Floats, arrays_digest
from ..drawing.packing import FileOptions, Packing, file_packings
from ..drawing.painting import Coat, paint_coats
from ..drawing.pictures import Picture
from ..drawing.stacking import Underlay, stacked_maps
from ..drawing.texels import Texels
from ..images.exr_writer import exr_bytes
from ..images.png import png_pieces
from ..lattices.base import Samples
from ..meshes.glb import glb_pieces
from ..placement.surfaces import Placement
from ..progress import Progress, part_of
from .frames import Frame

_GLB = "mesh.glb"
_GLB_IMAGES = ("albedo", "normal", "orm", "emission")
_KEPT_TEXELS = 2 * 2048**2  # a sequence locates up to this many once, and more for every frame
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


def image_name(packing: Packing, frame: int | None = None, tile: int | None = None) -> str:
    is_float = np.issubdtype(packing.dtype, np.floating)
    return file_name(packing.name, ".exr" if is_float else ".png", frame, tile)


def write_image(path: Path, image: Floats, progress: Progress = lambda _: None) -> None:
    with path.open("wb") as file:
        for piece in encoded(image):
            file.write(piece)
            progress(0)


def _by_contents(packing: Packing) -> Packing:
    return replace(packing, name=repr((packing.channels, packing.dtype, packing.linear)))


@dataclass(frozen=True, eq=False)
class ImageWriter:
    """Writes the maps of layers that share one mesh, a UV square at a time."""

    folder: Path
    placements: Sequence[Placement]  # lowest first
    size: int
    packings: tuple[Packing, ...]
    glb_material: str | None = None  # with a name, the first frame also brings mesh.glb
    underlays: Mapping[int | None, Underlay] = field(default_factory=dict)  # by UV square
    extras: Mapping[str, bytes] = field(default_factory=dict, kw_only=True)  # with the first frame
    _texels: dict[int | None, list[Texels]] = field(default_factory=dict, init=False)

    @property
    def digest(self) -> str:
        places = [placement.digest for placement in self.placements]
        places += [underlay.digest for underlay in self.underlays.values()]
        return arrays_digest(
            places, self.size, self.packings, self.glb_material, *self.extras.items()
        )

    @property
    def tiles(self) -> tuple[int | None, ...]:
        return self.placements[0].tiles or (None,)

    def names(self, frame: Frame) -> list[str]:
        images = [image_name(p, frame.number, tile) for tile in self.tiles for p in self.packings]
        return images + [*[_GLB] * bool(self.glb_material), *self.extras] * frame.is_first

    def painted(
        self,
        pictures: Sequence[Picture],
        tile: int | None,
        packings: Sequence[Packing],
        progress: Progress,
        *,
        keep: bool,
    ) -> dict[str, Floats]:
        """One UV square's images. `keep` says that more frames will follow."""
        keep &= len(self.tiles) * len(self.placements) * self.size**2 <= _KEPT_TEXELS
        texels = self._texels.get(tile)
        texels = texels or [each.texels(self.size, tile, keep=keep) for each in self.placements]
        if keep:
            self._texels[tile] = texels
        coats = [Coat(*pair) for pair in zip(pictures, texels, strict=True)]
        underlay, maps = self.underlays.get(tile), self.maps_of([each.maps for each in pictures])
        return paint_coats(coats, packings, None, progress, underlay=underlay, maps=maps)

    def maps_of(self, layers: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
        """The maps of the images, given each placement's."""
        lowest = [underlay.maps for underlay in self.underlays.values()][:1]
        return stacked_maps([*lowest, *layers])

    def write(
        self, pictures: Sequence[Picture], frame: Frame, to: Mapping[str, Path], progress: Progress
    ) -> None:
        """Packings that differ only in name are painted and encoded once."""
        maps = self.maps_of([picture.maps for picture in pictures])
        usual = file_packings(maps, FileOptions(orm=True))
        embedded = [p for p in usual if p.name in _GLB_IMAGES and _GLB in to]
        distinct = list(dict.fromkeys(map(_by_contents, (*self.packings, *embedded))))
        textures = {}
        for index, tile in enumerate(self.tiles):
            report, keep = part_of(progress, index, len(self.tiles)), frame.number is not None
            images = self.painted(pictures, tile, distinct, part_of(report, 0, 1, 0.6), keep=keep)
            written: dict[str, Path] = {}
            for done, packing in enumerate(self.packings):
                path, key = to[image_name(packing, frame.number, tile)], _by_contents(packing).name
                if written.setdefault(key, path) != path:
                    shutil.copyfile(written[key], path)
                else:
                    share = 0.6 + 0.4 * done / len(self.packings)
                    write_image(path, images.pop(key), part_of(report, share, 1))
            keys = {packing.name: _by_contents(packing).name for packing in embedded}
            textures[tile] = {
                name: written[key].read_bytes()
                if key in written
                else b"".join(encoded(images[key]))
                for name, key in keys.items()
            }
        for name in self.extras.keys() & to.keys():
            to[name].write_bytes(self.extras[name])
        if _GLB in to and self.glb_material and (mesh := self.placements[0].mesh):
            pieces = glb_pieces(mesh, textures, name=self.glb_material, cut_out="opacity" in maps)
            with to[_GLB].open("wb") as file:
                file.writelines(pieces)


@dataclass(frozen=True, eq=False)
class LayerWriter(ImageWriter):
    """Writes one layer alone, with its mask. Its only placement is that layer's."""

    index: int = 0

    def write(
        self, pictures: Sequence[Picture], frame: Frame, to: Mapping[str, Path], progress: Progress
    ) -> None:
        super().write([pictures[self.index]], frame, to, progress)


class _Clear:
    maps = ("opacity",)

    def decode(self, samples: Samples) -> Floats:
        return np.zeros((len(samples), 1), np.float32)


class UnderlayWriter(ImageWriter):
    """Writes its underlays alone. Its only placement says which texels are on the mesh."""

    def write(
        self, pictures: Sequence[Picture], frame: Frame, to: Mapping[str, Path], progress: Progress
    ) -> None:
        super().write([_Clear()], frame, to, progress)


def layer_writers(
    folder: Path,
    placements: Sequence[Placement],
    maps: Sequence[tuple[str, ...]],
    size: int,
    files: FileOptions,
) -> list[LayerWriter]:
    """One for each layer, in the folders `layer_1` and on. The opacity is named `mask`."""
    writers = []
    for index, (placement, own) in enumerate(zip(placements, maps, strict=True)):
        packings = file_packings(own, files)
        named = tuple(replace(p, name="mask") if p.name == "opacity" else p for p in packings)
        home = folder / f"layer_{index + 1}"
        writers.append(LayerWriter(home, [placement], size, named, index=index))
    return writers
