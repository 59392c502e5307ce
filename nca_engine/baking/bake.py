"""A whole bake: from a model, a mesh and settings to files."""

from collections.abc import Mapping
from collections.abc import Sequence as Several
from dataclasses import dataclass, replace
from pathlib import Path

from ..drawing.packing import file_packings
from ..files import ensure_writable
from ..meshes.mesh import Mesh
from ..model import Model
from ..native import library
from ..progress import Progress, part_of
from ..timeline.exactness import check_exact
from ..timeline.sequence import Sequence
from ..timeline.shot import shot_digest
from ..timeline.styles import drawn_maps
from .frames import FrameLoop, Writer
from .images import ImageWriter, layer_writers
from .layers import LayerPlan, PlacedLayers, place_layers
from .ledger import Ledger
from .settings import BakeSettings
from .voxels import VoxelWriter


@dataclass(frozen=True)
class Baked:
    """What a bake did."""

    cells: int
    steps: float  # from the seed to the last frame
    backend: str
    scale: float | None  # the lowest layer's; None for a tile or a decal
    files: tuple[Path, ...]
    notes: tuple[str, ...]  # for the user to read


def _writer(layers: PlacedLayers, folder: Path, settings: BakeSettings) -> Writer:
    if layers.filling:
        return VoxelWriter(folder, layers.filling, settings.size, settings.preview)
    lowest, packings = layers.placements[0], file_packings(layers.maps, settings.files)
    material = (lowest.model.name or "Living texture") if lowest.mesh and settings.glb else None
    return ImageWriter(folder, layers.placements, settings.size, packings, material)


def _old_ledger(writer: ImageWriter, layers: PlacedLayers, settings: BakeSettings) -> Ledger:
    mesh, shot = layers.placements[0].mesh, shot_digest(layers.shots[0])
    arrays = mesh.to_arrays().values() if mesh else ()
    return Ledger(writer.folder, shot, settings, library.backend(), writer.glb_material, *arrays)


def bake_layers(
    layers: PlacedLayers,
    folder: Path,
    settings: BakeSettings,
    progress: Progress | None = None,
    *,
    extras: Mapping[str, bytes] | None = None,
) -> Baked:
    """Write the frames and the files that `settings` ask for. Images may bring `extras`."""
    if settings.frames and not settings.allow_numpy:
        check_exact("pass --allow-numpy")
    writer = _writer(layers, folder, settings)
    if extras and isinstance(writer, ImageWriter):
        writer = replace(writer, extras=extras)
    writers: Several[Writer] = [writer]
    if settings.each_layer and not layers.filling:
        maps = [*map(drawn_maps, layers.shots)]
        writers = layer_writers(folder, layers.placements, maps, settings.size, settings.files)
    ensure_writable(folder)
    frames = settings.frames or range(settings.frame, settings.frame + 1)
    sequences = [Sequence(shot, loop=settings.loop) for shot in layers.shots]
    loop = FrameLoop(sequences, writers, frames, numbered=bool(settings.frames))
    if settings.frames and isinstance(writer, ImageWriter) and writers == [writer] * len(sequences):
        loop.adopt(_old_ledger(writer, layers, settings))
    loop.run(progress)
    steps = layers.shots[0].steps(frames[-1])
    return Baked(
        cells=sum(shot.lattice.cells for shot in layers.shots),
        steps=int(steps) if steps.is_integer() else steps,
        backend=library.backend(),
        scale=(layers.filling or layers.placements[0]).scale,
        files=tuple(loop.files),
        notes=(*layers.notes(has_glb=settings.glb), *loop.notes),
    )


def bake(
    model: Model,
    mesh: Mesh | None,
    folder: Path,
    settings: BakeSettings,
    progress: Progress | None = None,
    *,
    layers: Several[LayerPlan] = (),
) -> Baked:
    """Bake onto `mesh`, or a seamless tile without one. mesh.glb wears the first frame baked.

    A volume model writes voxels instead, unless it is a solid with a mesh or a slice to show.
    `layers` go over the model.
    """
    placing = 0.15 / len(settings.frames or (1,))
    stack = [LayerPlan(model, settings), *layers]
    placed = place_layers(stack, mesh, part_of(progress, 0, 1, placing))
    return bake_layers(placed, folder, settings, part_of(progress, placing, 1, 1 - placing))
