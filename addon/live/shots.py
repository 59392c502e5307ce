"""Reading a texture's settings, keyframes and painting into the engine's shot."""

from typing import Any

from ...nca_engine.placement.fillings import Filling
from ...nca_engine.timeline.looks import check_look
from ...nca_engine.timeline.shot import MAX_SPEED, Cue, Shot
from ...nca_engine.timeline.variation import MAX_VARIATION
from ..controls import CONTROLS, FOR_TILES
from ..controls.control import DIRECTION, GROW_FROM_SEED, SPEED, VARIATION
from ..controls.reading import ShotReading
from ..properties.texture import TextureSettings
from ..scene.cells import Cells
from ..scene.curves import held
from .spreads import spread_of
from .tracks import histories


def _cues(columns: dict[str, list[Any]]) -> tuple[Cue, ...]:
    frames = range(max(map(len, columns.values())))
    cues = [Cue(**{name: held(each, at) for name, each in columns.items()}) for at in frames]
    while len(cues) > 1 and cues[-1] == cues[-2]:
        cues.pop()
    return tuple(cues)


def shot_of(
    settings: TextureSettings, cells: Cells | Filling, last_frame: int, *, spreads: bool = True
) -> Shot:
    """The texture's shot, right up to `last_frame`. It does not depend on the current frame.

    It has no adjustments, which nodes make. Unless it `spreads`, a layer covers everything.
    """
    values = histories(settings, last_frame)
    columns = {"speed": [float(min(max(speed, 0), MAX_SPEED)) for speed in values[SPEED]]}
    directed: dict[str, Any] = {}
    # Tiles are turned, carried and spread by nodes.
    is_tiled = isinstance(cells, Cells) and cells.spacing.tiles
    if isinstance(cells, Cells):
        if settings.look == "SCAN":
            check_look("scan", cells.model)
            directed |= {"look": "scan", "cell_frames": cells.cell_frames}
        if not is_tiled:
            columns["angle"] = values[DIRECTION]
        if cells.model.rule.guide:
            columns["variation"] = [float(min(max(v, 0), MAX_VARIATION)) for v in values[VARIATION]]
    reading = ShotReading(settings, cells, values, directed, columns)
    for control in FOR_TILES if is_tiled else CONTROLS:
        if isinstance(cells, Cells) or control.moves_volumes:
            control.read(reading, getattr(settings, control.name))
    if isinstance(cells, Cells) and settings.is_layer and spreads and not is_tiled:
        directed["spread"] = spread_of(settings, cells, last_frame)
    return Shot(
        cells.model,
        cells.lattice,
        seed=settings.seed,
        cues=_cues(columns),
        start_frame=settings.start_frame,
        grow_from_seed=bool(values[GROW_FROM_SEED][0]),
        **directed,
    )
