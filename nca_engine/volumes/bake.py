"""Baking a volume model to .vdb files."""

from collections.abc import Callable
from pathlib import Path

from ..baking.settings import BakeSettings
from ..errors import UserError
from ..files import ensure_writable, write_bytes
from ..images.png import png_bytes, quantised
from ..meshes.mesh import Mesh
from ..model import Model
from ..timeline.sequence import Sequence
from ..timeline.shot import Cue, Shot
from .block import DEFAULT_SCALE, Block, block_grid, cells_a_metre, is_solid
from .preview import corner_view
from .region import Region
from .solid import upright
from .voxels import write_voxels

_PREVIEW_PIXELS = (96, 384)  # the least and the most; between them, two to a voxel


def bakes_voxels(model: Model, *, has_mesh: bool, slice_axis: str | None) -> bool:
    """Whether a bake writes .vdb files. A solid on a mesh, or sliced, writes images."""
    return model.kind == "volume" and not (is_solid(model) and (has_mesh or slice_axis))


def check_volume_settings(model: Model, mesh: Mesh | None, settings: BakeSettings) -> None:
    if settings.slice_axis and (mesh or not is_solid(model)):
        raise UserError("Only a solid volume model with no mesh can be sliced. Leave --slice out.")
    if model.kind == "volume" and (settings.direction or settings.own_vertices):
        raise UserError(
            "A volume's cells fill space and do not follow a surface. "
            "Leave --direction and --own-vertices out."
        )


def volume_file_name(frame: int | None) -> str:
    return "volume.vdb" if frame is None else f"volume_{frame:04}.vdb"


def bake_voxels(
    model: Model,
    mesh: Mesh | None,
    folder: Path,
    settings: BakeSettings,
    progress: Callable[[float], None],
) -> tuple[Shot, float, list[Path]]:
    """Fill `mesh`, or a seamless cube one exemplar wide. Returns the shot, scale and files."""
    grid, side = block_grid(model), settings.scale or DEFAULT_SCALE
    region = Region.filling(upright(mesh)) if mesh else Region.box((side, side, side))
    scale = settings.scale or region.span
    region.voxels(settings.size)  # these two refuse before a folder is made
    cells_a_metre(model, scale)
    ensure_writable(folder)

    cues = (Cue(speed=settings.speed),)
    shot = Shot(model, grid.lattice, settings.seed, cues, grow_from_seed=settings.grow)
    sequence, files = Sequence(shot, loop=settings.loop), []
    frames = settings.frames or range(settings.frame, settings.frame + 1)

    def stage(number: int) -> Callable[[float], None]:
        return lambda fraction: progress((number + fraction) / (2 * len(frames)))

    for index, frame in enumerate(frames):
        block = Block(model, grid, sequence.snapshot(frame, stage(2 * index)), scale)
        files.append(folder / volume_file_name(frame if settings.frames else None))
        write_voxels(files[-1], block, region, settings.size, stage(2 * index + 1))
        if index == 0 and settings.preview:
            pixels = sorted((*_PREVIEW_PIXELS, 2 * settings.size))[1]
            files.append(folder / "preview.png")
            write_bytes(files[-1], png_bytes(quantised(corner_view(block, region, pixels))))
    return shot, scale, files
