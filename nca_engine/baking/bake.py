"""A whole bake: from a model, a mesh and settings to files."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from ..files import ensure_writable, replacing
from ..lattices.scale import cell_size
from ..meshes.glb import glb_pieces
from ..meshes.mesh import Mesh
from ..model import Model
from ..native import library
from ..timeline.exactness import check_exact
from ..timeline.ledger import Ledger
from ..timeline.sequence import Sequence
from ..timeline.shot import Cue, Shot, shot_digest
from ..volumes.bake import bake_voxels, bakes_voxels, check_volume_settings
from .packing import FileOptions, Packing, file_packings
from .painting import Picture, paint
from .settings import BakeSettings
from .subject import Subject, prepare_subject
from .writing import encoded, stage_images

_Progress = Callable[[float], None]
_GLB_IMAGES = ("albedo", "normal", "orm", "emission")


@dataclass(frozen=True)
class Baked:
    cells: int
    steps: float  # from the seed to the last frame
    backend: str
    scale: float | None  # None for a tile or a decal
    files: tuple[Path, ...]
    notes: tuple[str, ...]


def _part(progress: _Progress, start: float, share: float) -> _Progress:
    return lambda fraction: progress(start + share * fraction)


def _glb_packings(maps: tuple[str, ...]) -> list[Packing]:
    return [p for p in file_packings(maps, FileOptions(orm=True)) if p.name in _GLB_IMAGES]


def _bake_tile(
    stack: ExitStack,
    picture: Picture,
    subject: Subject,
    tile: int | None,
    frame: int | None,
    folder: Path,
    packings: tuple[tuple[Packing, ...], list[Packing]],
    progress: _Progress,
) -> tuple[list[Path], dict[str, bytes]]:
    """Stage one UV square's files. Returns their paths, and the PNGs that mesh.glb is to hold.

    `packings` are the files' and the GLB's. An image that both want is painted and encoded once.
    """
    written, embedded = packings
    extra = [replace(p, name=f"glb {p.name}") for p in embedded if p not in written]
    images = paint(picture, subject.texels(tile), (*written, *extra), None, _part(progress, 0, 0.6))
    own = {p.name: images.pop(p.name) for p in written}
    staged = stage_images(stack, folder, own, frame, tile, _part(progress, 0.6, 0.4))
    del own
    pngs = {
        p.name: staged[p.name][1].read_bytes()
        if p in written
        else b"".join(encoded(images.pop(f"glb {p.name}")))
        for p in embedded
    }
    return [path for path, _ in staged.values()], pngs


def _bake_frame(
    picture: Picture,
    subject: Subject,
    frame: int | None,
    folder: Path,
    options: FileOptions,
    material: str | None,
    progress: _Progress,
) -> list[Path]:
    """Write one frame's files, all or none. With a `material` name, mesh.glb is among them."""
    packings = file_packings(picture.maps, options), _glb_packings(picture.maps) if material else []
    files, textures, share = [], {}, 1 / len(subject.tiles)
    with ExitStack() as stack:
        for index, tile in enumerate(subject.tiles):
            report = _part(progress, index * share, share)
            paths, textures[tile] = _bake_tile(
                stack, picture, subject, tile, frame, folder, packings, report
            )
            files += paths
        if material and subject.mesh:
            cut_out = "opacity" in picture.maps
            files.append(folder / "mesh.glb")
            with stack.enter_context(replacing(files[-1])).open("wb") as file:
                file.writelines(glb_pieces(subject.mesh, textures, name=material, cut_out=cut_out))
    return files


def _baked(
    shot: Shot, frame: int, scale: float | None, files: list[Path], notes: tuple[str, ...]
) -> Baked:
    steps = shot.steps(frame)
    steps = int(steps) if steps.is_integer() else steps
    return Baked(shot.lattice.cells, steps, library.backend(), scale, tuple(files), notes)


def bake(
    model: Model,
    mesh: Mesh | None,
    folder: Path,
    settings: BakeSettings,
    progress: _Progress | None = None,
) -> Baked:
    """Bake onto `mesh`, or a seamless tile without one. mesh.glb wears the first frame baked.

    A volume model writes voxels instead, unless it is a solid with a mesh or a slice to show.
    """
    progress = progress or (lambda _: None)
    cue = Cue(speed=settings.speed, angle=settings.direction)
    if settings.frames and not settings.allow_numpy:
        check_exact("pass --allow-numpy")
    check_volume_settings(model, mesh, settings)
    frames = settings.frames or range(settings.frame, settings.frame + 1)
    if bakes_voxels(model, has_mesh=mesh is not None, slice_axis=settings.slice_axis):
        shot, scale, written = bake_voxels(model, mesh, folder, settings, progress)
        return _baked(shot, frames[-1], scale, written, ())
    if mesh and settings.scale and not settings.own_vertices and model.kind != "volume":
        cell_size(mesh, settings.scale, model.cells_across)  # refuses before a folder is made
    ensure_writable(folder)

    share = 1 / (len(frames) + 1)
    subject = prepare_subject(model, mesh, settings, _part(progress, 0, 0.3 * share))
    shot = Shot(model, subject.lattice, settings.seed, (cue,), grow_from_seed=settings.grow)
    sequence = Sequence(shot, loop=settings.loop)
    material = (model.name or "Living texture") if mesh and settings.glb else None
    files: list[Path] = []
    arrays = subject.mesh.to_arrays().values() if subject.mesh else ()
    ledger = Ledger(folder, shot_digest(shot), settings, library.backend(), material, *arrays)
    for index, frame in enumerate(frames, 1):
        if kept := ledger.files(frame):  # left by a bake that was interrupted
            files, material = files + kept, None
            continue
        growing = (0.3 * share, 0.7 * share) if index == 1 else (index * share, 0)
        picture = sequence.snapshot(frame, _part(progress, *growing))
        number = frame if settings.frames else None
        report = _part(progress, index * share, share)
        made = _bake_frame(picture, subject, number, folder, settings.files, material, report)
        files, material = files + made, None
        if settings.frames:
            ledger.add(frame, made)
    if settings.frames:
        ledger.discard()
    progress(1)
    return _baked(shot, frames[-1], subject.scale, files, subject.notes)
